"""How the equivalence generators that keep a family act on its constants."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Protocol

from classify.jets.ansatz import split_rows
from diffalg.algebra import (
    Applied,
    Element,
    Generator,
    Polynomial,
    Ranking,
    Symbol,
    Unknown,
    add_all,
    clear_denominators,
    quotient,
)
from diffalg.elimination import LinearRow, complete, form_of
from diffalg.families import FunctionFamily, Values, linear_row, straighten
from diffalg.functions import Substitution, atan, denominators, is_positive, log, pi, sign_of, sqrt


class Action(Protocol):
    """Generators that act on the elements of families."""

    generators: list[list[Element]]

    def at(self, values: Values) -> Action:
        """The action on the members with these values, which may have more generators."""

    def shift(self, generator: list[Element], family: FunctionFamily) -> list[Element]:
        """The rate at which a generator changes each of the family's formulas."""


@dataclass(frozen=True)
class Move:
    """A combination of the generators, whose flow takes `constant` to its normal value."""

    weights: list[Element]
    kind: str  # translation, rotation, turn (of a slope, at the rate 1 + c**2) or scaling
    constant: Symbol
    rate: Element
    centre: Element  # the fixed point of a scaling, or the other coordinate of a rotation
    reach: int  # how many constants it moves
    poles: tuple[Polynomial, ...]  # of its action on the other constants
    inside: bool  # whether the constant is in the argument of a function
    rates: tuple[tuple[Symbol, Element], ...]  # of all the constants that it moves
    magnitude: Fraction = Fraction(1)
    early: bool = False

    @property
    def rank(self) -> tuple[int, int]:
        """Lower goes first. A translation that disturbs other constants precedes theirs.

        A constant inside a function goes before an amplitude, which can absorb what it leaves. A
        rotation is never singular, so it is `early` if no translation can do its work.
        """
        if self.early:
            return -1, self.kind != "turn"
        if self.kind == "scaling":
            return 1 if self.inside else 3, bool(self.centre)
        return 0 if self.kind == "translation" else 2, -self.reach

    def singularities(self) -> list[Polynomial]:
        """Irreducible polynomials in the constants, at whose zeros the move fails."""
        product = self.rate.numerator * self.rate.denominator
        if self.kind != "rotation":
            product *= self.centre.denominator
        if self.kind == "scaling":
            product *= (self.constant.element - self.centre).numerator
        factors = dict.fromkeys([*(factor for factor, _ in product.factors()), *self.poles])
        return [factor for factor in factors if Element(factor).symbols]

    def time(self, put: Substitution) -> Element:
        """How long to follow the flow, for the constants that `put` gives."""
        value, rate, centre = put(self.constant.element), put(self.rate), put(self.centre)
        if self.kind == "translation":
            return -value / rate
        if self.kind == "turn":
            return -atan(value / centre) / rate
        if self.kind == "rotation":
            return -(atan(value / centre) if centre else pi(value.ring) / 2) / rate
        return -log((value - centre) * sign_of(value - centre) / self.magnitude) / rate


def _variation(
    value: Element, rates: dict[Symbol, Symbol], varied: dict[str, Unknown]
) -> Element | None:
    """How a formula changes with the constants and functions in it."""
    terms = [rate.element * value.diff(constant) for constant, rate in rates.items()]
    for g in value.nested_generators():
        if isinstance(g, Applied) and g.name in varied:
            if g not in value.generators:
                return None
            change = value.ring.applied(varied[g.name].name, g.arguments, g.orders)
            terms.append(value.formal_derivative(g) * change.element)
    return add_all(value.ring, terms)


def _shift_if_regular(
    group: Action, generator: list[Element], family: FunctionFamily
) -> list[Element]:
    """A generator with a pole on the whole family takes no part in its moves."""
    try:
        return group.shift(generator, family)
    except ZeroDivisionError:
        return [family.ring.zero for _ in family.elements]


def _tangency_equations(
    group: Action,
    family: FunctionFamily,
    weights: list[Symbol],
    rates: dict[Symbol, Symbol],
    varied: dict[str, Unknown],
    mixing: list[Unknown],
) -> list[Element] | None:
    """The generators' change of each formula equals the change that its parameters can make.

    That change must keep the family's conditions, up to some of their consequences. Their
    coefficients are added to `mixing`.
    """
    ring = family.ring
    shifts = [_shift_if_regular(group, generator, family) for generator in group.generators]
    equations = []
    for i, element in enumerate(family.elements):
        if (change := _variation(family.values[element.name], rates, varied)) is None:
            return None
        terms = (w.element * shift[i] for w, shift in zip(weights, shifts, strict=True))
        equations.append(change - add_all(ring, terms))
    conditions = [Element(p) for p in family.zero]
    for condition in conditions:
        if (change := _variation(condition, rates, varied)) is None:
            return None
        variables = [x for x in family.variables if condition.depends_on(x)]
        factors = [ring.one, *(x.element for x in variables)]
        for term in conditions + [f * condition.diff(x) for x in variables for f in factors]:
            mixing.append(Unknown(ring.dummy_name()))
            change -= mixing[-1].element(ring) * term
        equations.append(change)
    return straighten(equations, [*family.functions, *varied.values()], family.variables)


def _moving_generators(rows: list[LinearRow], constants: list[Symbol]) -> set[Generator]:
    return {
        g
        for row in rows
        for c in row.values()
        for g in c.degrees
        if not g.symbols.isdisjoint(constants)
    }


def _actions(
    group: Action, family: FunctionFamily, constants: list[Symbol]
) -> Iterator[tuple[list[Element], list[Element], list[Element]]]:
    """Combinations of the generators that keep the family.

    Each comes with the rates of the constants, and those of the free functions.
    """
    ring = family.ring
    weights, rates = [ring.dummy() for _ in group.generators], [ring.dummy() for _ in constants]
    varied = {f.name: Unknown(ring.dummy_name(), f.arguments) for f in family.functions}
    rate_of = dict(zip(constants, rates, strict=True))
    mixing: list[Unknown] = []
    equations = _tangency_equations(group, family, weights, rate_of, varied, mixing)
    if equations is None:
        return
    unknowns = [
        [Unknown(symbol.name) for symbol in symbols] for symbols in (rates, weights, [ring.dummy()])
    ]
    ranking = Ranking(
        ring,
        family.variables,
        [list(varied.values()), mixing, *unknowns],
    )
    basis, _ = complete(
        ranking, filter(None, (linear_row(e.numerator, ranking) for e in equations))
    )
    forms = [basis.normal_form({ranking.rank(symbol): ring.one}) for symbol in weights + rates]
    # A flow needs weights that it does not change, so first try those free of the moving constants.
    moving = [c for c, form in zip(constants, forms[len(weights) :], strict=True) if form]
    count = len(forms)
    forms += [basis.normal_form({ranking.base[f]: ring.one}) for f in varied.values()]
    ties = [row for row in basis.rows() if ranking.unknown(max(row)) in unknowns[1]]
    steady, _ = complete(
        ranking, basis.rows() + split_rows(map(form_of, ties), _moving_generators(ties, moving))
    )
    steady_forms = [steady.normal_form(form) for form in forms]
    for chosen, free in (
        (f, key)
        for f in (steady_forms, forms)
        for key in sorted({k for form in f[:count] for k in form}, reverse=True)
    ):
        vector = [form.get(free, ring.zero) for form in chosen]
        # With no generator in it, the vector shows that a constant is redundant.
        leading = vector[: len(weights)] if any(vector[: len(weights)]) else vector[:count]
        scale = next(
            quotient(p) / v for p, v in zip(clear_denominators(leading), leading, strict=True) if v
        )
        vector = [entry * scale for entry in vector]
        yield vector[: len(weights)], vector[len(weights) : count], vector[count:]


def _ways(
    constant: Symbol, moving: dict[Symbol, Element]
) -> Iterator[tuple[str, Element, Element]]:
    """The kind, rate and centre of each way in which the flow normalises this constant."""

    def is_steady(*parts: Element) -> bool:
        return not any(part.depends_on(c) for part in parts for c in moving)

    rate, value, zero = moving[constant], constant.element, constant.ring.zero
    slope, bend = rate.diff(constant), rate.diff(constant, constant) / 2
    if is_steady(slope, offset := rate - slope * value):
        yield ("scaling", slope, -offset / slope) if slope else ("translation", offset, zero)
    rest = rate - bend * value**2
    if (
        rest
        and bend
        and (ratio := rest / bend).is_rational()
        and is_steady(bend)
        and sign_of(ratio) > 0
    ):
        yield "turn", bend * sqrt(ratio), sqrt(ratio)
    stiffness = -add_all(constant.ring, (rate.diff(c) * r for c, r in moving.items())) / value
    if stiffness.is_rational() and sign_of(stiffness) > 0:
        yield "rotation", sqrt(stiffness), rate / sqrt(stiffness)
        return
    for other, back in moving.items():
        if is_steady(speed := rate / other.element) and back == -speed * value:
            yield "rotation", speed, other.element


def possible_moves(group: Action, family: FunctionFamily, constants: list[Symbol]) -> list[Move]:
    found = []
    inner = {
        s for v in family.values.values() for g in v.generators if g.arguments for s in g.symbols
    }
    undefined = {f for p in denominators(list(family.values.values())) for f, _ in p.factors()}
    own = set(family.constants)
    for weights, rates, changes in _actions(group, family, constants):
        moving = {c: rate for c, rate in zip(constants, rates, strict=True) if rate}
        singular = [f for rate in moving.values() for f, _ in rate.denominator.factors()]
        singular += [
            f for c in changes for f, _ in c.denominator.factors() if Element(f).symbols <= own
        ]
        poles = tuple(f for f in singular if f not in undefined and not is_positive(f))
        if any(part.depends_on(c) for part in [*weights, *map(Element, poles)] for c in moving):
            continue
        found += [
            Move(
                weights,
                kind,
                constant,
                rate,
                centre,
                len(moving),
                poles,
                constant in inner,
                tuple(moving.items()),
            )
            for constant in moving
            for kind, rate, centre in _ways(constant, moving)
        ]
    shifted = {move.constant for move in found if move.kind == "translation"}
    found = [
        replace(move, early=move.kind in ("rotation", "turn") and move.constant not in shifted)
        for i, move in enumerate(found)
        if move not in found[:i]
    ]
    return sorted(found, key=lambda move: (move.rank, move.rate.size))
