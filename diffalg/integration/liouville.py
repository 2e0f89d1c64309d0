"""Liouvillian solutions of linear ODEs, in the first two cases of Kovacic's algorithm.

In the first a solution has a rational logarithmic derivative. In the second the product of two
solutions has. That also gives a conjugate pair of the first kind, and in real form.
"""

import itertools
from collections.abc import Callable, Iterator

from diffalg.algebra import Element, Polynomial, Symbol, add_all
from diffalg.functions import closed_form, cos, exp, log_abs, looks_positive, sin, sqrt
from diffalg.integration.hyperexponential import hyperexponential_solutions, roots_in_field
from diffalg.integration.operators import Operator, Quadrature, gauged
from diffalg.runtime import limits


def is_rational_in(operator: Operator, x: Symbol) -> bool:
    """Whether the coefficients hold no function of the variable."""
    return all(g is x or x not in g.symbols for c in operator for g in c.generators)


def _rates_at(
    operator: Operator,
    x: Symbol,
    terms: list[Element],
    dominant: Callable[[Polynomial], Polynomial],
) -> list[Element]:
    """The polar parts of y'/y at one point. Each term in turn must cancel the dominant one."""
    unknown, rates = x.ring.symbol("#exponent"), [x.ring.zero]
    for term in terms:
        longer = []
        for rate in rates:
            rest = gauged(operator, rate + unknown.element * term, x)[0].numerator
            longer += [rate + c * term for c in roots_in_field(dominant(rest), unknown)]
        rates = longer
    return rates


def _rates_at_pole(operator: Operator, x: Symbol, pole: Polynomial) -> list[Element]:
    def dominant(polynomial: Polynomial) -> Polynomial:
        while (lower := polynomial.quotient(pole)) is not None:
            polynomial = lower
        return polynomial.resultant(pole, x)

    orders = [dict(c.denominator.factors()).get(pole, 0) for c in operator[:-1]]
    highest = max(order // (len(orders) - k) for k, order in enumerate(orders))
    return _rates_at(operator, x, [Element(pole) ** -k for k in range(highest, 1, -1)], dominant)


def _rates_at_infinity(operator: Operator, x: Symbol) -> list[Element]:
    degrees = [c.numerator.degree(x) - c.denominator.degree(x) for c in operator[:-1]]
    highest = max(degree // (len(degrees) - k) for k, degree in enumerate(degrees))
    terms = [x.element**k for k in range(highest, 0, -1)]  # the search goes on with constants
    return _rates_at(operator, x, terms, lambda polynomial: polynomial.leading_coefficient(x))


def irregular_solutions(operator: Operator, x: Symbol) -> Iterator[Element]:
    """Hyperexponential solutions with the exponential of a rational function that is not linear."""
    if not is_rational_in(operator, x):
        return
    poles = {f: None for c in operator for f, _ in c.denominator.factors() if f.degree(x) == 1}
    choices = [_rates_at_pole(operator, x, pole) for pole in poles]
    combinations = itertools.product(_rates_at_infinity(operator, x), *choices)
    for rates in itertools.islice(combinations, limits.MAX_EXPONENT_COMBINATIONS):
        rate = add_all(x.ring, rates)
        if rate and (exponent := closed_form(rate, x)) is not None:
            for solution in hyperexponential_solutions(gauged(operator, rate, x), x):
                yield solution * exp(exponent)


def conjugate_solutions(r: Element, x: Symbol, quadrature: Quadrature) -> list[Element] | None:
    """Those of y'' = r*y, from a product z of two of them: sqrt(z)*exp(c*Integral(1/z))."""
    ring = x.ring
    for z in hyperexponential_solutions([-2 * r.diff(x), -4 * r, ring.zero, ring.one], x):
        square = r * z**2 - z * z.diff(x, x) / 2 + z.diff(x) ** 2 / 4
        if not square or (phase := quadrature(1 / z, x)) is None:
            continue
        size = exp(log_abs(z) / 2)
        if looks_positive(square):
            return [size * exp(sqrt(square) * phase), size * exp(-sqrt(square) * phase)]
        return [size * cos(sqrt(-square) * phase), size * sin(sqrt(-square) * phase)]
    return None
