"""Finds the linear equation with constant coefficients that hides behind a nonlinear condition.

F*F_hh = 2*F_h**2 says that h*F_h, F_h and F are linearly dependent. Such sets are looked for at
one random point modulo a prime, and then proved by completing the linear system for the constants.
"""

import itertools
import random
from collections.abc import Iterator, Sequence

from flint import nmod_mat, nmod_poly

from diffalg import budget
from diffalg.algebra.element import Element
from diffalg.algebra.generators import Generator, Symbol
from diffalg.algebra.polynomial import Polynomial
from diffalg.algebra.ranking import Ranking, Unknown
from diffalg.elimination.chain import Chain
from diffalg.elimination.conditions import Conditions
from diffalg.elimination.linear import complete
from diffalg.elimination.rows import row_of
from diffalg.errors import OutOfBudget

_PRIME = 2**61 - 1
_ATTEMPTS = 12
_MAX_SUPPORT = 8
_WORK = 50_000


class _BadPoint(Exception):
    """An equation has no simple root at this point."""


class _Point:
    """A formal solution of a chain modulo the prime, with random parametric derivatives."""

    def __init__(self, chain: Chain, seed: int) -> None:
        self.chain, self.random = chain, random.Random(seed)
        self._values: dict[Generator, int] = {}
        self._equations: dict[int, Polynomial] = dict(chain.members)

    def of(self, polynomial: Polynomial) -> int:
        budget.check(len(polynomial), 400)
        return polynomial.evaluated({g: self.value(g) for g in sorted(polynomial.degrees)}) % _PRIME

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

    def value(self, generator: Generator) -> int:
        if generator not in self._values:
            key = self.chain.ranking.rank(generator)
            equation = self._equation(key) if key else self.chain.ring.relations.get(generator)
            if equation is None:
                self._values[generator] = self.random.randrange(1, _PRIME)
            else:
                parts = {k: self.of(c) for k, c in equation.coefficients(generator).items()}
                univariate = nmod_poly([parts.get(k, 0) for k in range(max(parts) + 1)], _PRIME)
                if not parts[max(parts)] or not (roots := univariate.roots()):
                    raise _BadPoint
                self._values[generator] = min(int(root) for root, _ in roots)
        return self._values[generator]


def _monomials(variables: Sequence[Symbol], degree: int) -> list[Element]:
    found = [variables[0].ring.one]
    for _ in range(degree):
        found = list(dict.fromkeys([*found, *(m * x.element for m in found for x in variables)]))
    return found


def _ansatzes(function: Unknown, others: Sequence[Unknown]) -> Iterator[list[Element]]:
    """Lists of terms, lowest first. Those that give the easier equations come first."""
    ring, arguments = function.arguments[0].ring, function.arguments
    f = function.element(ring)
    extra = [g.element(ring) for g in others if set(g.arguments) <= set(arguments)]
    if others and not extra:
        return
    if extra:
        yield [ring.one, *extra, f]
        yield [
            ring.one,
            *extra,
            *(g.diff(x) for g in extra for x in arguments if g.depends_on(x)),
            f,
        ]
    for order, degree, partial in (
        (1, 1, False),
        (1, 1, True),
        (1, 2, False),
        (2, 0, False),
        (2, 2, False),
        (3, 0, False),
    ):
        for group in [arguments] if partial else [(x,) for x in arguments]:
            if len(group) > 1 or not partial:
                terms = [ring.one, *extra, f] + [
                    f.diff(*[x] * k) for k in range(1, order + 1) for x in group
                ]
                yield [m * term for term in terms for m in _monomials(group, degree)]


def _first_dependency(
    point: _Point, terms: list[Element], variables: Sequence[Symbol]
) -> list[Element] | None:
    level: dict[tuple[int, ...], list[Element]] = {(): terms}
    rows, rank = [], -1
    for order in itertools.count():
        rows += [[point.of(term.numerator) for term in row] for row in level.values()]
        echelon, new_rank = nmod_mat(rows, _PRIME).rref()
        if new_rank == len(terms):
            return None
        if new_rank == rank:
            break
        rank = new_rank
        paths = itertools.combinations_with_replacement(range(len(variables)), order + 1)
        level = {
            path: [term.diff(variables[path[-1]]) for term in level[path[:-1]]] for path in paths
        }
    column = next((i for i in range(rank) if not echelon[i, i]), rank)
    return [terms[i] for i in range(column) if echelon[i, column]] + [terms[column]]


def is_dependent(conditions: Conditions, terms: list[Element]) -> bool:
    """Whether the terms are linearly dependent over the constants on every solution."""
    ranking = conditions.ranking
    own = Conditions.settled(ranking, conditions.chain.polynomials(), conditions.inequations())
    constants = Ranking(
        ranking.ring, ranking.variables, [[Unknown(ranking.ring.dummy_name()) for _ in terms]]
    )
    version = own.chain.version
    basis, _ = complete(
        constants, [row_of(dict(zip(constants.base.values(), terms, strict=True)))], own
    )
    return own.chain.version == version and len(basis.all_leaders()) < len(terms)


def hidden_relation(
    conditions: Conditions, function: Unknown, others: Sequence[Unknown]
) -> list[Element] | None:
    """Terms, lowest first, that are linearly dependent over the constants on every solution."""
    try:
        with budget.limit(work=_WORK):
            return _search(conditions, function, others)
    except OutOfBudget:
        budget.check()
        return None


def _search(
    conditions: Conditions, function: Unknown, others: Sequence[Unknown]
) -> list[Element] | None:
    for seed in range(_ATTEMPTS):
        point = _Point(conditions.chain, seed)
        try:
            for terms in _ansatzes(function, others):
                support = _first_dependency(point, terms, function.arguments)
                if not support or len(support) > _MAX_SUPPORT:
                    continue
                leader = conditions.ranking.leader(support[-1].numerator)
                own = (
                    leader is not None
                    and conditions.ranking.unknown(conditions.ranking.rank(leader)) == function
                )
                if own and is_dependent(conditions, support):
                    return support
        except _BadPoint:
            continue
        break
    return None
