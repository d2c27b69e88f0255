"""For developing flowrig. None of this is installed."""
