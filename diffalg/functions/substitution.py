"""Substitution of symbols and arbitrary functions, within a ring or into another one."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from diffalg.algebra import (
    CACHE_SIZE,
    Applied,
    Element,
    Generator,
    Kind,
    Polynomial,
    Ring,
    Shape,
    Symbol,
    add_all,
    quotient,
)
from diffalg.errors import Undecided
from diffalg.functions.quadrature import Integral, integrate
from diffalg.runtime import budget

_MAX_FRACTIONS = 4


class Lambda(NamedTuple):
    """A function given by a formula in the target ring."""

    parameters: tuple[Symbol, ...]
    body: Element

    def at(self, arguments: Sequence[Element], orders: Sequence[int]) -> Element:
        """A derivative of the formula at these arguments. A negative order integrates."""
        value = self.body
        ring = value.numerator.ring
        moved = {}
        for parameter, argument, order in zip(self.parameters, arguments, orders, strict=True):
            for _ in range(abs(order)):
                value = ring.partial(parameter)(value) if order > 0 else integrate(value, parameter)
            if argument is not parameter.element and argument != parameter.element:
                moved[parameter] = argument
        return Substitution(ring, moved)(value) if moved else value


class _Horner:
    """Horner's rule, homogenised so that no denominator appears.

    Its steps on short polynomials are only counted, so that a recalled result can cost the same.
    """

    def __init__(self, target: Ring, images: dict[Generator, Element]) -> None:
        self.target = target
        self.renaming: dict[Generator, Generator] = {}
        self.proper: list[tuple[Generator, Element]] = []
        for generator, image in images.items():
            other = image.as_generator()
            if other is None:
                self.proper.append((generator, image))
            else:
                self.renaming[generator] = other
        self.work = 0
        self.is_short = True

    def fraction(self, polynomial: Polynomial) -> tuple[Polynomial, Polynomial]:
        bottom = self.target.unit
        for generator, image in self.proper:
            bottom *= image.denominator ** polynomial.degree(generator)
        return self._numerator(polynomial, 0, polynomial.degrees), bottom

    def _numerator(
        self, polynomial: Polynomial, position: int, degrees: dict[Generator, int]
    ) -> Polynomial:
        target = self.target
        if position == len(self.proper):
            is_same = polynomial.ring is target and not self.renaming
            return polynomial if is_same else polynomial.renamed(target, self.renaming)
        generator, image = self.proper[position]
        total = None
        for power, coefficient in polynomial.coefficients(generator).items():
            term = self._numerator(coefficient, position + 1, degrees)
            if power:
                term *= image.numerator**power
            if image.denominator is not target.unit and power < degrees[generator]:
                term *= image.denominator ** (degrees[generator] - power)
            total = term if total is None else total + term
            if total.shape or len(total) <= budget.FEW_TERMS:
                self.work += budget.STEP_WORK
            else:
                self.is_short = False
                budget.check(len(total))
        return target.zero.numerator if total is None else total


# By the shapes of a polynomial and of its generators' images: a fraction, and the work for it.
_fractions: dict[tuple[Shape | None, ...], tuple[Shape, Shape, int]] = {}


class Substitution:
    """A simultaneous substitution. Whatever is not replaced is rebuilt in the target ring."""

    def __init__(
        self,
        target: Ring,
        values: Mapping[Kind, Element] | None = None,
        functions: Mapping[str, Lambda] | None = None,
    ) -> None:
        self.target = target
        self.functions = functions or {}
        self._images: dict[Generator, Element] = {}
        if values:
            self._images.update(values.items())
        self._known: dict[tuple[Ring, str], Element] = {}

    def of_generator(self, generator: Generator) -> Element:
        """The image of one generator, computed once."""
        image = self._images.get(generator)
        if image is None:
            image = self._images[generator] = self._rebuild(generator)
        return image

    def _rebuild(self, generator: Generator) -> Element:
        if isinstance(generator, Symbol):
            return self.target.symbol(generator.name).element
        if isinstance(generator, Integral):
            integrand, variable = generator.arguments
            return self._change_variable(self(integrand), self(variable))
        arguments = list(map(self.__call__, generator.arguments))
        if isinstance(generator, Applied) and generator.name in self.functions:
            return self.functions[generator.name].at(arguments, generator.orders)
        if generator.ring is self.target and tuple(arguments) == generator.arguments:
            return generator.element
        return generator.rebuild(self.target, arguments)

    @staticmethod
    def _change_variable(integrand: Element, variable: Element) -> Element:
        """The integral of integrand d(variable), along one symbol that the variable depends on."""
        if not variable.symbols:
            raise Undecided("an antiderivative has no definite value at a point")
        symbol = max(variable.symbols)
        return integrate(integrand * variable.diff(symbol), symbol)

    def of_polynomial(self, polynomial: Polynomial) -> Element:
        """The image of a polynomial."""
        shape = polynomial.shape
        if shape is None:
            return self._image(polynomial)
        generator = polynomial.ring.by_variable.get(shape.key)
        if generator is not None:
            image = self._images.get(generator)
            return self.of_generator(generator) if image is None else image
        if polynomial.is_number():
            return Element(self.target.short[shape], self.target.unit)
        key = polynomial.ring, shape.key
        image = self._known.get(key)
        if image is None:
            image = self._known[key] = self._image(polynomial)
        return image

    def _image(self, polynomial: Polynomial) -> Element:
        target, known = self.target, self._images
        images = {}
        shapes = [polynomial.shape]
        for generator in reversed(polynomial.degrees):
            image = known[generator] if generator in known else self.of_generator(generator)
            shapes += image.numerator.shape, image.denominator.shape
            if image is not generator.element:
                images[generator] = image
        if not images and polynomial.ring is target:
            return quotient(polynomial)
        if len(images) > _MAX_FRACTIONS:
            fractions = [g for g in images if len(images[g].denominator) > 1]
            if len(fractions) > _MAX_FRACTIONS:
                # The product of so many denominators would be far above their common multiple.
                parts = polynomial.coefficients(fractions[-1]).items()
                value = images[fractions[-1]]
                return add_all(target, (self.of_polynomial(c) * value**k for k, c in parts))

        key = tuple(shapes)
        if recalled := _fractions.get(key):
            top, bottom, work = target.short[recalled[0]], target.short[recalled[1]], recalled[2]
        else:
            horner = _Horner(target, images)
            top, bottom = horner.fraction(polynomial)
            work = horner.work
            if horner.is_short and top.shape and bottom.shape and all(key):
                if len(_fractions) > CACHE_SIZE:
                    _fractions.clear()
                _fractions[key] = top.shape, bottom.shape, work
        if work:
            budget.spend(work)
        return quotient(top, bottom)

    def __call__(self, element: Element) -> Element:
        top, bottom = self.of_polynomial(element.numerator), element.denominator
        return top if bottom is bottom.ring.unit else top / self.of_polynomial(bottom)


def substitute(element: Element, values: Mapping[Symbol, Element]) -> Element:
    """The element with these values for some symbols, all put in at once."""
    return Substitution(element.ring, values)(element)
