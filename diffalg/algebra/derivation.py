"""Derivations of the function field. Each is fixed by its values on the symbols."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from diffalg.algebra.element import Element, quotient
from diffalg.algebra.generators import Generator, Symbol
from diffalg.algebra.polynomial import Polynomial
from diffalg.algebra.shapes import CACHE_SIZE, Shape

if TYPE_CHECKING:
    from diffalg.algebra.ring import Ring


class Derivation:
    def __init__(self, ring: Ring, on_symbol: Callable[[Symbol], Element]) -> None:
        self.ring = ring
        self.on_symbol = on_symbol
        self._values: dict[Generator, Element] = {}
        self._known: dict[Shape | tuple[Shape, Shape], Element] = {}

    def of_generator(self, generator: Generator) -> Element:
        """The derivative of one generator, computed once."""
        value = self._values.get(generator)
        if value is None:
            value = self._values[generator] = generator.derive(self)
        return value

    def of_polynomial(self, polynomial: Polynomial) -> Element:
        """The derivative of a polynomial."""
        shape = polynomial.shape
        if shape is None:
            return self._by_chain_rule(polynomial)
        value = self._known.get(shape)
        if value is None:
            if len(self._known) > CACHE_SIZE:
                self._known.clear()
            value = self._known[shape] = self._by_chain_rule(polynomial)
        return value

    def _by_chain_rule(self, polynomial: Polynomial) -> Element:
        ring, values = self.ring, self._values
        whole = zero = ring.zero.numerator
        fractions = ring.zero
        for generator in polynomial.degrees:
            value = values[generator] if generator in values else self.of_generator(generator)
            if value.numerator is zero:
                continue
            if value.denominator is ring.unit:
                term = polynomial.derivative(generator) * value.numerator
                whole = term if whole is zero else whole + term
            else:
                fractions += quotient(polynomial.derivative(generator)) * value
        return fractions if whole is zero else quotient(whole) + fractions

    def __call__(self, element: Element) -> Element:
        top, bottom = element.numerator, element.denominator
        if bottom is self.ring.unit:
            return self.of_polynomial(top)
        if not (top.shape and bottom.shape):
            return self._by_quotient_rule(element)
        key = top.shape, bottom.shape
        value = self._known.get(key)
        if value is None:
            value = self._known[key] = self._by_quotient_rule(element)
        return value

    def _by_quotient_rule(self, element: Element) -> Element:
        top = self.of_polynomial(element.numerator)
        bottom = self.of_polynomial(element.denominator)
        if bottom:
            top -= element * bottom
        return top * Element(self.ring.unit, element.denominator) if top else top


def vector_field(ring: Ring, components: dict[Symbol, Element]) -> Derivation:
    """The derivation with these values on symbols, and zero on the others."""
    return Derivation(ring, lambda symbol: components.get(symbol, ring.zero))
