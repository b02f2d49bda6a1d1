"""Models of wind, sun, load and cars, and ways to sample them and to reduce the samples."""
