"""How the equivalence generators that keep a family act on its constants."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Protocol

from classify.jets.ansatz import split_rows
from diffalg.algebra.element import Element, add_all, clear_denominators, quotient
from diffalg.algebra.elementary import log
from diffalg.algebra.generators import Applied, Generator, Symbol
from diffalg.algebra.numeric import sign_of
from diffalg.algebra.polynomial import Polynomial
from diffalg.algebra.ranking import Ranking, Unknown
from diffalg.algebra.substitution import Substitution
from diffalg.algebra.trigonometric import atan, pi
from diffalg.algebra.validity import denominators
from diffalg.elimination.linear import complete
from diffalg.elimination.rows import Row, form_of
from diffalg.integration.conditions import linear_row
from diffalg.integration.family import Family, Values, straighten


class Action(Protocol):
    """Generators that act on the elements of families."""

    generators: list[list[Element]]

    def at(self, values: Values) -> Action:
        """The action on the members with these values, which may have more generators."""

    def shift(self, generator: list[Element], family: Family) -> list[Element]:
        """The rate at which a generator changes each of the family's formulas."""


@dataclass(frozen=True)
class Move:
    """A combination of the generators, whose flow takes `constant` to its normal value."""

    weights: list[Element]
    kind: str  # translation, rotation or scaling
    constant: Symbol
    rate: Element
    centre: Element  # the fixed point of a scaling, or the other constant of a rotation
    reach: int  # how many constants it moves
    poles: tuple[Polynomial, ...]  # of its action on the other constants
    inside: bool  # whether the constant is in the argument of a function
    magnitude: Fraction = Fraction(1)

    @property
    def rank(self) -> tuple[int, int]:
        """Lower goes first. A translation that disturbs other constants precedes theirs.

        A constant inside a function goes before an amplitude, which can absorb what it leaves.
        """
        if self.kind == "scaling":
            return 1 if self.inside else 3, bool(self.centre)
        return 0 if self.kind == "translation" else 2, -self.reach

    def singularities(self) -> list[Polynomial]:
        """Irreducible polynomials in the constants, at whose zeros the move fails."""
        product = self.rate.numerator * self.rate.denominator * self.centre.denominator
        if self.kind == "scaling":
            product *= (self.constant.element - self.centre).numerator
        factors = dict.fromkeys([*(factor for factor, _ in product.factors()), *self.poles])
        return [factor for factor in factors if Element(factor).symbols]

    def time(self, put: Substitution) -> Element:
        """How long to follow the flow, for the constants that `put` gives."""
        value, rate, centre = put(self.constant.element), put(self.rate), put(self.centre)
        if self.kind == "translation":
            return -value / rate
        if self.kind == "rotation":
            return -(atan(value / centre) if centre else pi(value.ring) / 2) / rate
        return -log((value - centre) * sign_of(value - centre) / self.magnitude) / rate


def _tangency_equations(
    group: Action,
    family: Family,
    weights: list[Symbol],
    rates: dict[Symbol, Symbol],
    varied: dict[str, Unknown],
) -> list[Element] | None:
    """The generators' change of each formula equals the change that its parameters can make."""
    ring, equations = family.ring, []
    shifts = [group.shift(generator, family) for generator in group.generators]
    for i, element in enumerate(family.elements):
        value = family.values[element.name]
        terms = [w.element * -shift[i] for w, shift in zip(weights, shifts, strict=True)]
        terms += [rate.element * value.diff(constant) for constant, rate in rates.items()]
        for g in value.nested_generators():
            if isinstance(g, Applied) and g.name in varied:
                if g not in value.generators:
                    return None
                terms.append(
                    value.formal_derivative(g)
                    * ring.applied(varied[g.name].name, g.arguments, g.orders).element
                )
        equations.append(add_all(ring, terms))
    return straighten(equations, [*family.functions, *varied.values()], family.variables)


def _moving_generators(rows: list[Row], constants: list[Symbol]) -> set[Generator]:
    return {
        g
        for row in rows
        for c in row.values()
        for g in c.degrees
        if not g.symbols.isdisjoint(constants)
    }


def _actions(
    group: Action, family: Family, constants: list[Symbol]
) -> Iterator[tuple[list[Element], list[Element]]]:
    """Combinations of the generators that keep the family, each with the rates of the constants."""
    ring = family.ring
    weights, rates = [ring.dummy() for _ in group.generators], [ring.dummy() for _ in constants]
    varied = {f.name: Unknown(ring.dummy_name(), f.arguments) for f in family.functions}
    equations = _tangency_equations(
        group, family, weights, dict(zip(constants, rates, strict=True)), varied
    )
    if equations is None:
        return
    unknowns = [
        [Unknown(symbol.name) for symbol in symbols] for symbols in (rates, weights, [ring.dummy()])
    ]
    ranking = Ranking(ring, family.variables, [list(varied.values()), *unknowns])
    basis, _ = complete(
        ranking, filter(None, (linear_row(e.numerator, ranking) for e in equations))
    )
    forms = [basis.normal_form({ranking.rank(symbol): ring.one}) for symbol in weights + rates]
    # A flow needs weights that it does not change, so first try those free of the moving constants.
    moving = [c for c, form in zip(constants, forms[len(weights) :], strict=True) if form]
    ties = [row for row in basis.rows() if ranking.unknown(max(row)) in unknowns[1]]
    steady, _ = complete(
        ranking, basis.rows() + split_rows(map(form_of, ties), _moving_generators(ties, moving))
    )
    steady_forms = [steady.normal_form(form) for form in forms]
    for chosen, free in (
        (f, key)
        for f in (steady_forms, forms)
        for key in sorted({k for form in f for k in form}, reverse=True)
    ):
        vector = [form.get(free, ring.zero) for form in chosen]
        # With no generator in it, the vector shows that a constant is redundant.
        leading = vector[: len(weights)] if any(vector[: len(weights)]) else vector
        scale = next(
            quotient(p) / v for p, v in zip(clear_denominators(leading), leading, strict=True) if v
        )
        vector = [entry * scale for entry in vector]
        yield vector[: len(weights)], vector[len(weights) :]


def possible_moves(group: Action, family: Family, constants: list[Symbol]) -> list[Move]:
    ring, found = family.ring, []
    inner = {
        s for v in family.values.values() for g in v.generators if g.arguments for s in g.symbols
    }
    undefined = {f for p in denominators(list(family.values.values())) for f, _ in p.factors()}
    for weights, rates in _actions(group, family, constants):
        moving = {c: rate for c, rate in zip(constants, rates, strict=True) if rate}
        poles = [
            f
            for rate in moving.values()
            for f, _ in rate.denominator.factors()
            if f not in undefined
        ]
        if any(part.depends_on(c) for part in [*weights, *map(Element, poles)] for c in moving):
            continue
        for constant, rate in moving.items():
            slope = rate.diff(constant)
            offset = rate - slope * constant.element
            if not any(part.depends_on(c) for part in (slope, offset) for c in moving):
                kind, centre = ("scaling", -offset / slope) if slope else ("translation", ring.zero)
                found.append(
                    Move(
                        weights,
                        kind,
                        constant,
                        slope or offset,
                        centre,
                        len(moving),
                        tuple(poles),
                        constant in inner,
                    )
                )
            for other, back in moving.items():
                speed = rate / other.element
                if (
                    not any(speed.depends_on(c) for c in moving)
                    and back == -speed * constant.element
                ):
                    found.append(
                        Move(
                            weights,
                            "rotation",
                            constant,
                            speed,
                            other.element,
                            len(moving),
                            tuple(poles),
                            constant in inner,
                        )
                    )
    found = [move for i, move in enumerate(found) if move not in found[:i]]
    return sorted(found, key=lambda move: (move.rank, move.rate.size))
