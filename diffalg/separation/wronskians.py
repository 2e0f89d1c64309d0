"""Generalized Wronskians, which decide linear dependence over the constants.

Differentiate the columns in every way, and order the resulting lines by a ranking. The lines that
are no combination of lower ones form a staircase: with a derivative it holds all that this is a
derivative of. Columns are independent exactly when the minor of some staircase is not zero, and
one more column adds one corner to the staircase. Which staircase it is depends on the member.
"""

from collections.abc import Sequence
from functools import cache

from flint import nmod_mat

from diffalg.algebra import Polynomial, Ranking, Symbol, Unknown, clear_denominators
from diffalg.elimination import Point
from diffalg.runtime import budget
from diffalg.separation.columns import Column

Staircase = tuple[int, ...]  # derivatives of the entries of a column, as increasing ranking keys


class Wronskians:
    def __init__(self, columns: Sequence[Column], variables: Sequence[Symbol]) -> None:
        self.ring = variables[0].ring
        entries = [Unknown(str(i), tuple(variables)) for i in range(len(columns[0]))]
        self.ranking = Ranking(self.ring, variables, [entries])
        self._exact = dict(zip(self.ranking.base.values(), zip(*columns, strict=True), strict=True))
        self._lines: dict[int, list[Polynomial]] = {}
        self._minors: dict[tuple[Staircase, tuple[int, ...]], Polynomial] = {}

    def _below(self, key: int) -> list[int]:
        steps = zip(self.ranking.steps, self.ranking.counts(key), strict=True)
        return [key - step for step, count in steps if count]

    def line(self, key: int) -> list[Polynomial]:
        """One derivative of one entry of every column, times their common denominator."""
        if key not in self._exact:
            lower = self._below(key)[0]
            self.line(lower)
            variable = self.ranking.variables[self.ranking.steps.index(key - lower)]
            self._exact[key] = tuple(entry.diff(variable) for entry in self._exact[lower])
        if key not in self._lines:
            self._lines[key] = clear_denominators(list(self._exact[key]))
        return self._lines[key]

    def extensions(self, staircase: Staircase) -> list[Staircase]:
        """The staircases with one more corner, the lowest corner first."""
        nearby = {key + step for key in staircase for step in self.ranking.steps}
        return [
            tuple(sorted([*staircase, corner]))
            for corner in sorted(nearby.union(self.ranking.base.values()).difference(staircase))
            if all(key in staircase for key in self._below(corner))
        ]

    def rank_at(self, point: Point) -> int:
        """A lower bound on the number of independent columns, for the point's chain."""
        staircase: Staircase = ()
        values = cache(lambda key: list(map(point.of, self.line(key))))
        while True:
            for wider in self.extensions(staircase):
                if nmod_mat(list(map(values, wider)), point.prime).rank() == len(wider):
                    staircase = wider
                    break
            else:
                return len(staircase)

    def minor(self, lines: Staircase, columns: tuple[int, ...]) -> Polynomial:
        """By expansion along the first column, since the first columns are the sparsest."""
        if not columns:
            return self.ring.unit
        if (lines, columns) not in self._minors:
            total = self.ring.zero.numerator
            for i, key in enumerate(lines):
                if entry := self.line(key)[columns[0]]:
                    cofactor = self.minor(lines[:i] + lines[i + 1 :], columns[1:])
                    budget.check(len(cofactor), len(entry))
                    total = total - entry * cofactor if i % 2 else total + entry * cofactor
            self._minors[lines, columns] = self.ring.normalize(total)
        return self._minors[lines, columns]
