"""Differential invariants and invariant derivations, and systems written in them."""
