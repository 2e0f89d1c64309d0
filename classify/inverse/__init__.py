"""Inverse problems: the closures that keep chosen laws, and the averaging that needs them."""
