"""Ritt reduction, regular differential chains, and linear systems over a chain."""
