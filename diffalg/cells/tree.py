"""The case tree of a determining system: by completion, or by cells once that swells."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from diffalg.algebra import Element
from diffalg.cases import Controls, Node, System, search, shorten, state_cases
from diffalg.cells.columns import Separated, separate
from diffalg.cells.integration import integrated
from diffalg.cells.search import CellSearch
from diffalg.errors import Unfinished
from diffalg.functions import is_real
from diffalg.runtime import budget, limits


@dataclass(eq=False, kw_only=True)
class CellRoot(Node):
    separated: Separated
    constants: list[str]


def _namer(is_taken: Callable[[str], bool]) -> Callable[[str], str]:
    numbers = defaultdict[str, Iterator[int]](lambda: itertools.count(1))
    return lambda stem: next(n for k in numbers[stem] if not is_taken(n := f"{stem}{k}"))


def cell_tree(
    system: System, controls: Controls, is_taken: Callable[[str], bool]
) -> CellRoot | None:
    """None if the system does not separate. Its cases hold the real members."""
    if not any(element.arguments for element in system.elements.unknowns):
        return None
    given = [*system.zero, *system.nonzero, *(c for row in system.rows for c in row.values())]
    if system.unknowns is None or not all(is_real(Element(p)) for p in given):
        return None
    new_name = _namer(is_taken)
    try:
        with budget.share(limits.CELLS_SHARE), budget.limit(work=limits.CELLS_WORK):
            if (separated := separate(integrated(system, new_name))) is None:
                return None
            cells = CellSearch(separated, controls, new_name)
            top = cells.tree() or Node((), "inconsistent")
    except Unfinished:
        return None
    shorten(top)
    constants = [constant.name for constant in cells.constants]
    root = CellRoot(**vars(top), separated=separated, constants=constants)
    if root.leaf is not None:
        root.leaf.node = root
    state_cases(root, system.zero, system.nonzero)
    return root


def determining_tree(system: System, controls: Controls, is_taken: Callable[[str], bool]) -> Node:
    """`is_taken` says which names the auxiliary functions and constants cannot have."""
    return search(system, controls, lambda: cell_tree(system, controls, is_taken))
