"""Case trees from the linear dependence of the coefficients, for classes that swell otherwise."""

from diffalg.cells.columns import Separated
from diffalg.cells.generic import generic_rows, generic_system
from diffalg.cells.integration import integrated
from diffalg.cells.passive import narrowest_with_passive
from diffalg.cells.pieces import real_leaves, vanishes
from diffalg.cells.templates import blocking_constant, is_one_template, narrowest, single_columns
from diffalg.cells.tree import CellRoot, descent_system, determining_tree

__all__ = [
    "CellRoot",
    "Separated",
    "blocking_constant",
    "descent_system",
    "determining_tree",
    "generic_rows",
    "generic_system",
    "integrated",
    "is_one_template",
    "narrowest",
    "narrowest_with_passive",
    "real_leaves",
    "single_columns",
    "vanishes",
]
