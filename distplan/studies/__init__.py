"""The problems, each on any feeder and each with its exact or bounding method."""
