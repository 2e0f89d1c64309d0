"""The `diffalg` command."""
