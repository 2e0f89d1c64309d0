"""Substitution of symbols and arbitrary functions, within a ring or into another one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from diffalg.algebra import (
    Applied,
    Element,
    Generator,
    Kind,
    Polynomial,
    Ring,
    Symbol,
    add_all,
    quotient,
)
from diffalg.errors import Undecided
from diffalg.functions.quadrature import Integral, integrate
from diffalg.runtime import budget

_MAX_FRACTIONS = 4


@dataclass(frozen=True)
class Lambda:
    """A function given by a formula in the target ring."""

    parameters: tuple[Symbol, ...]
    body: Element

    def at(self, arguments: Sequence[Element], orders: Sequence[int]) -> Element:
        """A derivative of the formula at these arguments. A negative order integrates."""
        value = self.body
        for parameter, order in zip(self.parameters, orders, strict=True):
            for _ in range(abs(order)):
                value = value.diff(parameter) if order > 0 else integrate(value, parameter)
        moved = {p: a for p, a in zip(self.parameters, arguments, strict=True) if a != p.element}
        return Substitution(value.ring, moved)(value) if moved else value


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
        self._images.update((values or {}).items())

    def of_generator(self, generator: Generator) -> Element:
        """The image of one generator, computed once."""
        if generator not in self._images:
            self._images[generator] = self._rebuild(generator)
        return self._images[generator]

    def _rebuild(self, generator: Generator) -> Element:
        if isinstance(generator, Integral):
            integrand, variable = generator.arguments
            return self._change_variable(self(integrand), self(variable))
        arguments = [self(argument) for argument in generator.arguments]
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
        if not polynomial.degrees:
            return self.target.number(polynomial.leading_number() if polynomial else 0)
        if len(polynomial) == 1 and (generator := polynomial.ring.by_variable.get(polynomial.key)):
            return self.of_generator(generator)
        images = {g: self.of_generator(g) for g in reversed(polynomial.degrees)}
        if polynomial.ring is self.target:
            images = {g: image for g, image in images.items() if image is not g.element}
            if not images:
                return quotient(polynomial)
        renaming = {g: h for g, image in images.items() if (h := image.as_generator())}
        bottom = self.target.unit
        proper = [(g, polynomial.degree(g)) for g in images if g not in renaming]
        fractions = [g for g in images if len(images[g].denominator) > 1]
        if len(fractions) > _MAX_FRACTIONS:
            # The product of so many denominators would be far above their common multiple.
            parts = polynomial.coefficients(fractions[-1]).items()
            value = images[fractions[-1]]
            return add_all(self.target, (self.of_polynomial(c) * value**k for k, c in parts))
        for generator, degree in proper:
            bottom *= images[generator].denominator ** degree
        return quotient(self._evaluate(polynomial, proper, renaming), bottom)

    def _evaluate(
        self,
        polynomial: Polynomial,
        remaining: list[tuple[Generator, int]],
        renaming: dict[Generator, Generator],
    ) -> Polynomial:
        """Horner's rule, homogenised so that no denominator appears."""
        if not remaining:
            same = polynomial.ring is self.target and not renaming
            return polynomial if same else polynomial.renamed(self.target, renaming)
        (generator, degree), *rest = remaining
        image, total = self._images[generator], self.target.zero.numerator
        for power, coefficient in polynomial.coefficients(generator).items():
            term = self._evaluate(coefficient, rest, renaming)
            if power:
                term *= image.numerator**power
            if not image.denominator.is_one():
                term *= image.denominator ** (degree - power)
            total += term
            budget.check(len(total))
        return total

    def __call__(self, element: Element) -> Element:
        top = self.of_polynomial(element.numerator)
        if element.denominator.is_one():
            return top
        return top / self.of_polynomial(element.denominator)


def substitute(element: Element, values: Mapping[Symbol, Element]) -> Element:
    """The element with these values for some symbols, all put in at once."""
    return Substitution(element.ring, values)(element)
