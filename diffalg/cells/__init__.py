"""Case trees from the linear dependence of the coefficients, for classes that swell otherwise."""

from diffalg.cells.columns import Separated
from diffalg.cells.generic import generic_rows, generic_system
from diffalg.cells.pieces import real_leaves, vanishes
from diffalg.cells.tree import CellRoot, determining_tree

__all__ = [
    "CellRoot",
    "Separated",
    "determining_tree",
    "generic_rows",
    "generic_system",
    "real_leaves",
    "vanishes",
]
