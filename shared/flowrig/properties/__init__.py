"""Densities of liquids and air, and factor Z, on scalars and arrays."""
