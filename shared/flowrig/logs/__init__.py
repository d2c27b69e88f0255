"""From channels sampled in time to the readings of a run."""
