"""From sheets to tables: rows of data, under columns whose meaning and unit are known."""
