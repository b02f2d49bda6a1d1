"""From a table to a plan: the user's own, or the one that a run wrote."""
