"""MATPOWER case files. They are MATLAB programs, and are interpreted, never run."""
