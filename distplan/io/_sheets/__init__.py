"""From bytes or a DataFrame to sheets: rows of cells. Nothing here knows of grids."""
