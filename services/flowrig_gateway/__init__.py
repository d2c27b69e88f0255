"""The only door in: takes rigs, files and events, checks them, and publishes them through a local spool."""
