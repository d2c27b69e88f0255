"""The console: static pages that use only the public API."""
