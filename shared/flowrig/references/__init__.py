"""Procedures that calibrate a rig's own references."""
