"""Formulas as a straight-line program, in which each monomial is one product of an earlier one.

The same program is run on arrays for a fit, and written out as code.
"""

from collections.abc import Sequence
from fractions import Fraction

from classify.jets.space import JetSpace
from diffalg.algebra import Element, Generator, Monomial, Polynomial, Symbol
from diffalg.notation import Expression, signatures, write

Sum = dict[int, float]  # a coefficient for some values of the program, by their positions


class Program:
    """Its values are the number 1, then the `inputs`, the `functions` of those, and the `products`.

    Each of the `outputs` is a sum of values, or a quotient of two.
    """

    def __init__(self, space: JetSpace, formulas: Sequence[Element]) -> None:
        symbols = {symbol for formula in formulas for symbol in formula.symbols}
        constants = sorted(symbols.difference(space.ordered(symbols)), key=lambda s: s.name)
        inputs: list[Symbol] = [*space.ordered(symbols), *constants]
        composite = {g for formula in formulas for g in formula.generators} - symbols
        texts = {generator: write(space, generator.element) for generator in composite}
        functions = sorted(composite, key=texts.__getitem__)
        self.inputs = [symbol.name for symbol in inputs]
        self.functions = [Expression(texts[g], signatures(space)) for g in functions]
        self.products: list[tuple[int, int]] = []
        self._place: dict[Generator, int] = {g: k for k, g in enumerate([*inputs, *functions], 1)}
        self._known: dict[tuple[int, ...], int] = {(): 0} | {(k,): k for k in self._place.values()}
        self.outputs = [self._output(formula) for formula in formulas]

    def __len__(self) -> int:
        return len(self._known)

    def _factors(self, monomial: Monomial) -> tuple[int, ...]:
        return tuple(sorted(self._place[g] for g, power in monomial for _ in range(power)))

    def _value(self, factors: tuple[int, ...]) -> int:
        for length in range(2, len(factors) + 1):
            head = factors[:length]
            if head not in self._known:
                self.products.append((self._known[head[:-1]], head[-1]))
                self._known[head] = len(self._known)
        return self._known[factors]

    def _sum(self, polynomial: Polynomial, divisor: int) -> Sum:
        terms = sorted((self._factors(monomial), number) for monomial, number in polynomial.terms())
        return {self._value(factors): float(Fraction(number, divisor)) for factors, number in terms}

    def _output(self, formula: Element) -> tuple[Sum, Sum | None]:
        bottom = formula.denominator
        divisor = max(abs(number) for _, number in bottom.terms())
        top = self._sum(formula.numerator, divisor)
        return top, None if bottom.is_number() else self._sum(bottom, divisor)
