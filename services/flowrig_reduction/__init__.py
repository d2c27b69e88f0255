"""Keeps each rig's record, and turns it into runs: the model's inputs, flow and K-factor, accepted or not."""
