"""The uncertainty of runs and points."""
