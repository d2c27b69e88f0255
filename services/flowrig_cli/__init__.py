"""The `flowrig` command: the one place that knows every service."""
