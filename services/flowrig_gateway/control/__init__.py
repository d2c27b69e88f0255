"""Unattended runs: steering the rig, and bringing it to its safe state."""
