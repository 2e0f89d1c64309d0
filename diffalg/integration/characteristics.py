"""First integrals of vector fields, and the change of variable that one of them gives."""

from collections.abc import Iterator
from typing import NamedTuple

from diffalg.algebra import Element, Ranking, Symbol, accumulate, quotient
from diffalg.elimination import LinearForm, LinearRow, derive_form, row_of
from diffalg.functions import Log, Substitution, closed_form, exp, power, solve_for, substitute
from diffalg.integration.ode import antiderivative


class Chart(NamedTuple):
    """A new variable `invariant` in place of `symbol`.

    The new variable keeps the old one's symbol. `inverse` is the old variable in the new ones.
    """

    symbol: Symbol
    invariant: Element
    inverse: Element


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


def first_integrals(
    field: dict[Symbol, Element], parameter: Symbol | None
) -> Iterator[tuple[Element, Symbol, Symbol]]:
    """Invariants that two of the components determine alone, with those two variables."""
    pairs = [(field[y] / field[s], y, s) for y in reversed(field) for s in field if y is not s]
    closed = [p for p in pairs if not any(p[0].depends_on(z) for z in field if z not in p[1:])]
    for method in (_linear, _by_integrating_factor):
        for slope, y, s in sorted(
            closed,
            key=lambda pair: (
                pair[2] is not parameter,
                pair[0].denominator.total_degree(),
                pair[0].size,
            ),
        ):
            if (integral := method(slope, y, s)) is not None:
                yield integral, y, s


def find_charts(field: dict[Symbol, Element], parameter: Symbol | None = None) -> Iterator[Chart]:
    """Charts in which the field has one component fewer, if possible along `parameter`."""
    for integral, *pair in first_integrals(field, parameter):
        for symbol in pair:
            new = symbol.ring.dummy()
            if (inverse := solve_for(integral - new.element, symbol)) is not None:
                yield Chart(symbol, integral, substitute(inverse, {new: symbol.element}))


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
