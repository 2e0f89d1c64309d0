"""First integrals of vector fields, and the change of variable that one of them gives."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

from diffalg.algebra import Element, Ranking, Symbol, accumulate, quotient
from diffalg.elimination import LinearForm, LinearRow, derive_form, row_of
from diffalg.functions import (
    Log,
    Substitution,
    atan,
    closed_form,
    cos,
    exp,
    looks_positive,
    power,
    sin,
    solve_for,
    sqrt,
    substitute,
)
from diffalg.integration.flows import Coordinates, Field, modes, polar_coordinates, timed_invariants
from diffalg.integration.ode import antiderivative


class Chart(NamedTuple):
    """A new variable `invariant` in place of `symbol`.

    The new variable keeps the old one's symbol. `inverse` is the old variable in the new ones.
    `following` is a chart for the next step, if one is known already.
    """

    symbol: Symbol
    invariant: Element
    inverse: Element
    following: Chart | None = None

    def steps(self) -> list[Chart]:
        """This chart and those that follow it."""
        return [self, *(self.following.steps() if self.following else [])]


def _linear(slope: Element, y: Symbol, s: Symbol) -> Element | None:
    """dy/ds = a*y + b*y**n, which is linear in y**(1 - n)."""
    ring = y.ring
    bend = slope.diff(y, y)
    n = 2 + y.element * bend.diff(y) / bend if bend else ring.zero
    if n.depends_on(y) or n.depends_on(s) or n == 1:
        return None
    w = power(y.element, 1 - n)
    rate = slope * w.diff(y)
    a = rate.diff(y) / w.diff(y)
    if a.depends_on(y) or (exponent := antiderivative(-a, s)) is None:
        return None
    rest = antiderivative(exp(exponent) * (rate - a * w), s)
    return None if rest is None else w * exp(exponent) - rest


def _exact(along_y: Element, along_s: Element, y: Symbol, s: Symbol) -> Element | None:
    if along_y.diff(s) != along_s.diff(y) or (first := closed_form(along_y, y)) is None:
        return None
    second = closed_form(along_s - first.diff(s), s)
    return None if second is None else _without_logarithms(first + second)


def _without_logarithms(integral: Element) -> Element:
    for logarithm in (g for g in integral.generators if isinstance(g, Log)):
        weight = quotient(integral.numerator.derivative(logarithm), integral.denominator)
        if weight and weight.symbols.isdisjoint(logarithm.symbols):
            return exp(integral / weight)
    return integral


def _by_integrating_factor(slope: Element, y: Symbol, s: Symbol) -> Element | None:
    """Exact, separable and homogeneous equations."""
    top, bottom = Element(slope.numerator), Element(slope.denominator)
    separating = y.ring.one
    for polynomial, other in ((slope.numerator, s), (slope.denominator, y)):
        for factor, count in polynomial.factors():
            if not Element(factor).depends_on(other):
                separating *= Element(factor) ** count
    for divisor in (y.ring.one, separating, bottom * y.element - top * s.element):
        if divisor and (found := _exact(bottom / divisor, -top / divisor, y, s)) is not None:
            return found
    return None


def _planar_invariants(
    method: Callable[[Element, Symbol, Symbol], Element | None],
    field: Field,
    parameter: Symbol | None,
) -> Iterator[Coordinates]:
    """Invariants that two of the components determine alone."""
    pairs = [(field[y] / field[s], y, s) for y in reversed(field) for s in field if y is not s]
    closed = [p for p in pairs if not any(p[0].depends_on(z) for z in field if z not in p[1:])]
    closed.sort(key=lambda p: (p[2] is not parameter, p[0].denominator.total_degree(), p[0].size))
    for slope, y, s in closed:
        if (integral := method(slope, y, s)) is not None:
            yield [integral], [y, s]


def planar_invariant(field: Field) -> tuple[Element, Symbol] | None:
    """An invariant that two components determine, and one of those. It may have no inverse."""
    for method in (_linear, _by_integrating_factor):
        for (invariant,), (symbol, _) in _planar_invariants(method, field, None):
            return invariant, symbol
    return None


def _coordinates(field: Field, parameter: Symbol | None) -> Iterator[Coordinates]:
    """The new variables to try, those that give the simplest formulas first."""
    steady = [z for z, rate in field.items() if rate.symbols.isdisjoint(field)]
    if len(field) > 3 and len(planes := list(polar_coordinates(field))) > 1:
        # Without the slopes, the difference of two angles could not be inverted.
        yield [new for pair, _ in planes for new in pair], [z for _, old in planes for z in old]
    yield from _planar_invariants(_linear, field, parameter)
    for clock in steady:
        yield from timed_invariants(field, clock)
    yield from _planar_invariants(_by_integrating_factor, field, parameter)
    yield from polar_coordinates(field)
    for clock in (z for z in field if z not in steady):
        yield from timed_invariants(field, clock)
    yield from modes(field)


def find_charts(field: Field, parameter: Symbol | None = None) -> Iterator[Chart]:
    """Charts in which the field has one component fewer, if possible along `parameter`.

    Last come those that only prepare for such a chart, as the angle does for a spiral.
    """
    for formulas, replaced in _coordinates(field, parameter):
        yield from _charts(formulas, replaced)
    angles = [chart for z, rate in field.items() if (chart := _angle(z, rate, field))]
    if len(angles) > 1:  # one alone would be the time of the others
        yield angles[0]


def _angle(z: Symbol, rate: Element, field: Field) -> Chart | None:
    """The angle of a slope that turns steadily."""
    curvature = rate.diff(z, z)
    if not curvature or not curvature.symbols.isdisjoint(field):
        return None
    square = 2 * curvature * rate - rate.diff(z) ** 2
    if not square or not square.symbols.isdisjoint(field) or not looks_positive(square):
        return None
    tangent = rate.diff(z) / sqrt(square)
    step = (sin(z.element) / cos(z.element) - tangent) / tangent.diff(z)
    return Chart(z, atan(tangent), z.element + step)


def _inverse(formula: Element, symbol: Symbol) -> Element | None:
    """The old variable, where its symbol stands for the formula."""
    slope = formula.diff(symbol)
    if slope and not slope.depends_on(symbol):  # this needs no factors, which are slow with roots
        rest = formula - slope * symbol.element
        if not rest.depends_on(symbol):
            return (symbol.element - rest) / slope
    new = symbol.ring.dummy()
    inverse = solve_for(formula - new.element, symbol)
    return None if inverse is None else substitute(inverse, {new: symbol.element})


def _charts(formulas: list[Element], replaced: list[Symbol]) -> Iterator[Chart]:
    first, *others = formulas
    for symbol in replaced:
        if (inverse := _inverse(first, symbol)) is None:
            continue
        following = None
        if others:
            moved = [substitute(formula, {symbol: inverse}) for formula in others]
            following = next(_charts(moved, [z for z in replaced if z is not symbol]), None)
        yield Chart(symbol, first, inverse, following)


def timing_chart(z: Symbol, rate: Element) -> Chart | None:
    """One in which the field rate*d_z is a translation or a scaling, unless it is so already."""
    if (angle := _angle(z, rate, {z: rate})) is not None:
        return angle
    if (slope := rate.diff(z)).is_rational() and slope:
        shift = rate / slope - z.element
        return Chart(z, z.element + shift, z.element - shift) if shift else None
    if (time := closed_form(1 / rate, z)) is None:
        return None
    time = _without_logarithms(time)
    return None if (time / z.element).is_rational() else next(_charts([time], [z]), None)


def transform_rows(ranking: Ranking, rows: list[LinearRow], chart: Chart) -> list[LinearRow]:
    """The same equations for the same unknowns, read as functions of the new variable."""
    ring, moved = ranking.ring, ranking.direction[chart.symbol]
    to_new = Substitution(ring, {chart.symbol: chart.inverse})
    slopes = [to_new(chart.invariant.diff(x)) for x in ranking.variables]
    images: dict[int, LinearForm] = {key: {key: ring.one} for key in ranking.base.values()}

    def image(key: int) -> LinearForm:
        if key not in images:
            direction = next(ranking.path(ranking.base[ranking.unknown(key)], key))
            lower = image(key - ranking.steps[direction])
            images[key] = {} if direction == moved else derive_form(ranking, lower, direction)
            accumulate(images[key], derive_form(ranking, lower, moved), slopes[direction])
        return images[key]

    transformed = []
    for row in rows:
        form = LinearForm()
        for key, coefficient in row.items():
            accumulate(form, image(key), to_new.of_polynomial(coefficient))
        transformed.append(row_of(form))
    return transformed
