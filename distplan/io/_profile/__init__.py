"""From a table to a profile."""
