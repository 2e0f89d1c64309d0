"""Solutions of a linear ODE of the form exp(c*x) * (powers of singular factors) * polynomial."""

import itertools
from collections.abc import Iterator

from diffalg.algebra import (
    Element,
    Polynomial,
    Symbol,
    add_all,
    clear_denominators,
    common_divisor,
    constant_relations,
    quotient,
)
from diffalg.elimination import Rule, pseudo_divide
from diffalg.functions import Exp, exp, log_abs, rising
from diffalg.integration.operators import Operator, apply, gauged, monic
from diffalg.runtime import budget, limits


def roots_in_field(polynomial: Polynomial, unknown: Symbol) -> list[Element]:
    """The roots that lie in the field."""
    linear = [factor for factor, _ in polynomial.factors() if factor.degree(unknown) == 1]
    return [-quotient(*reversed(factor.divide(unknown, 1))) for factor in linear]


def _lowest_of_each_class(exponents: list[Element]) -> list[Element]:
    def is_lower(other: Element, exponent: Element) -> bool:
        gap = exponent - other
        return gap.is_rational() and gap.denominator.is_one() and gap.as_fraction() > 0

    lowest = [e for e in exponents if not any(is_lower(other, e) for other in exponents)]
    return sorted(lowest, key=lambda e: (not e.denominator.is_one(), e.size))


def _local_exponents(operator: Operator, factor: Polynomial, x: Symbol) -> list[Element]:
    """Roots of the indicial equation at one factor."""
    unknown, base = x.ring.symbol("#exponent"), Element(factor)
    residue = gauged(operator, unknown.element * base.diff(x) / base, x)[0].numerator
    while (lower := residue.quotient(factor)) is not None:
        residue = lower
    leader = max(g for g in factor.degrees if x in g.symbols)
    residue = pseudo_divide([residue], Rule.of(factor, leader))[0][0]
    parts = residue.collect([g for g in residue.degrees if x in g.symbols])
    return (
        _lowest_of_each_class(roots_in_field(common_divisor(parts.values()), unknown))
        if parts
        else []
    )


def _at_infinity(operator: Operator, rate: Element, x: Symbol) -> list[Element]:
    """Values of the unknown in `rate` for which the highest power of x cancels."""
    top = gauged(operator, rate, x)[0].numerator
    return roots_in_field(top.leading_coefficient(x), x.ring.symbol("#exponent"))


def _polynomial_solutions(operator: Operator, x: Symbol) -> list[Element]:
    ring = x.ring
    moving = sorted({g for c in operator for g in c.generators if x in g.symbols} | {x})
    if moving == [x]:
        bounds = _at_infinity(operator, ring.symbol("#exponent").element / x.element, x)
        whole = [int(b.as_fraction()) for b in bounds if b.is_rational() and b.denominator.is_one()]
        candidates = [
            x.element**k
            for k in range(min(max(whole, default=-1), limits.MAX_POLYNOMIAL_SOLUTION_DEGREE) + 1)
        ]
    else:
        degree = limits.SOLUTION_DEGREE_IN_FUNCTIONS + (len(moving) < 3) - (len(moving) > 4)
        degree -= len(moving) > 7
        candidates = []
        for factors in itertools.combinations_with_replacement([None, *moving], degree):
            candidates.append(ring.one)
            for generator in filter(None, factors):
                candidates[-1] *= generator.element
        candidates = sorted(dict.fromkeys(candidates), key=lambda e: e.size)
    relations = constant_relations([[apply(operator, c, x)] for c in candidates], [x])
    found = [add_all(ring, (candidates[i] * c for i, c in r.items())) for r in relations]
    return [solution for solution in found if solution]


def hyperexponential_solutions(operator: Operator, x: Symbol) -> Iterator[Element]:
    """Some solutions, the simplest kinds first. They may be linearly dependent."""
    ring, operator = x.ring, monic(operator)
    leading = clear_denominators(operator)[-1]
    factors = [f for f, _ in leading.factors() if Element(f).depends_on(x)]
    moving = sorted({g for c in operator for g in c.generators if x in g.symbols})
    factors += [g.polynomial for g in moving if isinstance(g, Exp) and g.polynomial not in factors]
    choices = [_local_exponents(operator, factor, x) or [ring.zero] for factor in factors]
    rates = [ring.zero]
    if moving == [x]:
        rates += [r for r in _at_infinity(operator, ring.symbol("#exponent").element, x) if r]
    for rate, *exponents in itertools.islice(
        itertools.product(rates, *choices), limits.MAX_EXPONENT_COMBINATIONS
    ):
        budget.check()
        pairs = [(rising(f, x), e) for f, e in zip(factors, exponents, strict=True) if e]
        total = rate + add_all(ring, (e * base.diff(x) / base for base, e in pairs))
        for solution in _polynomial_solutions(gauged(operator, total, x), x):
            for base, exponent in pairs:
                solution *= exp(exponent * log_abs(base))
            yield solution * exp(rate * x.element)
