"""The few splits on the constants that a cell needs.

Most splits of a completion are accidents, and each would cost many minors to state. So the pieces
are told apart anew, by polynomials of the lowest degree.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement
from math import prod

from flint import fmpz_mat

from diffalg.algebra import Polynomial, Symbol
from diffalg.cases import Leaf, Pivot, System, freedom, maximal
from diffalg.cells.pieces import Region, real_leaves, vanishes
from diffalg.elimination import Rule, pseudo_divide
from diffalg.errors import OutOfBudget
from diffalg.runtime import limits
from diffalg.separation import has_functions


def _relations(leaf: Leaf, monomials: list[Polynomial]) -> list[Polynomial]:
    """A basis of their combinations that vanish on the leaf, each ending as early as it can."""
    forms = [dict(p.terms()) for p in leaf.conditions.chain.reduce_together(monomials)[0]]
    terms = {term: None for form in forms for term in form}
    kernel, count = fmpz_mat([[form.get(term, 0) for form in forms] for term in terms]).nullspace()
    return [
        sum(
            (monomial.scaled(int(kernel[i, j])) for i, monomial in enumerate(monomials)),
            monomials[0].ring.zero.numerator,
        ).primitive()
        for j in range(count)
    ]


def _given_by(equation: Polynomial, constants: Sequence[Symbol]) -> Symbol | None:
    """The last constant that the equation gives as a polynomial in the others."""
    if any(g.arguments for g in equation.degrees):
        return None
    linear = (c for c in reversed(constants) if equation.degree(c) == 1)
    return next((c for c in linear if equation.derivative(c).is_number()), None)


def _equations(leaf: Leaf, constants: Sequence[Symbol]) -> Iterator[Polynomial]:
    """Polynomials that vanish on the leaf, the simplest first."""
    unit, kept = leaf.conditions.ranking.ring.unit, list(constants)
    for degree in range(1, limits.MAX_MERGING_DEGREE + 1):
        choices = list(combinations_with_replacement([unit, *(c.polynomial for c in kept)], degree))
        if len(choices) > limits.MAX_MERGING_MONOMIALS:
            break
        monomials = sorted(
            (prod(choice, start=unit) for choice in choices), key=Polynomial.total_degree
        )
        found = [p for p in _relations(leaf, monomials) if p.total_degree() == degree]
        for equation in sorted(found, key=leaf.conditions.pivots.simplicity):
            yield equation
            is_new = all(g in kept for g in equation.degrees)
            if is_new and (constant := _given_by(equation, kept)):
                kept.remove(constant)
    yield from leaf.statement.zero


def _isolating(region: Region, leaf: Leaf, constants: Sequence[Symbol], *, whole: bool) -> Pivot:
    """Equations of the leaf: all, or enough to leave no piece with fewer solutions."""

    def suffices(part: Region) -> bool:
        return not whole and all(other.growth.size >= leaf.growth.size for other in part.leaves)

    def is_new(equation: Polynomial, part: Region) -> bool:
        return not all(vanishes(piece.leaf, [equation]) for piece in part.pieces)

    chosen, part = list[Polynomial](), region.shadow
    for equation in _equations(leaf, constants):
        if has_functions(leaf.conditions.ranking, equation):
            if not chosen and is_new(equation, region):
                return (equation,)
        elif is_new(equation, part):
            chosen.append(equation)
            if suffices(part := part.within([equation])):
                break
    for equation in [p for p in chosen[:-1] if p.total_degree() > 1 and not whole]:
        if suffices(region.shadow.within(rest := [p for p in chosen if p != equation])):
            chosen = rest
    return tuple(chosen)


def telling_pivot(region: Region, constants: Sequence[Symbol]) -> Pivot | None:
    """What tells pieces of different sizes apart, or those that are no limit of one another."""
    leaves = region.leaves
    smallest = min(leaf.growth.size for leaf in leaves)
    larger = [leaf for leaf in leaves if leaf.growth.size != smallest]
    if not larger and len(maximal(leaves)) == 1:
        return None
    wanted = sorted(
        larger or maximal(leaves), key=lambda x: (freedom(x), x.growth.size), reverse=True
    )
    for leaf in wanted + leaves:
        if pivot := _isolating(region, leaf, constants, whole=not larger):
            return pivot
    for pivot in (pivot for leaf in leaves for pivot in leaf.statement.nonzero):
        if any(vanishes(other, pivot) for other in leaves):
            return pivot
    raise OutOfBudget("no condition was found that tells its members apart")


def shortest_relations(
    region: Region, constants: Sequence[Symbol], relations: Pivot
) -> list[Polynomial]:
    """The relations of a case, without the constants that its equations give by the others."""
    rules, kept = list[Rule](), list[Polynomial]()

    def reduced(polynomial: Polynomial) -> Polynomial:
        for rule in rules:
            polynomial = pseudo_divide([polynomial], rule)[0][0]
        return polynomial

    generic = maximal(region.leaves)[0]
    ranking = generic.conditions.ranking
    for equation in map(reduced, _equations(generic, constants)):
        is_constant = equation and not any(g.arguments for g in equation.degrees)
        if is_constant and all(vanishes(leaf, [equation]) for leaf in region.leaves):
            if constant := _given_by(equation, constants):
                rules.append(Rule.of(equation, constant))
            elif not all(
                vanishes(x, [equation]) for x in real_leaves(System(ranking, [*map(reduced, kept)]))
            ):
                kept.append(equation)
    return list(dict.fromkeys(p.primitive() for p in map(reduced, [*relations, *kept]) if p))
