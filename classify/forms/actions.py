"""How the equivalence generators that keep a family act on its parameters.

A combination of the generators keeps a family if it changes each formula as some change of the
parameters would. For f = a*u**n, the scaling u*d_u changes f as da = -n*a does. These conditions
are linear in the weights of the generators and in the rates of the parameters. So one linear
completion gives all the combinations, each with its rates.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple, Protocol

from classify.jets.ansatz import split_rows
from diffalg.algebra import (
    Applied,
    Element,
    Ranking,
    Symbol,
    Unknown,
    add_all,
    clear_denominators,
    quotient,
)
from diffalg.elimination import Basis, LinearForm, complete, form_of
from diffalg.families import FunctionFamily, Values, linear_row, straighten


class Action(Protocol):
    """Generators that act on the elements of families."""

    generators: list[list[Element]]

    def at(self, values: Values) -> Action:
        """The action on the members with these values, which may have more generators."""

    def divisors(self, weights: list[Element], family: FunctionFamily) -> list[Element]:
        """What a combination of the generators divides by, at the family's formulas."""

    def shift(self, generator: list[Element], family: FunctionFamily) -> list[Element]:
        """The rate at which a generator changes each of the family's formulas."""


class Tangent(NamedTuple):
    """A combination of the generators that keeps a family, and how it changes the parameters."""

    weights: list[Element]
    constant_rates: list[Element]
    function_rates: list[Element]


def tangents(group: Action, family: FunctionFamily, constants: list[Symbol]) -> Iterator[Tangent]:
    """A spanning set of the combinations that keep the family, and its other constants fixed."""
    return _Tangency(group, family, constants).solutions()


class _Tangency:
    """The linear system for the weights and the rates."""

    def __init__(self, group: Action, family: FunctionFamily, constants: list[Symbol]) -> None:
        ring = family.ring
        self.group = group
        self.family = family
        self.weights = [ring.dummy() for _ in group.generators]
        self.rates = {constant: ring.dummy() for constant in constants}
        self.varied = {f.name: Unknown(ring.dummy_name(), f.arguments) for f in family.functions}
        self.mixing: list[Unknown] = []  # by which a condition changes into its consequences

    def _variation(self, value: Element) -> Element | None:
        """How a formula changes with the parameters. None if a function is nested in another."""
        terms = [rate.element * value.diff(constant) for constant, rate in self.rates.items()]
        for g in value.nested_generators():
            if isinstance(g, Applied) and g.name in self.varied:
                if g not in value.generators:
                    return None
                change = value.ring.applied(self.varied[g.name].name, g.arguments, g.orders)
                terms.append(value.formal_derivative(g) * change.element)
        return add_all(value.ring, terms)

    def _shift(self, generator: list[Element]) -> list[Element]:
        """A generator with a pole on the whole family takes no part in its moves."""
        try:
            return self.group.shift(generator, self.family)
        except ZeroDivisionError:
            return [self.family.ring.zero for _ in self.family.elements]

    def _consequences(self, condition: Element) -> list[Element]:
        """The family's conditions, and first derivatives of this one with linear coefficients."""
        variables = [x for x in self.family.variables if condition.depends_on(x)]
        factors = [condition.ring.one, *(x.element for x in variables)]
        derived = [factor * condition.diff(x) for x in variables for factor in factors]
        return [*map(Element, self.family.zero), *derived]

    def _equations(self) -> list[Element] | None:
        """The generators' change of each formula is one that keeps the family's conditions."""
        family, ring = self.family, self.family.ring
        shifts = [self._shift(generator) for generator in self.group.generators]
        equations = []
        for index, element in enumerate(family.elements):
            change = self._variation(family.values[element.name])
            if change is None:
                return None
            pairs = zip(self.weights, shifts, strict=True)
            equations.append(change - add_all(ring, (w.element * s[index] for w, s in pairs)))
        for condition in map(Element, family.zero):
            change = self._variation(condition)
            if change is None:
                return None
            for consequence in self._consequences(condition):
                coefficient = Unknown(ring.dummy_name())
                self.mixing.append(coefficient)
                change -= coefficient.element(ring) * consequence
            equations.append(change)
        return straighten(equations, [*family.functions, *self.varied.values()], family.variables)

    def _ranking(self) -> Ranking:
        """The weights rank low, so that all else is solved for in terms of them."""
        ring = self.family.ring
        rates = [Unknown(rate.name) for rate in self.rates.values()]
        weights = [Unknown(weight.name) for weight in self.weights]
        one = Unknown(ring.dummy().name)
        blocks = [list(self.varied.values()), self.mixing, rates, weights, [one]]
        return Ranking(ring, self.family.variables, blocks)

    def solutions(self) -> Iterator[Tangent]:
        equations = self._equations()
        if equations is None:
            return
        ranking = self._ranking()
        rows = (linear_row(equation.numerator, ranking) for equation in equations)
        basis, _ = complete(ranking, filter(None, rows))

        keys = [ranking.rank(symbol) for symbol in [*self.weights, *self.rates.values()]]
        keys += [ranking.base[unknown] for unknown in [*self.varied.values(), *self.mixing]]
        general = [basis.normal_form({key: ranking.ring.one}) for key in keys]
        # A flow needs weights that it does not change, so those free of the moving constants lead.
        rates = zip(self.rates, general[len(self.weights) :], strict=False)
        steady = self._steady(basis, [constant for constant, rate in rates if rate])
        steady_forms = [steady.normal_form(form) for form in general]
        yield from self._spanning(steady_forms)
        yield from self._spanning(general)

    def _steady(self, basis: Basis, moving: list[Symbol]) -> Basis:
        """The system of the solutions whose weights do not depend on these constants."""
        ranking = basis.ranking
        weights = {ranking.rank(weight) for weight in self.weights}
        ties = [row for row in basis.rows() if max(row) in weights]
        generators = {g for row in ties for entry in row.values() for g in entry.degrees}
        changing = {g for g in generators if not g.symbols.isdisjoint(moving)}
        return complete(ranking, basis.rows() + split_rows(map(form_of, ties), changing))[0]

    def _spanning(self, forms: list[LinearForm]) -> Iterator[Tangent]:
        """One solution for each free unknown in the forms, with weights that have no poles.

        Nor has the mixing. At a pole of it the conditions are not kept, so the rates must vanish.
        """
        first_rate = len(self.weights)
        first_function = first_rate + len(self.rates)
        first_mixing = first_function + len(self.varied)
        free = {key for form in forms[:first_function] for key in form}
        for key in sorted(free, reverse=True):
            entries = [form.get(key, self.family.ring.zero) for form in forms]
            vector, mixing = entries[:first_mixing], entries[first_mixing:]
            leading = vector[:first_rate]
            if not any(leading):  # with no generator in it, it shows that a constant is redundant
                constants = set(self.family.constants)
                changes = vector[first_function:]
                leading = vector[:first_function]
                leading += [rate for rate in changes if rate.denominator.symbols <= constants]
            leading += [entry for entry in mixing if entry.denominator.symbols]
            pairs = zip(clear_denominators(leading), leading, strict=True)
            scale = next(quotient(cleared) / entry for cleared, entry in pairs if entry)
            vector = [entry * scale for entry in vector]
            yield Tangent(
                vector[:first_rate], vector[first_rate:first_function], vector[first_function:]
            )
