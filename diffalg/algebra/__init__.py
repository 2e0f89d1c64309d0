"""Polynomials, the function field they live in, derivations and rankings."""
