"""Antiderivatives along the level sets of a function, such as the time along a curve of one energy.

In Subs(Integral(f(y, z), y), z, e) the parameter z is held fixed while y runs, although its value e
depends on y. To put e in first would give another function.
"""

from __future__ import annotations

from collections.abc import Sequence

from diffalg.algebra import Derivation, Element, Generator, Ring, Symbol
from diffalg.functions.quadrature import Integral
from diffalg.functions.substitution import Substitution, substitute

LEVEL = "#level"


class Held(Generator):
    """Its arguments are an integral with the parameter LEVEL, and the value of that."""

    def __init__(self, integral: Element, value: Element) -> None:
        super().__init__(integral.ring, [integral, value])
        self.symbols -= {self.ring.symbol(LEVEL)}

    def derive(self, derivation: Derivation) -> Element:
        (integral, value), level = self.arguments, self.ring.symbol(LEVEL)
        total = self.ring.zero
        for symbol in sorted(integral.symbols):
            if rate := derivation(value if symbol is level else symbol.element):
                total += at_level(integral.diff(symbol), level, value) * rate
        return total

    def rebuild(self, ring: Ring, arguments: Sequence[Element]) -> Element:
        return at_level(arguments[0], ring.symbol(LEVEL), arguments[1])


def _crossed(element: Element, parameter: Symbol, value: Element) -> list[Integral]:
    """The integrals with this parameter, by a variable that its value depends on."""
    integrals = (g for g in element.nested_generators() if isinstance(g, Integral))
    others = (g for g in integrals if parameter in g.symbols and g.variable is not parameter)
    return [g for g in others if value.depends_on(g.variable)]


def _held(integral: Integral, value: Element) -> Element:
    key = (Held, integral, value)
    return value.ring.intern(key, lambda: Held(integral.element, value)).element


def at_level(element: Element, parameter: Symbol, value: Element) -> Element:
    """The element at a value of the parameter, which is put in after all integrations."""
    if not _crossed(element, parameter, value):
        return substitute(element, {parameter: value})
    level = element.ring.symbol(LEVEL)
    if parameter is not level:
        element = substitute(element, {parameter: level.element})
    images: dict[Generator, Element] = {level: value}
    images |= {g: _held(g, value) for g in _crossed(element, level, value)}
    return Substitution(element.ring, images)(element)
