"""A system solved for leading derivatives, so that any expression can be taken on solutions.

Integrability conditions are added until there are none. The other derivatives are then free
coordinates on the solutions, which is what splitting a determining equation relies on.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from typing import Any

from classify.jets.space import Jet, JetSpace
from diffalg import budget
from diffalg.algebra.element import Element, quotient
from diffalg.algebra.generators import Symbol
from diffalg.algebra.polynomial import Polynomial
from diffalg.algebra.substitution import Substitution

JetOrder = Callable[[Jet], Any]

_MAX_CONDITIONS = 25


class Unsolvable(Exception):
    """The system cannot be solved for leading derivatives in this order. The text says why."""


class NoSolutions(Exception):
    """The system is contradictory."""


def _without_repeated_factors(equation: Element) -> Element:
    """The invariance condition needs equations whose gradients do not vanish on solutions."""
    for factor, count in equation.numerator.factors():
        equation /= Element(factor) ** (count - 1)
    return equation


class SolvedSystem:
    def __init__(self, space: JetSpace, equations: Sequence[Element], order: JetOrder) -> None:
        self.space, self.order = space, order
        self.rules: dict[Jet, Element] = {}
        self.coefficients: list[Polynomial] = []  # what was divided by
        self.conditions = 0
        self._values: dict[Jet, Element] = {}
        self._largest = 500 + 10 * sum(len(e.numerator) for e in equations)
        self.equations = [_without_repeated_factors(equation) for equation in equations if equation]
        self._absorb(list(self.equations))
        while condition := self._integrability_condition():
            self.conditions += 1
            if self.conditions > _MAX_CONDITIONS:
                raise Unsolvable("its integrability conditions do not come to an end")
            self._absorb([condition])

    @property
    def leaders(self) -> list[Symbol]:
        return [self.space.symbol(jet) for jet in self.rules]

    def _top(self, equation: Element) -> Any:
        return [
            self.order(jet)
            for jet in sorted(self.space.jets_among(equation.symbols), key=self.order)[-1:]
        ]

    def _absorb(self, pending: list[Element]) -> None:
        space = self.space
        while pending:
            budget.check()
            pending.sort(key=self._top)
            equation = self.on_solutions(pending.pop(0)).numerator
            if not equation:
                continue
            if len(equation) > self._largest:
                raise Unsolvable("its solved form grows too large")
            jets = space.jets_among(Element(equation).symbols)
            if not jets:
                if any(space.weight(s) == 0 for s in Element(equation).symbols) or any(
                    g.arguments for g in equation.degrees
                ):
                    raise Unsolvable("it implies a condition on the arbitrary elements alone")
                raise NoSolutions
            leader = max(jets, key=self.order)
            symbol = space.symbol(leader)
            if equation.degree(symbol) != 1 or any(
                symbol in g.symbols for g in equation.degrees if g.arguments
            ):
                raise Unsolvable(f"an equation is not linear in {symbol.name}")
            coefficient, rest = equation.divide(symbol, 1)
            self.coefficients.append(coefficient)
            for other in [jet for jet in self.rules if leader.divides(jet)]:
                pending.append(space.symbol(other).element - self.rules.pop(other))
            self.rules[leader] = -quotient(rest, coefficient)
            self._values = {}

    def _integrability_condition(self) -> Element | None:
        for first, second in itertools.combinations(self.rules, 2):
            if first.dependent == second.dependent:
                common = Jet(first.dependent, tuple(map(max, first.counts, second.counts)))
                if difference := self._prolonged(first, common) - self._prolonged(second, common):
                    return difference
        return None

    def _prolonged(self, leader: Jet, target: Jet) -> Element:
        value = self.value(leader)
        for direction in leader.path(target):
            value = self.on_solutions(self.space.total(direction)(value))
        return value

    def is_principal(self, jet: Jet) -> bool:
        return any(leader.divides(jet) for leader in self.rules)

    def value(self, jet: Jet) -> Element:
        if jet not in self._values:
            if jet in self.rules:
                value = self.rules[jet]
            else:
                direction = next(k for k in self.rules if k.divides(jet)).path(jet)[0]
                value = self.space.total(direction)(self.value(jet.shifted(direction, -1)))
            self._values[jet] = self.on_solutions(value)
        return self._values[jet]

    def substitution(self, symbols: frozenset[Symbol]) -> Substitution | None:
        principal = [jet for jet in self.space.jets_among(symbols) if self.is_principal(jet)]
        values = {self.space.symbol(jet): self.value(jet) for jet in principal}
        return Substitution(self.space.ring, values) if values else None

    def on_solutions(self, expression: Element) -> Element:
        substitution = self.substitution(expression.symbols)
        return expression if substitution is None else substitution(expression)


def jet_orders(space: JetSpace, leading: Sequence[Jet] = ()) -> list[JetOrder]:
    """Rankings to try. Those that put one direction first give Cauchy-Kovalevskaya forms."""
    count, size = len(space.independent), len(space.dependent)

    def order(first: int | None, top: set[int], eliminate: bool, turn: int) -> JetOrder:
        def key(jet: Jet) -> Any:
            favoured = jet.dependent in top
            along = 0 if first is None else jet.counts[first]
            position = -((jet.dependent - turn) % size)
            return eliminate and favoured, along, jet.order, favoured, position, jet.counts

        return key

    directions = [*range(count), None]
    found = [order(first, set(), False, 0) for first in directions]
    found += [
        order(first, {k}, True, 0) for k in range(size if size > 1 else 0) for first in directions
    ]
    if leading:
        found += [
            order(first, set(), False, turn) for turn in range(1, size) for first in directions
        ]
        found += [
            _weighted(weights)
            for weights in itertools.product((1, 2, 5), repeat=min(count, 4))
            if count <= 4
        ]
    return found


def _weighted(weights: Sequence[int]) -> JetOrder:
    return lambda jet: (sum(map(int.__mul__, weights, jet.counts)), -jet.dependent, jet.counts)
