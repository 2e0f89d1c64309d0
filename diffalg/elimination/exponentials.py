"""Splits a linear row by exponentials that stay independent for all values of their constants.

With exp(x**2 + n*x) and x**m in a row, no value of n or m makes their quotient a rational function,
since its logarithmic derivative does not tend to zero. So their terms vanish separately.
"""

from diffalg.algebra import (
    Element,
    Generator,
    Monomial,
    Polynomial,
    Ranking,
    Symbol,
    add_all,
    from_terms,
)
from diffalg.elimination.pivots import Pivots
from diffalg.elimination.rows import LinearRow
from diffalg.functions import Exp


def _differ(first: Element, second: Element, x: Symbol, pivots: Pivots) -> bool:
    """Whether two rational functions cannot agree at infinity."""
    difference = first - second
    top = pivots.chain.reduce(difference.numerator)
    if not top or top.degree(x) < difference.denominator.degree(x):
        return False
    initial = top.leading_coefficient(x)
    return initial.is_number() or all(f in pivots.nonzero for f, _ in initial.factors())


def _groups(rates: dict[Monomial, Element], x: Symbol, pivots: Pivots) -> list[list[Monomial]]:
    groups: list[list[Monomial]] = []
    for monomial, rate in rates.items():
        near = [g for g in groups if not all(_differ(rate, rates[m], x, pivots) for m in g)]
        groups = [group for group in groups if group not in near]
        groups.append([*(other for group in near for other in group), monomial])
    return groups


def by_growth(ranking: Ranking, row: LinearRow, pivots: Pivots) -> list[LinearRow]:
    """Rows that all vanish exactly when this one does."""
    generators = {g: None for coefficient in row.values() for g in coefficient.degrees}
    parametric = [g for g in generators if isinstance(g, Exp) and pivots.is_parametric(g)]
    if not parametric:
        return [row]
    ring = ranking.ring
    bound = {x for key in row for x in ranking.unknown(key).arguments}
    for x in ranking.variables:
        if x in bound or not any(x in g.symbols for g in parametric):
            continue
        calls = [g for g in generators if g.arguments and x in g.symbols]
        slopes: dict[Generator, Element] = {
            g: g.arguments[0].diff(x) for g in calls if isinstance(g, Exp)
        }
        inner = [g for slope in slopes.values() for g in slope.generators]
        if len(slopes) < len(calls) or any(g.arguments and x in g.symbols for g in inner):
            continue
        terms = {key: coefficient.collect(calls) for key, coefficient in row.items()}
        rates = {
            monomial: add_all(ring, (slopes[g] * count for g, count in monomial))
            for own in terms.values()
            for monomial in own
        }
        groups = _groups(rates, x, pivots)
        if len(groups) > 1:
            return [_part(terms, group) for group in groups]
    return [row]


def _part(terms: dict[int, dict[Monomial, Polynomial]], group: list[Monomial]) -> LinearRow:
    row: LinearRow = {}
    for key, own in terms.items():
        for monomial in filter(own.__contains__, group):
            term = own[monomial] * from_terms(own[monomial].ring, [(monomial, 1)])
            row[key] = row[key] + term if key in row else term
    return row
