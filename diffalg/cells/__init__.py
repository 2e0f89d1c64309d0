"""Case trees from the linear dependence of the coefficients, for classes that swell otherwise."""

from diffalg.cells.tree import CellRoot, cell_tree, determining_tree

__all__ = ["CellRoot", "cell_tree", "determining_tree"]
