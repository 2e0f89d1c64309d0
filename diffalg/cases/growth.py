"""Counting parametric derivatives, by the Hilbert series of the leaders."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property
from math import comb
from typing import Literal

from flint import fmpz_poly

from diffalg.algebra import Ranking

Dimension = int | Literal["infinite"]
Counts = tuple[int, ...]

_T = fmpz_poly([0, 1])


def _minimal(monomials: Iterable[Counts]) -> list[Counts]:
    kept: list[Counts] = []
    for monomial in sorted(set(monomials), key=lambda m: (sum(m), m)):
        if not any(all(a <= b for a, b in zip(lower, monomial, strict=True)) for lower in kept):
            kept.append(monomial)
    return kept


def _numerator(monomials: list[Counts]) -> fmpz_poly:
    """The numerator of the Hilbert series, by splitting on the most shared variable."""
    usage = [sum(map(bool, column)) for column in zip(*monomials, strict=True)]
    if max(usage, default=0) <= 1:
        product = fmpz_poly([1])
        for monomial in monomials:
            product *= 1 - _T ** sum(monomial)
        return product
    i = usage.index(max(usage))
    without = [m for m in monomials if not m[i]]
    divided = _minimal((*m[:i], max(m[i] - 1, 0), *m[i + 1 :]) for m in monomials)
    return (1 - _T) * _numerator(without) + _T * _numerator(divided)


class Growth:
    """How many derivatives of each order are parametric."""

    def __init__(self, ranking: Ranking, leaders: Iterable[int]) -> None:
        self.ranking, self.leaders = ranking, sorted(leaders)
        self._count = len(ranking.variables)
        self._numerator = fmpz_poly([0])
        for position, unknown in enumerate(ranking.unknowns):
            own = [ranking.counts(key) for key in self.leaders if ranking.position(key) == position]
            self._numerator += _numerator(own) * (1 - _T) ** (self._count - len(unknown.arguments))

    def up_to(self, order: int) -> int:
        """The Hilbert function: the number of parametric derivatives up to this order."""
        terms = enumerate(self._numerator.coeffs()[: order + 1])
        return sum(int(c) * comb(order - k + self._count, self._count) for k, c in terms)

    @cached_property
    def size(self) -> tuple[int, ...]:
        """The Hilbert polynomial, as numbers that compare like the sizes of solution spaces.

        They count free functions of all variables, of one fewer, and so on down to constants.
        """
        expansion = self._numerator(1 - _T)
        return tuple(int(expansion[k]) for k in range(self._count + 1))

    @property
    def dimension(self) -> Dimension:
        """The number of parametric derivatives, or "infinite"."""
        return "infinite" if any(self.size[:-1]) else self.size[-1]

    def parametric(self, order: int | None = None) -> Iterator[int]:
        """The parametric derivatives by increasing order, up to the given one."""
        ranking, level, current = self.ranking, 0, set(self.ranking.base.values())
        while current and (order is None or level <= order):
            found = sorted(
                k for k in current if not any(ranking.divides(m, k) for m in self.leaders)
            )
            yield from found
            current = {key + ranking.steps[i] for key in found for i in ranking.directions(key)}
            level += 1

    def initial_data(self) -> list[tuple[int, list[int]]]:
        """Disjoint cones of parametric derivatives: each a vertex and its free directions."""
        cones = []
        for unknown, base in self.ranking.base.items():
            own = [
                self.ranking.counts(k) for k in self.leaders if self.ranking.unknown(k) == unknown
            ]
            cones += self._cones(base, sorted(self.ranking.directions(base)), own)
        return cones

    def _cones(
        self, vertex: int, free: list[int], leaders: list[Counts]
    ) -> list[tuple[int, list[int]]]:
        if not leaders:
            return [(vertex, free)]
        if not all(map(any, leaders)):
            return []
        i = next(i for i in free if any(m[i] for m in leaders))
        lowered = _minimal((*m[:i], max(m[i] - 1, 0), *m[i + 1 :]) for m in leaders)
        flat = self._cones(vertex, [j for j in free if j != i], [m for m in leaders if not m[i]])
        return flat + self._cones(vertex + self.ranking.steps[i], free, lowered)
