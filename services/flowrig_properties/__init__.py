"""Densities, viscosity and factor Z with their uncertainties, and the labs' own water curves."""
