"""The case tree of a separated system: which columns are combinations of the earlier ones?

With the coefficients of those combinations as unknown constants, the conditions on the elements are
as simple as the columns, and the linear unknowns meet only constants. Every member has one cell
and one value for each of its constants, so splits on the constants are splits of the members.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from diffalg.algebra import Polynomial, Ranking, Symbol, Unknown, accumulate, add_all
from diffalg.cases import DEPENDENCE, Controls, Fork, Leaf, Node, Pivot, System, maximal
from diffalg.cells.brackets import apply_bracket, find_brackets
from diffalg.cells.conditions import Cell
from diffalg.cells.merging import shortest_relations, telling_pivot
from diffalg.cells.pieces import Region, Sizer
from diffalg.elimination import Conditions
from diffalg.errors import OutOfBudget
from diffalg.runtime import budget, limits
from diffalg.separation import Separated, Wronskians

_Subtree = Callable[[], Node | None]  # it gives None if it has no member


def _attempt(subtree: _Subtree) -> Node | None:
    try:
        return subtree()
    except OutOfBudget as error:
        return Node((), "unfinished", str(error))


class CellSearch:
    def __init__(
        self, separated: Separated, controls: Controls, new_name: Callable[[str], str]
    ) -> None:
        self.separated, self.controls, self.new_name = separated, controls, new_name
        self.constants: list[Symbol] = []
        self.brackets = budget.attempt(limits.BRACKET_WORK, partial(find_brackets, separated)) or []

    def tree(self) -> Node | None:
        """The tree of cells, or None if the search gives up."""
        rest = self.separated.rest
        wronskians = Wronskians(self.separated.columns, self.separated.variables)
        cell = Cell.whole(wronskians, Conditions.settled(rest.elements, [], rest.nonzero))
        return self._decide(cell, Region.of(System(rest.elements, rest.zero, rest.nonzero)), 0)

    def _split(self, fork: Fork, nonzero: _Subtree, zero: _Subtree) -> Node | None:
        """A split with an empty side says nothing, and is left out."""
        first = _attempt(nonzero)
        second = Node((), "pruned") if first and self.controls.generic else _attempt(zero)
        return (
            Node((), fork=fork, children=[first, second]) if first and second else first or second
        )

    def _decide(self, cell: Cell, region: Region, column: int) -> Node | None:
        """The subtree of a cell in which the columns before this one are decided."""
        if not region:
            return None
        if column == len(self.separated.columns):
            return self._cases(cell, self._with_rows(cell, region))
        wider, constants = cell.widened(column), self._next_constants(cell)
        pivot, relations = cell.simplified(wider.minors()), self._relations(cell, column, constants)

        def independent() -> Node | None:
            return self._decide(wider, region.independent(wider.minors()), column + 1)

        def dependent() -> Node | None:
            narrower = cell.narrowed(column, constants, pivot).assuming(relations)
            closed = self._closed(narrower, region, column + 1)
            return self._decide(narrower, closed.within(relations), column + 1)

        if any(p.is_number() for p in pivot):
            return independent()
        return self._split(Fork(pivot, DEPENDENCE, relations[0], relations), independent, dependent)

    def _next_constants(self, cell: Cell) -> list[Symbol]:
        """Cells reuse the names, since no branch meets two of them."""
        end = len(cell.constants) + len(cell.basis)
        while len(self.constants) < end:
            self.constants.append(cell.wronskians.ring.symbol(self.new_name("c")))
        return self.constants[len(cell.constants) : end]

    def _relations(self, cell: Cell, column: int, constants: list[Symbol]) -> Pivot:
        columns, ring = self.separated.columns, cell.wronskians.ring
        terms = list(zip(constants, cell.basis, strict=True))
        differences = (
            entry - add_all(ring, (c.element * columns[other][line] for c, other in terms))
            for line, entry in enumerate(columns[column])
        )
        return tuple(difference.numerator.primitive() for difference in differences if difference)

    def _closed(self, cell: Cell, region: Region, count: int) -> Region:
        """Among the first `count` columns, a bracket of relations is no new relation."""
        given, zero = self.separated.rest.elements, list[Polynomial]()
        relations = cell.combinations(count)
        pairs = itertools.combinations(relations.values(), 2)
        for pair, bracket in itertools.product(pairs, self.brackets):
            rest = apply_bracket(bracket, *pair)
            if all(column < count for column in rest):
                for column in [column for column in rest if column in relations]:
                    accumulate(rest, relations[column], -rest[column])
                zero += [coefficient.numerator for coefficient in rest.values()]
        order = sorted(cell.constants, key=lambda constant: self._place(*cell.constants[constant]))
        ranking = Ranking(
            given.ring, given.variables, [*given.blocks, [Unknown(c.name) for c in order]]
        )
        return region.within(zero, ranking)

    def _place(self, column: int, other: int) -> tuple[bool, int, int]:
        """The coefficients of columns without elements occur linearly, so they are solved for."""
        rank = self.separated.rest.elements.rank
        generators = (g for entry in self.separated.columns[other] for g in entry.generators)
        return any(map(rank, generators)), -column, other

    def _with_rows(self, cell: Cell, region: Region) -> Region:
        rest, relations = self.separated.rest, cell.combinations(len(self.separated.columns))
        rows = [*rest.rows, *self.separated.rows_under(relations.values())]
        return replace(region, sizer=Sizer(rest.linear_ranking, rows))

    def _cases(self, cell: Cell, region: Region) -> Node | None:
        if not region.leaves:
            return None
        if (pivot := telling_pivot(region, list(cell.constants))) is None:
            generic = maximal(region.leaves)[0]
            dimension = generic.growth.dimension
            if dimension != "infinite" and dimension < self.controls.least_dimension:
                return Node((), "pruned")
            relations = shortest_relations(region, list(cell.constants), cell.relations)
            # Without any, nothing would show that its system has auxiliary constants.
            return Leaf.of(generic.system, relations or cell.relations).node
        return self._split(
            Fork(cell.without_constants(pivot), "special constants", pivot[0], pivot),
            lambda: self._cases(cell, region.without(pivot)),
            lambda: self._cases(cell.assuming(pivot), region.within(pivot)),
        )
