"""A way round completion, for a system that swells although it has few and simple solutions.

Differentiate the equations up to an order. If they then give every derivative of that order, a
solution is fixed by its Taylor coefficients up to there, which lie in the kernel of a matrix. A
rank can only fall at a point and modulo a prime, so the nullity there bounds the dimension from
above. If as many solutions are known, they are all.
"""

import itertools
from collections.abc import Iterator
from typing import Any

from flint import nmod_mat

from diffalg.algebra import Element, Ranking, Span
from diffalg.elimination import BadPoint, Chain, LinearRow, Point, derive_row, row_of
from diffalg.integration.ansatz import Solution, rational_solutions
from diffalg.runtime import budget, limits


def _derivatives(ranking: Ranking, keys: list[int]) -> list[int]:
    """Those of one order more."""
    return sorted({key + ranking.steps[i] for key in keys for i in ranking.directions(key)})


def _rank(rows: list[dict[int, int]], columns: list[int], prime: int) -> int:
    matrix: Any = nmod_mat(len(rows), len(columns), prime)
    place = {key: column for column, key in enumerate(columns)}
    for index, row in enumerate(rows):
        for key in row.keys() & place.keys():
            matrix[index, place[key]] = row[key]
    return int(matrix.rank())


def _bounds_at(ranking: Ranking, rows: list[LinearRow], point: Point) -> Iterator[int]:
    columns, highest = list[int](), sorted(ranking.base.values())
    numbers: list[dict[int, int]] = []
    newest: list[tuple[LinearRow, int]] = []  # each with the last direction of differentiation
    for order in itertools.count():
        columns += highest
        if len(columns) > limits.MAX_TAYLOR_COEFFICIENTS or not highest:
            return
        newest = [
            (derive_row(ranking, row, direction), direction)
            for row, last in newest
            for direction in range(last, len(ranking.variables))
        ]
        newest += [(row, 0) for row in rows if max(map(ranking.order, row)) == order]
        numbers += [{key: point.of(c) for key, c in row.items()} for row, _ in newest]
        if numbers and _rank(numbers, highest, point.prime) == len(highest):
            yield len(columns) - _rank(numbers, columns, point.prime)
        highest = _derivatives(ranking, highest)


def dimension_bounds(ranking: Ranking, rows: list[LinearRow]) -> Iterator[int]:
    """Upper bounds for the dimension of the solution space, from ever longer Taylor series."""
    if ranking.ring.doubts:  # a point might break a hidden relation
        return
    for seed in range(limits.MAX_SAMPLE_POINTS):
        point = Point(Chain(Ranking(ranking.ring, ranking.variables, [])), seed)
        try:
            yield from _bounds_at(ranking, rows, point)
        except BadPoint:
            continue
        return


def annihilator(ranking: Ranking, solutions: list[Solution]) -> list[LinearRow]:
    """The completed system that has exactly the span of these solutions."""
    span, seen, rows = Span(), list[int](), list[LinearRow]()
    waiting = {
        ranking.base[unknown]: [solution[position] for solution in solutions]
        for position, unknown in enumerate(ranking.unknowns)
    }
    while waiting:
        budget.check()
        key = min(waiting)
        values: list[Element] = waiting.pop(key)
        if any(ranking.divides(max(row), key) for row in rows):
            continue
        seen.append(key)
        if (combination := span.add(dict(enumerate(values)))) is not None:
            lower = {seen[index]: -weight for index, weight in combination.items()}
            rows.append(row_of({key: ranking.ring.one} | lower))
            continue
        for i in ranking.directions(key):
            waiting[key + ranking.steps[i]] = [v.diff(ranking.variables[i]) for v in values]
    return rows


def _completed_by_bound(ranking: Ranking, rows: list[LinearRow]) -> list[LinearRow] | None:
    solutions = None
    for bound in dimension_bounds(ranking, rows):
        if solutions is None:
            solutions = next(rational_solutions(ranking, rows))
        if bound == len(solutions):
            return annihilator(ranking, solutions)
    return None


def completed_by_bound(ranking: Ranking, rows: list[LinearRow]) -> list[LinearRow] | None:
    """The completed system, if its polynomial solutions are proved to be all. Otherwise None."""
    return budget.attempt(limits.BOUND_WORK, lambda: _completed_by_bound(ranking, rows))
