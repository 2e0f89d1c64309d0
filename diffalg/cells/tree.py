"""The case tree of a determining system: by completion, or by cells once that swells."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from diffalg.cases import Controls, Node, System, TreeSearch, search, shorten, state_cases
from diffalg.cells.search import CellSearch
from diffalg.elimination import Inconsistent, LinearRow
from diffalg.errors import Unfinished
from diffalg.integration import completed_by_bound
from diffalg.runtime import budget, limits
from diffalg.separation import (
    Separated,
    has_real_functions,
    integrated,
    narrowest,
    narrowest_with_passive,
    separate,
    system_for_templates,
)


@dataclass(eq=False, kw_only=True)
class CellRoot(Node):
    separated: Separated
    constants: list[str]


def _namer(is_taken: Callable[[str], bool]) -> Callable[[str], str]:
    numbers = defaultdict[str, Iterator[int]](lambda: itertools.count(1))
    return lambda stem: next(n for k in numbers[stem] if not is_taken(n := f"{stem}{k}"))


def cell_tree(
    system: System,
    controls: Controls,
    is_taken: Callable[[str], bool],
    work: int = limits.CELLS_WORK,
) -> CellRoot | None:
    """None if the system does not separate. Its cases hold the real members."""
    if not has_real_functions(system):
        return None
    new_name = _namer(is_taken)
    try:
        with budget.share(limits.CELLS_SHARE), budget.limit(work=work):
            if (separated := separate(integrated(system, new_name))) is None:
                return None
            cells = CellSearch(separated, controls, new_name)
            top = cells.tree() or Node((), "inconsistent")
    except (Unfinished, Inconsistent):
        return None
    shorten(top)
    constants = [constant.name for constant in cells.constants]
    root = CellRoot(**vars(top), separated=separated, constants=constants)
    if root.leaf is not None:
        root.leaf.node = root
    state_cases(root, system.zero, system.nonzero)
    return root


def _rows_by_bound(system: System) -> list[LinearRow] | None:
    """The completed rows of a system without elements, if a bound on its dimension proves them."""
    if system.unknowns is None or system.elements.unknowns or budget.remaining() == 0:
        return None
    try:
        return completed_by_bound(system.unknowns, system.rows)
    except Unfinished:
        return None


def _separates(system: System) -> bool:
    plain = system_for_templates(system)
    return plain is not None and (narrowest(plain) or narrowest_with_passive(plain)) is not None


def _gaps(tree: Node) -> int:
    return len(tree.ends("unfinished"))


def determining_tree(
    system: System,
    controls: Controls,
    is_taken: Callable[[str], bool],
    *,
    may_give_up: bool = False,
) -> Node | None:
    """The cases of a determining system with exact conditions, by completion or else by cells.

    `is_taken` says which names the auxiliary functions and constants cannot have. If it
    `may_give_up`, the answer is None where cells swell too, and templates can list the cases.
    """
    completion = TreeSearch(system, controls)
    tree = completion.within(limits.COMPLETION_WORK)
    if tree is not None and (not _gaps(tree) or budget.remaining() == 0):
        return tree
    if (rows := _rows_by_bound(system)) is not None:
        return search(replace(system, rows=rows), replace(controls, checkpoint=None))

    gives_up = may_give_up and _separates(system)
    work = limits.WORK_BEFORE_LISTING if gives_up else limits.CELLS_WORK
    cells = cell_tree(system, controls, is_taken, work)
    if cells is not None and not _gaps(cells):
        return cells
    if gives_up:
        return completion.within(limits.WORK_BEFORE_LISTING)
    if cells is None or not cells.leaves():
        return completion.whole()
    tree = completion.within(limits.LAST_COMPLETION_WORK)
    return cells if tree is None else min(tree, cells, key=_gaps)
