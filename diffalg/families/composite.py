"""Matching a formula with one unknown function among several variables, as x**n*g(y/x) has.

The difference from the target is a multiple of g(z) - value. It can vanish only if the value is
constant where z is. That condition has no g in it, and exponents stand in it as plain constants.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, product

from diffalg.algebra import Applied, Element, Polynomial, Symbol, Unknown
from diffalg.errors import Undecided
from diffalg.families.family import FunctionFamily, names_in
from diffalg.functions import solve_for, substitute


@dataclass(frozen=True)
class Composite:
    """The demand that `function` of the `argument` is the `value`, in a family's parameters."""

    family: FunctionFamily
    function: Unknown
    argument: Element
    value: Element

    @staticmethod
    def of(family: FunctionFamily, difference: Element) -> Composite | None:
        """None if the difference has another shape."""
        functions = {function.name: function for function in family.functions}
        nested = difference.nested_generators()
        calls = [g for g in nested if isinstance(g, Applied) and g.name in functions]
        if len(calls) != 1 or calls[0].orders != (0,):
            return None
        (call,) = calls
        (argument,) = call.arguments
        slope = difference.formal_derivative(call)
        if not slope or len(difference.symbols.intersection(family.variables)) < 2:
            return None
        value = call.element - difference / slope
        if call.name in names_in([value]):
            return None
        return Composite(family, functions[call.name], argument, value)

    def conditions(self) -> list[Polynomial] | None:
        """Those on the constants. None if one stays inside a function of the variables."""
        variables, constants = self.family.variables, self.family.constants
        rates = {x: self.argument.diff(x) / self.argument for x in variables}
        slopes = {x: self.value.diff(x) for x in variables}
        found: list[Polynomial] = []
        for x, y in combinations(variables, 2):
            minor = (slopes[x] * rates[y] - slopes[y] * rates[x]).numerator
            moving = [g for g in minor.degrees if not g.symbols.isdisjoint(variables)]
            terms = minor.collect(moving)
            for generator in moving:
                powers = {dict(monomial).get(generator) for monomial in terms}
                if len(powers) > 1 and not generator.symbols.isdisjoint(constants):
                    return None
            found += terms.values()
        return found

    def solutions(self) -> Iterator[FunctionFamily | None]:
        """The function as it is read off a line. The conditions must hold already."""
        ring, (formal,) = self.family.ring, self.function.arguments
        used = [x for x in self.family.variables if self.argument.depends_on(x)]
        for x, number in product(used, (0, 1)):
            line = {y: ring.number(number) for y in self.family.variables if y is not x}
            formula = self._on_line(x, line, formal)
            if formula is not None:
                yield self.family.substituted({self.function.name: formula})

    def _on_line(self, x: Symbol, line: dict[Symbol, Element], formal: Symbol) -> Element | None:
        new = x.ring.dummy()
        try:
            inverse = solve_for(substitute(self.argument, line) - new.element, x)
            if inverse is None:
                return None
            formula = substitute(self.value, {**line, x: inverse})
        except (ArithmeticError, Undecided):
            return None
        return substitute(formula, {new: formal.element})
