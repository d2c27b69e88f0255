"""Water and air density and factor Z, with their uncertainties."""
