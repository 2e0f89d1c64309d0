"""Normalising by a moving frame, as far as that needs no equation to be solved.

A translation, a boost or a shear has a flow that is polynomial in its parameter, and moves some
coordinate at a constant rate. So it can bring that coordinate to zero, and the images of the others
are invariant under it. The remaining fields then act on this cross-section. Scalings come last,
since they only need products of powers.
"""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from classify.analysis.invariant_theory.distributions import Field, size
from diffalg.algebra import Element, Span, Symbol, accumulate, constant_relations, vector_field
from diffalg.errors import Undecided
from diffalg.functions import Substitution, power
from diffalg.runtime import budget, limits


@dataclass(frozen=True)
class Section:
    """The remaining fields, and the invariant that each remaining coordinate stands for."""

    fields: list[Field]
    meaning: dict[Symbol, Element]

    def extended(self, function: Element) -> Element:
        """A function on the cross-section, as the invariant of the frame that restricts to it."""
        return Substitution(function.ring, self.meaning)(function)


def cross_section(
    fields: Sequence[Field], variables: Sequence[Symbol], kept: Collection[Symbol]
) -> Section:
    """Normalise as many variables as can be, the first ones by preference, but none `kept`."""
    section = Section(list(fields), {z: z.element for z in variables})
    while True:
        smaller = (_normalised(section, field, z) for field, z in _options(section, kept))
        found = next(filter(None, smaller), None)
        if found is None:
            return section
        section = found


def _options(section: Section, kept: Collection[Symbol]) -> Iterator[tuple[Field, Symbol]]:
    """A field, and a variable that it moves at a rate which it does not change."""
    place = {z: position for position, z in enumerate(section.meaning) if z not in kept}
    pairs = [(field, z) for field in section.fields for z in field if z in place]
    pairs.sort(key=lambda p: (not p[0][p[1]].is_rational(), place[p[1]], size(p[0])))
    for field, z in pairs:
        if not vector_field(z.ring, field)(field[z]):
            yield field, z


def _flowed(field: Field, start: Symbol, time: Element) -> Element | None:
    """The Lie series of a coordinate, if it ends."""
    derivation = vector_field(start.ring, field)
    total, derivative, factor = start.element, start.element, start.ring.one
    for order in range(1, limits.MAX_LIE_SERIES_TERMS):
        derivative = derivation(derivative)
        budget.check(derivative.size)
        if not derivative:
            return total
        factor = factor * time / order
        total += factor * derivative
    return None


def _normalised(section: Section, field: Field, variable: Symbol) -> Section | None:
    ring, rate = variable.ring, field[variable]
    images = {}
    for z in section.meaning:
        if z is not variable:
            image = _flowed(field, z, -variable.element / rate)
            if image is None:
                return None
            images[z] = image
    at_zero = Substitution(ring, {variable: ring.zero})
    # The cross-section may lie where the fields are singular.
    with suppress(ArithmeticError, Undecided):
        at_zero(rate.inverse())
        fields = []
        for other in section.fields:
            tangent = dict(other)
            accumulate(tangent, field, -other.get(variable, ring.zero) / rate)
            fields.append({z: value for z, c in tangent.items() if (value := at_zero(c))})
        meaning = {z: section.extended(image) for z, image in images.items()}
        return Section([other for other in fields if other], meaning)
    return None


def scalings_and_others(
    fields: Sequence[Field], variables: Sequence[Symbol]
) -> tuple[list[Field], list[Field]]:
    """The combinations that multiply each variable by a constant, and enough other fields."""
    ring, fields = variables[0].ring, sorted(fields, key=size)

    def off_diagonal(field: Field, z: Symbol) -> Element:
        component = field.get(z, ring.zero)
        if not Element(component.denominator).symbols.isdisjoint(variables):
            return component
        moving = [g for g in component.generators if not g.symbols.isdisjoint(variables)]
        own = component.numerator.collect(moving).get(((z, 1),), ring.zero.numerator)
        return component - z.element * Element(own) / Element(component.denominator)

    relations = constant_relations(
        [[off_diagonal(f, z) for z in variables] for f in fields], variables
    )
    scalings = []
    for relation in relations:
        scaling: Field = {}
        for position, factor in relation.items():
            accumulate(scaling, fields[position], factor)
        scalings.append(scaling)
    dependent = {max(relation) for relation in relations}
    return scalings, [field for position, field in enumerate(fields) if position not in dependent]


class ScaleFree:
    """Makes invariants of functions that the scalings multiply by constants.

    The first ones with independent weights become units, by whose powers the others are divided.
    """

    def __init__(self, section: Section, scalings: Sequence[Field]) -> None:
        self.section, self.scalings = section, scalings
        self._weights = Span()
        self._units: list[Element] = []

    def weight(self, function: Element) -> dict[int, Element] | None:
        """Its factor under each scaling, or None if it is not homogeneous."""
        rates = [vector_field(function.ring, field)(function) / function for field in self.scalings]
        if any(not rate.symbols.isdisjoint(self.section.meaning) for rate in rates):
            return None
        return dict(enumerate(rates))

    def offer(self, function: Element) -> bool:
        """Take a function as a unit if its weight is new, and say so."""
        weight = self.weight(function)
        if weight is None or self._weights.express(weight) is not None:
            return False
        self._weights.add(weight)
        self._units.append(self.section.extended(function))
        return True

    def invariant(self, function: Element, put: Substitution) -> Element | None:
        """The function over powers of the units, in the original variables and then `put`."""
        weight = self.weight(function)
        exponents = None if weight is None else self._weights.express(weight)
        if exponents is None:
            return None
        value = put(self.section.extended(function))
        for position, exponent in exponents.items():
            value *= power(put(self._units[position]), -exponent)
        return value
