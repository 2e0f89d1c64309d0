"""Solutions of a chain modulo a prime. What is nonzero at one does not vanish on the chain."""

import itertools
import random
from collections.abc import Callable
from contextlib import suppress
from functools import cache

from flint import fmpz, nmod_poly

from diffalg.algebra import Generator, Polynomial
from diffalg.elimination.chain import Chain
from diffalg.runtime import budget, limits


@cache
def _prime(index: int) -> int:
    """Small integers are squares modulo these, so that the usual algebraic constants exist."""
    step = 8 * 3 * 5 * 7 * 11
    candidates = itertools.count(2**61 // step * step + 1, step)
    return next(itertools.islice((n for n in candidates if fmpz(n).is_prime()), index, None))


class BadPoint(Exception):
    """An equation has no simple root at this point."""


class Point:
    """A formal solution of a chain modulo a prime, with random parametric derivatives."""

    def __init__(self, chain: Chain, seed: int) -> None:
        self.chain, self.random, self.prime = chain, random.Random(seed), _prime(seed)
        self._values: dict[Generator, int] = {}
        self._equations: dict[int, Polynomial] = dict(chain.members)

    def of(self, polynomial: Polynomial) -> int:
        """The value of a polynomial at the point, modulo the prime."""
        budget.check(len(polynomial), 400)
        return (
            polynomial.evaluated({g: self.value(g) for g in sorted(polynomial.degrees)})
            % self.prime
        )

    def _equation(self, key: int) -> Polynomial | None:
        ranking = self.chain.ranking
        if key not in self._equations:
            below = min((k for k in self.chain.members if ranking.divides(k, key)), default=None)
            if below is None:
                return None
            direction = next(ranking.path(below, key))
            lower = self._equation(key - ranking.steps[direction])
            assert lower is not None
            self._equations[key] = self.chain.derive(lower, direction)
        return self._equations[key]

    def _definition(self, generator: Generator) -> Polynomial | None:
        rule = self.chain.rule(generator)
        return rule.polynomial if rule else self.chain.ring.relations.get(generator)

    def value(self, generator: Generator) -> int:
        """The value of a generator: random if it is free, and else a root of its equation."""
        if generator not in self._values:
            key = self.chain.ranking.rank(generator)
            equation = self._equation(key) if key else self._definition(generator)
            if equation is None:
                self._values[generator] = self.random.randrange(1, self.prime)
            else:
                parts = {k: self.of(c) for k, c in equation.coefficients(generator).items()}
                univariate = nmod_poly([parts.get(k, 0) for k in range(max(parts) + 1)], self.prime)
                if not parts[max(parts)] or not (roots := univariate.roots()):
                    raise BadPoint
                self._values[generator] = min(int(root) for root, _ in roots)
        return self._values[generator]


def at_a_point(chain: Chain, evaluate: Callable[[Point], int]) -> int | None:
    """The value at the first point that exists, or None if none of a few does."""
    for seed in range(limits.MAX_SAMPLE_POINTS):
        with suppress(BadPoint):
            return evaluate(Point(chain, seed))
    return None
