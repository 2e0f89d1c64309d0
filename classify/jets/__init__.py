"""Calculus on jet spaces: total derivatives, Euler operators, prolongation, inverse divergence."""
