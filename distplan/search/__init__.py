"""Search methods over vectors of whole numbers. They know nothing of grids."""
