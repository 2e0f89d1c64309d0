"""Questions about given laws and symmetries: checks, invariants, Noether, structure."""
