"""Fitting a term library to arrays, and the fitted closure as code."""
