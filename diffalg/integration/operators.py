"""Linear ordinary differential operators, as lists of coefficients from order zero up."""

from collections.abc import Callable
from math import comb

from diffalg.algebra import Element, Symbol, add_all
from diffalg.runtime import budget, limits

Operator = list[Element]
Quadrature = Callable[[Element, Symbol], Element | None]  # gives an antiderivative, if it may


def derivatives(function: Element, x: Symbol, count: int) -> list[Element]:
    """The function and its derivatives, `count` in all."""
    found = [function]
    while len(found) < count:
        found.append(found[-1].diff(x))
    return found


def apply(operator: Operator, function: Element, x: Symbol) -> Element:
    """The image of a function under a linear operator."""
    pairs = zip(operator, derivatives(function, x, len(operator)), strict=True)
    return add_all(x.ring, (c * d for c, d in pairs))


def monic(operator: Operator) -> Operator:
    """The operator, divided by its highest coefficient."""
    return [c / operator[-1] for c in operator]


def gauged(operator: Operator, rate: Element, x: Symbol) -> Operator:
    """The operator for z, where y = w*z and w'/w = rate."""
    ratios = [x.ring.one]  # the derivatives of w, divided by w
    for _ in operator[1:]:
        if (terms := len(ratios[-1].numerator)) > limits.FREE_GAUGING_TERMS:
            budget.check(terms, limits.GCD_COST)
        ratios.append(ratios[-1].diff(x) + rate * ratios[-1])
    return [
        add_all(x.ring, (c * ratios[k - j] * comb(k, j) for k, c in enumerate(operator) if k >= j))
        for j in range(len(operator))
    ]


def adjoint(operator: Operator, x: Symbol) -> Operator:
    """The formal adjoint, whose solutions are the operator's integrating factors."""
    result = [x.ring.zero] * len(operator)
    for k, coefficient in enumerate(operator):
        for i, slope in enumerate(derivatives(coefficient, x, k + 1)):
            result[k - i] += slope * ((-1) ** k * comb(k, i))
    return result


def first_integral(operator: Operator, factor: Element, x: Symbol) -> Operator:
    """The operator M with (M y)' = factor * (L y), for a solution `factor` of the adjoint."""
    result = [operator[-1] * factor]
    for coefficient in reversed(operator[1:-1]):
        result.insert(0, coefficient * factor - result[0].diff(x))
    return result
