"""The frame of every service's FastAPI app."""
