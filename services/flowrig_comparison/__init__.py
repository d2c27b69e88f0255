"""Comparisons between labs: the one place where results cross from one lab to another."""
