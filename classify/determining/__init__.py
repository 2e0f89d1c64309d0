"""Determining systems: setting them up for the engine, and reading their solutions."""
