"""Linear algebra over the function field, and over the constants inside it."""

from collections.abc import Collection, Hashable, Sequence
from math import prod
from typing import NamedTuple, TypeVar

from diffalg.algebra.element import Element, clear_denominators, quotient
from diffalg.algebra.generators import Generator, Symbol
from diffalg.algebra.polynomial import Monomial
from diffalg.runtime import budget

Key = TypeVar("Key", bound=Hashable)
Vector = Sequence[Element]


def accumulate(total: dict[Key, Element], vector: dict[Key, Element], factor: Element) -> None:
    """total += factor * vector, for sparse vectors."""
    for key, entry in vector.items():
        value = total[key] + factor * entry if key in total else factor * entry
        if value:
            total[key] = value
        else:
            total.pop(key, None)


class Span:
    """The span of sparse vectors that arrive one by one."""

    def __init__(self) -> None:
        self._rows: list[tuple[Hashable, dict[Hashable, Element], dict[int, Element]]] = []
        self.count = 0

    def __len__(self) -> int:
        return len(self._rows)

    def pivots(self) -> dict[Hashable, Element]:
        """The entry that each vector was eliminated by, under its key."""
        return {pivot: row[pivot] for pivot, row, _ in self._rows}

    @property
    def size(self) -> int:
        """The number of terms that the elimination holds."""
        return sum(entry.size for _, row, _ in self._rows for entry in row.values())

    def _reduced(
        self, vector: dict[Key, Element]
    ) -> tuple[dict[Hashable, Element], dict[int, Element]]:
        """What is left of a vector, and the combination of earlier ones that was taken from it."""
        rest: dict[Hashable, Element] = {key: entry for key, entry in vector.items() if entry}
        combination: dict[int, Element] = {}
        for pivot, row, origin in self._rows:
            if pivot in rest:
                budget.check(len(rest[pivot].numerator))
                factor = rest[pivot] / row[pivot]
                accumulate(rest, row, -factor)
                accumulate(combination, origin, factor)
        return rest, combination

    def express(self, vector: dict[Key, Element]) -> dict[int, Element] | None:
        """The coefficients of a vector by the positions of those added, or None if it is new."""
        rest, combination = self._reduced(vector)
        return None if rest else combination

    def add(self, vector: dict[Key, Element]) -> dict[int, Element] | None:
        """Like `express`, but the vector takes the next position, and joins the span."""
        position, self.count = self.count, self.count + 1
        rest, combination = self._reduced(vector)
        if not rest:
            return combination
        pivot = min(rest, key=lambda key: rest[key].size)
        origin = {index: -entry for index, entry in combination.items()}
        origin[position] = rest[pivot].ring.one
        self._rows.append((pivot, rest, origin))
        return None


def coordinates(
    vectors: Sequence[Vector], variables: Collection[Symbol] | None = None
) -> list[dict[tuple[int, Monomial], Element]]:
    """Vectors of functions of the variables, as sparse vectors of constants.

    With no variables given, the constants are the rational numbers.
    """
    found: list[dict[tuple[int, Monomial], Element]] = [{} for _ in vectors]
    for position, column in enumerate(zip(*vectors, strict=True)):
        for target, polynomial in zip(found, clear_denominators(list(column)), strict=True):
            moving = {
                g
                for g in polynomial.degrees
                if variables is None or not g.symbols.isdisjoint(variables)
            }
            for monomial, coefficient in polynomial.collect(moving).items():
                target[position, monomial] = quotient(coefficient)
    return found


def constant_relations(
    vectors: Sequence[Vector], variables: Collection[Symbol] | None = None
) -> list[dict[int, Element]]:
    """A basis of the linear relations with constant coefficients. Each ends in a 1."""
    span, relations = Span(), []
    for position, vector in enumerate(coordinates(vectors, variables)):
        if (combination := span.add(vector)) is not None:
            relation = {index: -entry for index, entry in combination.items()}
            relations.append(relation | {position: vectors[position][0].ring.one})
    return relations


def constant_combination(
    target: Vector, vectors: Sequence[Vector], variables: Collection[Symbol] | None = None
) -> dict[int, Element] | None:
    """Constants c[i] with target = sum(c[i] * vectors[i]), or None. Earlier vectors go first."""
    supports = [_moving_generators(vector, variables) for vector in vectors]
    positions = _usable(supports, _moving_generators(target, variables))
    if positions is None:
        return None
    *columns, last = coordinates([*(vectors[i] for i in positions), target], variables)
    usable = _usable(columns, last)
    if usable is None:
        return None
    span = Span()
    for index in usable:
        span.add(columns[index])
    found = span.express(last)
    if found is None:
        return None
    return {positions[usable[index]]: weight for index, weight in found.items()}


def _moving_generators(vector: Vector, variables: Collection[Symbol] | None) -> set[Generator]:
    """Those that no constant has."""
    found = {g for entry in vector for g in entry.generators}
    return found if variables is None else {g for g in found if not g.symbols.isdisjoint(variables)}


def _usable(supports: Sequence[Collection[Key]], wanted: Collection[Key]) -> list[int] | None:
    """The vectors that can be part of a combination, from what occurs in each and in the target.

    Nothing cancels what only one of them has. If that one is the target, the answer is None.
    """
    owners: dict[Key, set[int]] = {}
    for index, support in enumerate(supports):
        for key in support:
            owners.setdefault(key, set()).add(index)
    usable = set(range(len(supports)))
    waiting = list(owners)
    for key in waiting:
        if len(owners[key]) == 1 and key not in wanted:
            (index,) = owners[key]
            usable.remove(index)
            for other in supports[index]:
                owners[other].remove(index)
            waiting += supports[index]
    return sorted(usable) if all(map(owners.get, wanted)) else None


class Minor(NamedTuple):
    """A largest regular submatrix: its `columns`, and its determinant `value` up to the sign."""

    columns: list[int]
    value: list[Element]  # empty if there are no columns


def _minor(span: Span) -> Minor:
    pivots = span.pivots()
    columns = sorted(column for column in pivots if isinstance(column, int))
    values = list(pivots.values())
    return Minor(columns, [prod(values[1:], start=values[0])] if values else [])


def largest_minor(rows: Sequence[Vector]) -> Minor:
    """Wherever it does not vanish, the matrix has its generic rank."""
    span = Span()
    for row in rows:
        span.add(dict(enumerate(row)))
    return _minor(span)


def wronskian(vectors: Sequence[Vector], variables: Sequence[Symbol]) -> Minor:
    """A minor of the lowest derivatives of the vectors, which are its columns.

    Those columns are independent over the constants wherever it does not vanish identically.
    """
    span = Span()
    lines = [list(line) for line in zip(*vectors, strict=True)]
    for line in lines:
        if len(span) == len(vectors):
            break
        if span.add(dict(enumerate(line))) is None:
            lines += [[entry.diff(x) for entry in line] for x in variables]
    return _minor(span)


def rank(vectors: Sequence[Vector]) -> int:
    """The rank over the function field."""
    span = Span()
    for vector in vectors:
        span.add(dict(enumerate(vector)))
    return len(span)


def inverse(matrix: Sequence[Vector]) -> list[list[Element]]:
    """The inverse of a square matrix. Raises ZeroDivisionError if it is singular."""
    ring, span = matrix[0][0].ring, Span()
    if any(span.add(dict(enumerate(row))) is not None for row in matrix):
        raise ZeroDivisionError("the matrix is singular")
    rows = [span.add({i: ring.one}) or {} for i in range(len(matrix))]
    return [[row.get(j, ring.zero) for j in range(len(matrix))] for row in rows]


def determinant(matrix: Sequence[Vector]) -> Element:
    """By expansion along the first row, which suits the small matrices that it is used for."""
    total = matrix[0][0] if len(matrix) == 1 else matrix[0][0].ring.zero
    for j, entry in enumerate(matrix[0] if len(matrix) > 1 else []):
        if entry:
            total += (
                entry * (-1) ** j * determinant([[*row[:j], *row[j + 1 :]] for row in matrix[1:]])
            )
    return total
