"""SQLite or PostgreSQL behind one small interface, with each service's tables under its own migrations."""
