"""The equivalence group of a class, and normal forms under it."""
