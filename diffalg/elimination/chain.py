"""A triangular set of differential polynomials, and Ritt reduction by it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from diffalg.algebra import (
    Element,
    Generator,
    Polynomial,
    Ranking,
    Symbol,
    common_divisor,
    quotient,
)
from diffalg.errors import Undecided
from diffalg.functions import Substitution
from diffalg.runtime import budget


class Inconsistent(Exception):
    """The equations and inequations of a branch have no common solution."""


class Rule(NamedTuple):
    """A polynomial that vanishes, seen as initial * leader**degree + lower terms."""

    polynomial: Polynomial
    leader: Generator
    degree: int
    initial: Polynomial

    @staticmethod
    def of(polynomial: Polynomial, leader: Generator) -> Rule:
        """A polynomial as a rule that lowers the degree in its leader."""
        degree = polynomial.degree(leader)
        return Rule(polynomial, leader, degree, polynomial.leading_coefficient(leader))


def pseudo_divide(
    polynomials: Sequence[Polynomial], rule: Rule
) -> tuple[list[Polynomial], Polynomial]:
    """Pseudo-remainders of several polynomials, and the one multiplier that all were scaled by."""
    results, leader = list(polynomials), rule.leader
    multiplier = unit = leader.ring.unit
    while (top := max(degrees := [p.degrees.get(leader, 0) for p in results])) >= rule.degree:
        heads = {i: results[i].divide(leader, top)[0] for i, k in enumerate(degrees) if k == top}
        shared = unit if rule.initial is unit else common_divisor([rule.initial, *heads.values()])
        scale = rule.initial / shared
        shifted = rule.polynomial * leader.polynomial ** (top - rule.degree)
        budget.check(sum(map(len, results)), len(shifted))
        if not scale.is_one():
            results, multiplier = [p * scale for p in results], multiplier * scale
        for i, head in heads.items():
            results[i] -= head / shared * shifted
    return results, multiplier


class Chain:
    """Polynomials by the keys of their leaders. Their initials and separants must not vanish."""

    def __init__(self, ranking: Ranking) -> None:
        self.ranking, self.ring = ranking, ranking.ring
        self.members: dict[int, Polynomial] = {}
        self.version = 0
        self._rules: dict[Generator, Rule | None] = {}

    def add(self, key: int, polynomial: Polynomial) -> None:
        """Add a member whose leader has this key."""
        self.members[key] = polynomial
        self._changed()

    def remove(self, key: int) -> Polynomial:
        """Take out the member whose leader has this key."""
        self._changed()
        return self.members.pop(key)

    def _changed(self) -> None:
        self.version += 1
        self._rules = {}

    def polynomials(self) -> list[Polynomial]:
        """The members, lowest leader first."""
        return [self.members[key] for key in sorted(self.members)]

    def derive(self, polynomial: Polynomial, direction: int) -> Polynomial:
        """The derivative, up to a nonzero factor from the coefficient field."""
        partial = self.ring.partial(self.ranking.variables[direction])
        return partial.of_polynomial(polynomial).numerator

    def prolong(self, key: int, target: int) -> Polynomial:
        """The derivative of a member whose leader is `target`."""
        polynomial = self.members[key]
        for direction in self.ranking.path(key, target):
            polynomial = self.derive(polynomial, direction)
        return polynomial

    def rule(self, generator: Generator) -> Rule | None:
        """The member, or derivative of one, whose leader is this generator."""
        if generator not in self._rules:
            self._rules[generator] = self._find_rule(generator)
        return self._rules[generator]

    def _find_rule(self, generator: Generator) -> Rule | None:
        ranking = self.ranking
        key = ranking.rank(generator)
        if not key:
            return self._specialization(generator) or self._at_other_arguments(generator)
        if key in self.members:
            return Rule.of(self.members[key], generator)
        if not ranking.order(key):
            return None
        below = min((k for k in self.members if ranking.divides(k, key)), default=None)
        if below is None:
            return None
        direction = next(ranking.path(below, key))
        lower = self.rule(ranking.generator(key - ranking.steps[direction]))
        assert lower is not None
        parts = self.reduce_together(self.derive(lower.polynomial, direction).divide(generator, 1))[
            0
        ]
        if not parts[0]:
            raise Inconsistent
        shared = common_divisor(parts)
        initial, tail = parts[0] / shared, parts[1] / shared
        return Rule(initial * generator.polynomial + tail, generator, 1, initial)

    def _specialization(self, generator: Generator) -> Rule | None:
        """A power such as u**p must be rebuilt once p is known, since it may now equal u."""
        values: dict[Symbol, Element] = {}
        for symbol in sorted(generator.symbols) if generator.arguments else ():
            rule = self.rule(symbol) if self.ranking.rank(symbol) else None
            if rule is not None and rule.degree == 1:
                value = symbol.element - quotient(rule.polynomial, rule.initial)
                if all(isinstance(g, Symbol) or not g.symbols for g in value.generators):
                    values[symbol] = value
        if not values:
            return None
        try:
            image = Substitution(self.ring, values).of_generator(generator)
        except ZeroDivisionError:
            raise Inconsistent from None
        polynomial = image.denominator * generator.polynomial - image.numerator
        return Rule(polynomial, generator, 1, image.denominator)

    def _at_other_arguments(self, generator: Generator) -> Rule | None:
        """An equation for f(u) holds for f(u + x) too."""
        unknown = self.ranking.called(generator)
        if unknown is None:
            return None
        plain = generator.rebuild(self.ring, [a.element for a in unknown.arguments]).generators[0]
        rule = self.rule(plain) if self.ranking.rank(plain) else None
        if rule is None:
            return None
        actual = dict(zip(unknown.arguments, generator.arguments, strict=True))
        try:
            polynomial = Substitution(self.ring, actual).of_polynomial(rule.polynomial).numerator
        except (ArithmeticError, Undecided):
            return None
        is_regular = polynomial.degree(generator) == rule.degree
        return Rule.of(polynomial, generator) if is_regular else None

    def _highest_rule(self, polynomials: list[Polynomial]) -> Rule | None:
        """Of those that apply to one of the polynomials."""
        rules, rank = self._rules, self.ranking.rank
        best, highest = None, -1
        for polynomial in polynomials:
            for generator, degree in polynomial.degrees.items():
                rule = rules[generator] if generator in rules else self.rule(generator)
                if rule and degree >= rule.degree and rank(generator) > highest:
                    best, highest = rule, rank(generator)
        return best

    def reduce_together(
        self, polynomials: Sequence[Polynomial]
    ) -> tuple[list[Polynomial], Polynomial]:
        """Ritt's full remainders of several polynomials, and their common multiplier."""
        results, multiplier = list(polynomials), self.ring.unit
        while self.members and (rule := self._highest_rule(results)):
            results, scale = pseudo_divide(results, rule)
            if self.ring.relations:
                results = list(map(self.ring.normalize, results))
            multiplier *= scale
        return results, multiplier

    def reduce(self, polynomial: Polynomial) -> Polynomial:
        """The remainder of a polynomial, up to factors that do not vanish."""
        polynomial = self.ring.normalize(polynomial)
        return self.reduce_together([polynomial])[0][0] if self.members else polynomial

    def normal_form(self, element: Element) -> Element:
        """An equal, reduced fraction, with no leader in its denominator if possible."""
        if not self.members:
            return element
        top, bottom = self.reduce_together([element.numerator, element.denominator])[0]
        for key in sorted(self.members, reverse=True):
            leader = self.ranking.generator(key)
            if bottom.degree(leader):
                cofactor = self.ring.conjugates(bottom, leader, self.members[key])
                freed = self.reduce_together([top * cofactor, bottom * cofactor])[0]
                top, bottom = freed if freed[1] else (top, bottom)
        return quotient(top, bottom)
