"""From tables to a feeder."""
