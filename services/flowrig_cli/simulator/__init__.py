"""The demo rig as instruments that speak their own protocols."""
