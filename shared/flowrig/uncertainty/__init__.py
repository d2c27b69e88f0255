"""Propagation of uncertainty from a model function alone."""
