"""Explicit solutions: of linear ODEs, of linear systems, and of nonlinear conditions."""
