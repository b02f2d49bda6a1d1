"""The data in MATLAB and Python source, MAT-files and JSON. Source is parsed, and never run."""
