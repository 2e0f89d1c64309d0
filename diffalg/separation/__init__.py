"""Determining equations as sums of products, column(x) * form(other variables)."""

from diffalg.separation.columns import Column, Relation, Separated, separate
from diffalg.separation.generic import generic_rows, generic_system
from diffalg.separation.integration import (
    has_functions,
    has_real_functions,
    integrated,
    system_for_templates,
)
from diffalg.separation.modes import find_modes
from diffalg.separation.passive import narrowest_with_passive
from diffalg.separation.templates import (
    blocking_constant,
    narrowest,
    single_columns,
)
from diffalg.separation.wronskians import Staircase, Wronskians

__all__ = [
    "Column",
    "Relation",
    "Separated",
    "Staircase",
    "Wronskians",
    "blocking_constant",
    "find_modes",
    "generic_rows",
    "generic_system",
    "has_functions",
    "has_real_functions",
    "integrated",
    "narrowest",
    "narrowest_with_passive",
    "separate",
    "single_columns",
    "system_for_templates",
]
