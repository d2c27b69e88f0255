"""`flowrig demo`: a simulated rig, calibrated through the services."""
