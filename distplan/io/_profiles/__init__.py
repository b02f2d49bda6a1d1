"""Tables of time steps: a factor for the whole feeder, or a column for each bus."""
