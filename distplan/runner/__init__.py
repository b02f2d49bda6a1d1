"""Any study by name or from a file: running it, sweeping it, and saving its report."""
