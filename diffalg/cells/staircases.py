"""The staircases that the members of a class can have.

A member's corner is the lowest whose minor is not zero, so the minors of the lower corners vanish
for it. Where those equations are linear they rule out many of the longest staircases.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from diffalg.algebra import Polynomial
from diffalg.elimination import Conditions, Inconsistent
from diffalg.runtime import budget
from diffalg.separation import Staircase, Wronskians


def doubtful_factors(known: Conditions, polynomial: Polynomial) -> frozenset[Polynomial]:
    """The factors that the `known` conditions do not keep from vanishing."""
    budget.check(len(polynomial), 400)
    return frozenset(
        factor
        for factor, _ in polynomial.factors()
        if known.pivots.involves_unknowns(factor) and factor not in known.pivots.nonzero
    )


def with_linear(known: Conditions, equations: Iterable[Polynomial]) -> Conditions | None:
    """With those of the equations that need no split, or None if they contradict it."""
    rank = known.ranking.rank
    linear = [
        equation
        for equation in equations
        if all(sum(k for g, k in monomial if rank(g)) < 2 for monomial, _ in equation.terms())
    ]
    if not any(map(known.chain.reduce, linear)):
        return known
    wider = Conditions(known.ranking, [*known.equations(), *linear], known.inequations())
    try:
        return wider if wider.settle() is None else known
    except Inconsistent:
        return None


class Option(NamedTuple):
    """A staircase, and linear equations of the members that have it."""

    lines: Staircase
    known: Conditions

    def extended(self, wronskians: Wronskians, basis: tuple[int, ...]) -> Iterator[Option]:
        """For a basis with one more column."""
        known, own = self.known, wronskians.minor(self.lines, basis[:-1])
        for lines in wronskians.extensions(self.lines):
            if not (old := known.chain.reduce(own)):
                return
            if new := known.chain.reduce(wronskians.minor(lines, basis)):
                yield Option(lines, known)
                factors = doubtful_factors(known, new) - doubtful_factors(known, old)
                wider = with_linear(known, factors) if len(factors) == 1 else known
                if not factors or wider is None:
                    return
                known = wider
