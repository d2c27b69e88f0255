"""The events of a rig's stream, one small file a kind."""
