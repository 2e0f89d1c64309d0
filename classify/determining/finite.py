"""All that is tried to give a finite solution space an explicit basis.

The rules of integration go first. Where they swell or leave equations, an ansatz finds the simplest
solutions, and the rules try again in coordinates that straighten one of those symmetries.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import TypeVar

from classify.determining.straightening import solve_in_charts, suitable_coordinates
from diffalg.algebra import Element, Ranking, Symbol, add_all, constant_relations
from diffalg.elimination import LinearRow
from diffalg.errors import Undecided
from diffalg.functions import Integral
from diffalg.integration import (
    Chart,
    Genericity,
    Part,
    rational_solutions,
    solve_linear,
    with_polynomials_apart,
)
from diffalg.runtime import budget, limits

Result = TypeVar("Result")


def _attempt(job: Callable[[], Result]) -> Result | None:
    try:
        return budget.attempt(limits.STRAIGHTENED_WORK, job, limits.STRAIGHTENED_TERMS)
    except (Undecided, ZeroDivisionError):  # the chart is singular, or has a hidden relation
        return None


def _explicit(parts: list[Part]) -> list[list[Element]]:
    return [part.values for part in parts if not part.functions]


def _has_integral(values: list[Element], variables: set[Symbol]) -> bool:
    generators = (g for value in values for g in value.nested_generators())
    return any(isinstance(g, Integral) and g.symbols & variables for g in generators)


class FiniteSystem:
    """A completed system. If its solutions are vector fields, `fields` lists some."""

    def __init__(
        self,
        ranking: Ranking,
        rows: list[LinearRow],
        genericity: Genericity,
        dimension: int,
        fields: list[list[Element]] | None,
    ) -> None:
        self.ranking, self.rows, self.genericity = ranking, rows, genericity
        self.dimension = dimension
        arguments = [unknown.arguments for unknown in ranking.unknowns]
        self.are_fields = fields is not None and arguments == [ranking.variables] * len(
            ranking.variables
        )
        self.known = list(fields or []) if self.are_fields else []
        self.parts: list[Part] | None = None  # the best general solution so far

    def _solves(self, values: list[Element]) -> bool:
        ranking = self.ranking

        def derivative(key: int) -> Element:
            path = ranking.path(ranking.base[ranking.unknown(key)], key)
            return values[ranking.position(key)].diff(*(ranking.variables[i] for i in path))

        return not any(
            add_all(ranking.ring, (derivative(key) * Element(c) for key, c in row.items()))
            for row in self.rows
        )

    def _learn(self, solutions: list[list[Element]]) -> None:
        every = [*self.known, *solutions]
        repeated = {max(relation) for relation in constant_relations(every, self.ranking.variables)}
        self.known = [values for index, values in enumerate(every) if index not in repeated]

    def _consider(self, parts: list[Part]) -> None:
        """Keep a general solution if it is the most explicit so far."""
        parts = [piece for part in parts for piece in with_polynomials_apart(part, self.ranking)]
        explicit = _explicit(parts)
        if self.parts is None or len(explicit) > len(_explicit(self.parts)):
            self.parts = parts
        if len(explicit) >= len(self.known):  # joined, two formulas for one might both count
            self.known = explicit

    def _solve_in(self, charts: list[Chart]) -> None:
        parts = solve_in_charts(self.ranking, self.rows, charts, self.genericity)
        # An antiderivative may not survive the way back.
        moved = {chart.symbol for chart in charts}
        doubtful = (part for part in parts if _has_integral(part.values, moved))
        if all(not part.functions and self._solves(part.values) for part in doubtful):
            self._consider(parts)

    def _coordinates(self) -> list[list[Chart]]:
        simplest = sorted(self.known, key=lambda values: sum(c.size for c in values))
        pairs = (zip(self.ranking.variables, values, strict=True) for values in simplest)
        fields = [{z: c for z, c in pair if c} for pair in pairs]
        return suitable_coordinates(fields[: limits.MAX_STRAIGHTENED_FIELDS])

    def _search(self) -> None:
        tried: list[list[Chart]] = []
        count = 0  # of the solutions that were known when coordinates were last looked for
        for solutions in self._ansatzes():
            self._learn(solutions)
            if self.are_fields and count < len(self.known) < self.dimension:
                count = len(self.known)
                for charts in _attempt(self._coordinates) or []:
                    if charts not in tried and len(tried) < limits.MAX_STRAIGHTENED_FIELDS:
                        tried.append(charts)
                        _attempt(partial(self._solve_in, charts))
                    if len(self.known) == self.dimension:
                        break
            if len(self.known) == self.dimension:
                return

    def _ansatzes(self) -> Iterator[list[list[Element]]]:
        if self.known and self.parts is None:
            yield []
        search, left = rational_solutions(self.ranking, self.rows), limits.ANSATZ_WORK
        while left > 0:
            with budget.limit(work=10 * limits.ANSATZ_WORK) as done:
                found = budget.attempt(left, lambda: next(search, None))
            if found is None:
                return
            left -= done()
            yield found

    def _whole(self) -> Part:
        ranking = self.ranking
        equations = [
            add_all(ranking.ring, (ranking.generator(k).element * Element(c) for k, c in r.items()))
            for r in self.rows
        ]
        values = [unknown.element(ranking.ring) for unknown in ranking.unknowns]
        return Part(values, ranking.unknowns, equations, self.dimension)

    def solutions(self, first: list[Part] | None) -> list[Part]:
        """The best parts, given those of the rules' first try, or None if that swelled.

        A part that is left as equations may hold explicit ones. Its dimension is what it adds.
        """
        if first is not None:
            self.parts, self.known = first, _explicit(first)
            _attempt(partial(self._consider, first))
        self._search()
        if self.parts is None and len(self.known) < self.dimension:
            rules = partial(
                solve_linear, self.ranking, self.rows, self.genericity, quadratures=True
            )
            self.parts = budget.attempt(
                limits.LAST_INTEGRATION_WORK, rules, limits.LAST_INTEGRATION_TERMS
            )
        if self.parts is not None and len(_explicit(self.parts)) >= len(self.known):
            return self.parts
        rest = replace(self._whole(), dimension=self.dimension - len(self.known))
        return [*map(Part, self.known), *([rest] if rest.dimension else [])]
