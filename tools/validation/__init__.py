"""Published figures beside flowrig's own. `make validation` writes them to docs/validation.md, and each is a test."""
