"""The action of an algebra on a jet space, and its invariants by a frame and by polynomials.

It is extended to the gradient of a scalar, since an invariant that is linear in that gradient is an
invariant derivation.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from classify.analysis.invariant_theory.distributions import Field, involutive
from classify.analysis.invariant_theory.frames import (
    ScaleFree,
    Section,
    cross_section,
    scalings_and_others,
)
from classify.analysis.invariant_theory.polynomial import PolynomialSearch, Tier
from classify.determining.basis import Vector
from classify.jets.prolongation import Prolongation
from classify.problems.members import Component
from diffalg.algebra import Element, Monomial, Symbol, add_all, quotient, vector_field
from diffalg.functions import Substitution


@dataclass(frozen=True)
class Found:
    """Invariants, and derivations with a coefficient for each independent variable."""

    invariants: list[Element]
    derivations: list[Vector]


class Action:
    """For the generic member of a component, up to an order."""

    def __init__(self, component: Component, generators: Sequence[Vector], order: int) -> None:
        self.component, self.generators, self.order = component, generators, order
        space = self.space = component.model.space
        self.variables = space.ordered([*space.independent, *map(space.symbol, space.up_to(order))])
        self.gradient = [space.ring.symbol(f"#slope {x.name}") for x in space.independent]
        self.volume = space.ring.symbol("#volume")
        self.extended = [part for g in generators for part in self._split(self._extended(g))]
        self.fields = [self._on_variables(field) for field in self.extended]

    def _extended(self, generator: Vector) -> Field:
        space, prolongation = self.space, Prolongation(self.space, generator)
        field = {z: prolongation.along(z) for z in self.variables}
        count = len(space.independent)
        jacobian = [[space.total(i)(xi) for xi in generator[:count]] for i in range(count)]
        for slope, row in zip(self.gradient, jacobian, strict=True):
            terms = (entry * other.element for entry, other in zip(row, self.gradient, strict=True))
            field[slope] = -add_all(space.ring, terms)
        trace = add_all(space.ring, (jacobian[i][i] for i in range(count)))
        field[self.volume] = trace * self.volume.element
        return {z: value for z, c in field.items() if (value := self.component.simplify(c))}

    def _split(self, field: Field) -> list[Field]:
        """A field with `arbitrary` functions stands for the coefficient of each derivative."""
        parts: dict[Monomial, Field] = {}
        for z, value in field.items():
            free = list(filter(self.component.model.is_arbitrary, value.numerator.degrees))
            for monomial, coefficient in value.numerator.collect(free).items():
                parts.setdefault(monomial, {})[z] = quotient(coefficient, value.denominator)
        return list(parts.values())

    def _on_variables(self, field: Field) -> Field:
        return {z: field[z] for z in self.variables if z in field}

    @cached_property
    def spanning(self) -> list[Field]:
        """Independent fields that span the tangent spaces of the general orbits."""
        return involutive(self.fields, self.variables, self.component.simplify)

    @property
    def count(self) -> int:
        """How many invariants a complete set has."""
        return len(self.variables) - len(self.spanning)

    def keeps(self, function: Element) -> bool:
        """Whether it is invariant. It may have the `gradient` in it."""
        derivatives = (vector_field(function.ring, field)(function) for field in self.extended)
        return all(map(self.component.vanishes, derivatives))

    def keeps_derivation(self, coefficients: Vector) -> bool:
        """Whether it sends invariants to invariants."""
        terms = (c * slope.element for c, slope in zip(coefficients, self.gradient, strict=True))
        return self.keeps(add_all(self.space.ring, terms))

    @cached_property
    def _section(self) -> Section:
        extras = [self.volume, *self.gradient]
        every = [*self.variables, *extras]
        # Without first derivatives, the extension may need variables that there are not.
        fields = self.extended if self.order else self.fields
        if any(field not in self.fields for field in self.spanning):  # brackets add directions
            fields = [*fields, *involutive(fields, every, self.component.simplify)]
        return cross_section(fields, every, extras)

    @cached_property
    def _remaining(self) -> tuple[list[Field], list[Field]]:
        return scalings_and_others(self._section.fields, list(self._section.meaning))

    @property
    def needs_polynomials(self) -> bool:
        """Whether more than scalings are left by the frame."""
        return bool(self._remaining[1])

    def _tiers(self, leaders: Sequence[Symbol], has_volume: bool) -> list[Tier]:
        left = [z for z in self.variables if z in self._section.meaning]
        tiers = []
        for order in range(self.order + 1):
            own = [z for z in left if max(self.space.weight(z) - 2, 0) == order]
            volume = [self.volume] if has_volume and order == 1 else []
            tiers.append(Tier([*(z for z in own if z not in leaders), *volume]))
            tiers.append(Tier([z for z in own if z in leaders], prefers_linear=True))
        return tiers

    def _relative(self, leaders: Sequence[Symbol]) -> tuple[list[Element], list[Element]]:
        """Functions on the section that only scalings change, without and with the gradient."""
        others, left = self._remaining[1], list(self._section.meaning)
        if not others:
            plain = [z.element for z in left if z in self.variables]
            return plain, [slope.element for slope in self.gradient]
        has_volume = any(self.volume in field for field in others)
        search = PolynomialSearch(others, left, self.volume if has_volume else None, self.order + 1)
        plain = [found for tier in self._tiers(leaders, has_volume) for found in search.add(tier)]
        return plain, search.add(Tier(self.gradient, only_linear=True))

    def by_frame(self, leaders: Sequence[Symbol] = ()) -> Found:
        """Independent candidates, not yet verified, and linear in the `leaders` if possible."""
        ring = self.space.ring
        plain, with_gradient = self._relative(leaders)
        free = ScaleFree(self._section, [*self._remaining[0], {self.volume: self.volume.element}])

        def unfitness(function: Element) -> tuple[bool, bool, int, int]:
            """A leader would cease to be linear, and a weight n would come into denominators."""
            rates = (free.weight(function) or {}).values()
            return (
                not function.symbols.isdisjoint(leaders),
                not all(rate.is_rational() for rate in rates),
                max(map(self.space.weight, function.symbols)),
                self._section.extended(function).size,
            )

        offered = sorted(plain, key=unfitness)
        units = [function for function in offered if free.offer(function)]
        put = Substitution(ring, {self.volume: ring.one})
        invariants = [free.invariant(f, put) for f in plain if f not in units]
        forms = [free.invariant(form, put) for form in with_gradient]
        derivations = [[form.diff(slope) for slope in self.gradient] for form in forms if form]
        return Found([invariant for invariant in invariants if invariant], derivations)
