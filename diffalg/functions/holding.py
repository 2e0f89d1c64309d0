"""Antiderivatives along the level sets of a function, such as the time along a curve of one energy.

In Subs(Integral(f(y, z), y), z, e) the parameter z is held fixed while y runs, although its value e
depends on y. To put e in first would give another function.
"""

from __future__ import annotations

from collections.abc import Sequence

from diffalg.algebra import Derivation, Element, Generator, Ring, Symbol
from diffalg.errors import Undecided
from diffalg.functions.quadrature import integrate
from diffalg.functions.substitution import substitute

LEVEL = "#level"


class Held(Generator):
    """Its arguments are an integrand with the parameter LEVEL, the variable, and LEVEL's value."""

    def __init__(self, integrand: Element, variable: Symbol, value: Element) -> None:
        super().__init__(integrand.ring, [integrand, variable.element, value])
        self.variable = variable
        self.symbols -= {self.ring.symbol(LEVEL)}

    def derive(self, derivation: Derivation) -> Element:
        (integrand, _, value), level = self.arguments, self.ring.symbol(LEVEL)
        total = substitute(integrand, {level: value}) * derivation.on_symbol(self.variable)
        for symbol in sorted(integrand.symbols - {self.variable}):
            if rate := derivation(value if symbol is level else symbol.element):
                total += held_integral(integrand.diff(symbol), self.variable, level, value) * rate
        return total

    def rebuild(self, ring: Ring, arguments: Sequence[Element]) -> Element:
        integrand, variable, value = arguments
        if not variable.symbols:
            raise Undecided("an antiderivative has no definite value at a point")
        symbol = max(variable.symbols)
        return held_integral(integrand * variable.diff(symbol), symbol, ring.symbol(LEVEL), value)


def _varying_part(integrand: Element, symbols: set[Symbol]) -> Element:
    """Without the factors that are free of these symbols."""
    part = integrand.ring.one
    for side, sign in ((integrand.numerator, 1), (integrand.denominator, -1)):
        for factor, count in side.factors():
            if Element(factor).symbols & symbols:
                part *= Element(factor) ** (sign * count)
    return part


def held_integral(integrand: Element, x: Symbol, parameter: Symbol, value: Element) -> Element:
    """An antiderivative by `x`, in which the parameter gets its value afterwards."""
    if parameter is x or not (integrand.depends_on(parameter) and value.depends_on(x)):
        return substitute(integrate(integrand, x), {parameter: value})
    ring, level = x.ring, x.ring.symbol(LEVEL)
    integrand = substitute(integrand, {parameter: level.element})
    part = _varying_part(integrand, {x, level})
    held = ring.intern((Held, part, x, value), lambda: Held(part, x, value))
    return integrand / part * held.element
