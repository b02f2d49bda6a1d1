"""Cells in rows, from a text file, a workbook or a DataFrame. Nothing here knows of grids."""
