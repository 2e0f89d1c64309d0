"""Derivations of the function field. Each is fixed by its values on the symbols."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from diffalg.algebra.element import Element, quotient
from diffalg.algebra.generators import Generator, Symbol
from diffalg.algebra.polynomial import Polynomial

if TYPE_CHECKING:
    from diffalg.algebra.ring import Ring


class Derivation:
    def __init__(self, ring: Ring, on_symbol: Callable[[Symbol], Element]) -> None:
        self.ring = ring
        self.on_symbol = on_symbol
        self._values: dict[Generator, Element] = {}

    def of_generator(self, generator: Generator) -> Element:
        """The derivative of one generator, computed once."""
        value = self._values.get(generator)
        if value is None:
            value = self._values[generator] = generator.derive(self)
        return value

    def of_polynomial(self, polynomial: Polynomial) -> Element:
        """The derivative of a polynomial, by the chain rule."""
        ring = self.ring
        whole, fractions = ring.zero.numerator, ring.zero
        for generator in polynomial.degrees:
            value = self.of_generator(generator)
            if not value:
                continue
            if value.denominator.is_one():
                whole += polynomial.derivative(generator) * value.numerator
            else:
                fractions += quotient(polynomial.derivative(generator)) * value
        return quotient(whole) + fractions if fractions else quotient(whole)

    def __call__(self, element: Element) -> Element:
        top = self.of_polynomial(element.numerator)
        if element.denominator.is_one():
            return top
        bottom = self.of_polynomial(element.denominator)
        return (top - element * bottom) * Element(self.ring.unit, element.denominator)


def vector_field(ring: Ring, components: dict[Symbol, Element]) -> Derivation:
    """The derivation with these values on symbols, and zero on the others."""
    return Derivation(ring, lambda symbol: components.get(symbol, ring.zero))
