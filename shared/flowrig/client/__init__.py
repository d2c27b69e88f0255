"""The Python client of a running installation."""
