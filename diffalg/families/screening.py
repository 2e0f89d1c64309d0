"""Quick refutations of a match, by the shapes of the formulas and by their derivatives at a point.

At u = 1 the derivatives of a*u**n are polynomials in a and n. Those of the target are numbers
modulo a prime, once its own constants have arbitrary values. Often the equations fix the constants
one after another, and then contradict each other. A catalogue compares each formula with many
others, so all that depends on one of them alone is kept in its ring.
"""

from __future__ import annotations

import zlib
from functools import cached_property

from diffalg.algebra import Applied, Element, Generator, Monomial, Polynomial, Symbol
from diffalg.errors import Unfinished
from diffalg.families.family import FunctionFamily, Values
from diffalg.functions import Exp, Log, Root, Substitution

_PRIME = 2**61 - 1
_ORDER = 3

_Point = tuple[int, ...]
_Terms = list[tuple[Monomial, int]]


def _specialized(terms: _Terms, known: dict[Generator, int]) -> dict[Monomial, int]:
    total: dict[Monomial, int] = {}
    for monomial, number in terms:
        for constant, degree in monomial:
            if constant in known:
                number *= pow(known[constant], degree, _PRIME)
        rest = tuple(power for power in monomial if power[0] not in known)
        total[rest] = (total.get(rest, 0) + number) % _PRIME
    return {monomial: number for monomial, number in total.items() if number}


def _arbitrary_value(element: Element) -> int | None:
    """Each symbol has the same value in every ring. None if it has other generators."""
    known: dict[Generator, int] = {}
    for generator in element.generators:
        if not isinstance(generator, Symbol):
            return None
        known[generator] = pow(zlib.crc32(generator.name.encode()) + 2, 7, _PRIME)
    top = _specialized(element.numerator.terms(), known).get((), 0)
    bottom = _specialized(element.denominator.terms(), known).get((), 0)
    return top * pow(bottom, -1, _PRIME) % _PRIME if bottom else None


class _Profile:
    """What the tests need to know about one formula in some variables."""

    def __init__(self, formula: Element, names: tuple[str, ...]) -> None:
        self.formula = formula
        self.variables = [formula.ring.symbol(name) for name in names]
        self.used = {x.name for x in formula.symbols if x in self.variables}
        nested = formula.nested_generators()
        self.calls = [g for g in nested if g.arguments and not g.symbols.isdisjoint(self.variables)]
        self._values: dict[_Point, list[int | None]] = {}

    @staticmethod
    def of(formula: Element, names: tuple[str, ...]) -> _Profile:
        memo, key = formula.ring.memo, (_Profile, formula, names)
        profile: _Profile | None = memo.get(key)
        if profile is None:
            profile = memo[key] = _Profile(formula, names)
        return profile

    @cached_property
    def kinds(self) -> set[type]:
        """A power is held as exp(n*log(base)) or as a root, and both count as one kind."""
        shown = self.formula.generators
        visible = [g for g in self.calls if not isinstance(g, Log) or g in shown]
        return {Exp if isinstance(g, Root) else type(g) for g in visible}

    @cached_property
    def bases(self) -> set[Polynomial]:
        return {g.arguments[0].numerator for g in self.calls if isinstance(g, Log | Root)}

    @cached_property
    def most_bases(self) -> int:
        """At special constants a base may fall into as many factors as its degree."""
        powers = [power for base in self.bases for power in base.degrees.items()]
        return sum(degree for g, degree in powers if not g.symbols.isdisjoint(self.variables))

    @cached_property
    def point(self) -> _Point:
        """Where its exponentials and powers are 1."""
        powers = {x for g in self.calls if isinstance(g, Log) for x in g.symbols}
        rates = {x for g in self.calls if isinstance(g, Exp) for x in g.symbols}
        return tuple(int(x in powers or x not in rates) for x in self.variables)

    @cached_property
    def _derivatives(self) -> list[Element]:
        found = [self.formula]
        for x in self.variables:
            slope = self.formula
            for _ in range(_ORDER):
                slope = slope.diff(x) if x.name in self.used else slope.ring.zero
                found.append(slope)
        return found

    def _jets(self, point: _Point) -> list[Element]:
        """The value and the derivatives by each variable, unless they are undefined there."""
        if Applied in self.kinds:
            return []
        ring = self.formula.ring
        put = Substitution(ring, dict(zip(self.variables, map(ring.number, point), strict=True)))
        try:
            return list(map(put, self._derivatives))
        except (ArithmeticError, Unfinished):
            return []

    @cached_property
    def fractions(self) -> list[tuple[_Terms, _Terms] | None]:
        """Its jets at its own point, as far as they are rational in the constants."""
        return [
            None
            if any(g.arguments or not g.symbols for g in jet.generators)
            else (jet.numerator.terms(), jet.denominator.terms())
            for jet in self._jets(self.point)
        ]

    def values(self, point: _Point) -> list[int | None]:
        """Its jets at any point, modulo the prime."""
        if point not in self._values:
            self._values[point] = list(map(_arbitrary_value, self._jets(point)))
        return self._values[point]

    def may_become(self, wanted: _Profile) -> bool:
        """Special constants can remove variables and functions from a formula, but add none."""
        if not wanted.used <= self.used:
            return False
        if Applied in self.kinds:
            return True
        return wanted.kinds <= self.kinds and len(wanted.bases) <= self.most_bases

    def equations(self, wanted: _Profile) -> list[_Terms]:
        """Polynomials in its constants, which a match makes zero."""
        goals = wanted.values(self.point) if self.fractions else []
        return [
            fraction[0] + [(monomial, -number * goal) for monomial, number in fraction[1]]
            for fraction, goal in zip(self.fractions, goals, strict=False)
            if fraction is not None and goal is not None
        ]


def _is_contradictory(equations: list[_Terms]) -> bool:
    known: dict[Generator, int] = {}
    while True:
        count = len(known)
        for terms in equations:
            equation = _specialized(terms, known)
            offset = equation.pop((), 0)
            if offset and not equation:
                return True
            if len(equation) == 1:
                ((monomial, slope),) = equation.items()
                if len(monomial) == 1 and monomial[0][1] == 1:
                    known[monomial[0][0]] = -offset * pow(slope, -1, _PRIME) % _PRIME
        if len(known) == count:
            return False


def is_refuted(family: FunctionFamily, target: Values) -> bool:
    """True only if no values of the parameters make the family equal to the target."""
    names = tuple(x.name for x in family.variables)
    pairs = []
    for name, formula in family.values.items():
        own, wanted = _Profile.of(formula, names), _Profile.of(target[name], names)
        if not own.may_become(wanted):
            return True
        pairs.append((own, wanted))
    return _is_contradictory([terms for own, wanted in pairs for terms in own.equations(wanted)])
