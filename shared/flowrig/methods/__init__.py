"""The measurement models: one pure function of named inputs a method."""
