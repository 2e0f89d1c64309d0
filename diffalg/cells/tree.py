"""The case tree of a determining system: by completion, or by cells once that swells."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from diffalg.algebra import Element, Ring
from diffalg.cases import SWOLLEN, Controls, Node, System, search, shorten, state_cases
from diffalg.cells.columns import Separated, separate
from diffalg.cells.integration import integrated
from diffalg.cells.passive import narrowest_with_passive
from diffalg.cells.search import CellSearch
from diffalg.cells.templates import narrowest
from diffalg.elimination import Inconsistent, LinearRow
from diffalg.errors import Undecided, Unfinished
from diffalg.functions import is_real
from diffalg.integration import completed_by_bound
from diffalg.runtime import budget, limits


@dataclass(eq=False, kw_only=True)
class CellRoot(Node):
    separated: Separated
    constants: list[str]


def _namer(is_taken: Callable[[str], bool]) -> Callable[[str], str]:
    numbers = defaultdict[str, Iterator[int]](lambda: itertools.count(1))
    return lambda stem: next(n for k in numbers[stem] if not is_taken(n := f"{stem}{k}"))


def _has_real_functions(system: System) -> bool:
    """Whether it is the determining system of a real class with arbitrary functions."""
    if system.unknowns is None or not any(e.arguments for e in system.elements.unknowns):
        return False
    given = [*system.zero, *system.nonzero, *(c for row in system.rows for c in row.values())]
    return all(is_real(Element(p)) for p in given)


def descent_system(system: System) -> System | None:
    """The system as descent takes it, or None if none of its rows separates."""
    if not _has_real_functions(system):
        return None

    def prepare() -> System | None:
        plain = integrated(system, lambda _: Ring.dummy_name(), by_functions=False)
        return plain if narrowest(plain) or narrowest_with_passive(plain) else None

    try:
        return budget.attempt(limits.CELL_STEP_WORK, prepare)
    except (Undecided, Inconsistent):
        return None


def cell_tree(
    system: System,
    controls: Controls,
    is_taken: Callable[[str], bool],
    work: int = limits.CELLS_WORK,
) -> CellRoot | None:
    """None if the system does not separate. Its cases hold the real members."""
    if not _has_real_functions(system):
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


def determining_tree(
    system: System,
    controls: Controls,
    is_taken: Callable[[str], bool],
    *,
    may_descend: bool = False,
) -> Node:
    """`is_taken` says which names the auxiliary functions and constants cannot have.

    If the caller `may_descend`, a tree that swells is given up, with the reason SWOLLEN.
    """

    def other_method() -> Node | None:
        if (rows := _rows_by_bound(system)) is not None:
            return search(replace(system, rows=rows), replace(controls, checkpoint=None))
        is_whole = not (controls.generic or controls.least_dimension)
        if not (may_descend and is_whole and budget.remaining() != 0 and descent_system(system)):
            return cell_tree(system, controls, is_taken)
        cells = cell_tree(system, controls, is_taken, limits.WORK_BEFORE_DESCENT)
        if cells is None or cells.ends("unfinished"):
            return Node((), "unfinished", SWOLLEN)
        return cells

    return search(system, controls, other_method)
