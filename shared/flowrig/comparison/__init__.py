"""Interlaboratory comparisons: reference values and degrees of equivalence."""
