"""Finds the linear equation with constant coefficients that hides behind a nonlinear condition.

F*F_hh = 2*F_h**2 says that h*F_h, F_h and F are linearly dependent. Such sets are looked for at
one random point modulo a prime, and then proved by completing the linear system for the constants.
"""

import itertools
from collections.abc import Iterator, Sequence

from flint import nmod_mat

from diffalg.algebra import Applied, Element, Ranking, Symbol, Unknown, constant_relations
from diffalg.elimination import BadPoint, Conditions, Point, complete, row_of
from diffalg.runtime import budget, limits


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


def _value(point: Point, term: Element) -> int:
    if term.denominator.is_one():
        return point.of(term.numerator)
    bottom = point.of(term.denominator)
    if not bottom:
        raise BadPoint
    return point.of(term.numerator) * pow(bottom, -1, point.prime)


def _first_dependency(
    point: Point, terms: list[Element], variables: Sequence[Symbol]
) -> list[Element] | None:
    level: dict[tuple[int, ...], list[Element]] = {(): terms}
    rows, rank = [], -1
    for order in itertools.count():
        rows += [[_value(point, term) for term in row] for row in level.values()]
        echelon, new_rank = nmod_mat(rows, point.prime).rref()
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
    conditions: Conditions,
    function: Unknown,
    others: Sequence[Unknown],
    hints: Sequence[list[Element]] = (),
) -> list[Element] | None:
    """Terms, lowest first, that are linearly dependent over the constants on every solution."""
    allowed = {function.name, *(other.name for other in others)}
    usable = []
    for terms in hints:
        names = {g.name for term in terms for g in term.generators if isinstance(g, Applied)}
        if function.name in names <= allowed:
            repeated = {
                max(relation)
                for relation in constant_relations(
                    [[t] for t in terms], conditions.ranking.variables
                )
            }
            usable.append([term for index, term in enumerate(terms) if index not in repeated])
    ansatzes = [*usable, *_ansatzes(function, others)]
    return budget.attempt(limits.RELATION_WORK, lambda: _search(conditions, function, ansatzes))


def _search(
    conditions: Conditions, function: Unknown, ansatzes: Sequence[list[Element]]
) -> list[Element] | None:
    for seed in range(limits.MAX_RELATION_POINTS):
        point = Point(conditions.chain, seed)
        try:
            for terms in ansatzes:
                support = _first_dependency(point, terms, function.arguments)
                if not support or len(support) > limits.MAX_RELATION_TERMS:
                    continue
                leader = conditions.ranking.leader(support[-1].numerator)
                own = (
                    leader is not None
                    and conditions.ranking.unknown(conditions.ranking.rank(leader)) == function
                )
                if own and is_dependent(conditions, support):
                    return support
        except BadPoint:
            continue
        break
    return None
