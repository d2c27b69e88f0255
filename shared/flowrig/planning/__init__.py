"""The uncertainty that a rig would reach, before any liquid flows."""
