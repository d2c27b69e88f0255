"""A first rig file, and what a rig file still lacks."""
