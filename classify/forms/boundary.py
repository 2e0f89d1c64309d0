"""The members that inequations exclude, and the equivalence generators that never reach them.

A connected group keeps `p != 0` exactly when it is tangent to each component of `p = 0`.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from classify.determining.basis import readable_basis
from classify.determining.solutions import Solutions
from classify.forms.variation import (
    rows_for_all_members,
    to_coordinates,
    to_elements,
    value_symbols,
    variation,
)
from classify.jets.prolongation import Prolongation
from classify.members import Component, Members
from classify.model import Model
from diffalg.algebra.element import Element, add_all
from diffalg.algebra.generators import Applied, Symbol
from diffalg.algebra.polynomial import Polynomial
from diffalg.algebra.ranking import Ranking, Unknown
from diffalg.cases.queries import maximal
from diffalg.elimination.rows import Form, row_of
from diffalg.integration.family import assignment, names_in
from diffalg.integration.linear import Part, by_arity, solve_linear

_MOST_ROUNDS = 3  # a round removes the most singular terms of fields with poles on the boundary


def _where_zero(model: Model, polynomials: Sequence[Polynomial]) -> tuple[Component, ...]:
    ranking = model.ranking(model.condition_variables(polynomials))
    zero = [*model.constraints, *polynomials]
    return Members(replace(model, constraints=zero, nonzero=[], positive=[]), ranking).maximal


def _changes(
    model: Model, component: Component, part: Part, variables: list[Symbol]
) -> list[Element]:
    """The rates at which a generator changes the equations of a component."""
    count = len(model.space.coordinates)
    field, simplify = Prolongation(model.space, part.values[:count]), part.simplifier(variables)
    rates = part.values[count:]
    return [simplify(variation(model, field, rates, Element(p))) for p in component.equations]


def _leaving(
    model: Model, component: Component, part: Part, variables: list[Symbol]
) -> list[Element]:
    """Those of the changes that take members out of the component."""
    changes = map(to_elements(model), _changes(model, component, part, variables))
    return [c for c in changes if not component.vanishes(c) or component.is_singular([c])]


def excluded_orbits(
    model: Model, inequation: Polynomial, algebra: Solutions
) -> list[Polynomial] | None:
    """Equations of members whose whole orbit breaks the inequation, or None if there are none."""
    equations = [inequation]
    while components := _where_zero(model, equations):
        new: list[Polynomial] = []
        for component in components:
            for part in algebra.parts:
                names = {function.name for function in part.functions}
                for change in _leaving(model, component, part, algebra.variables):
                    free = [g for g in change.generators if getattr(g, "name", None) in names]
                    new += change.numerator.collect(free).values()
        if not new:
            return equations
        if all(c.vanishes(p) for c in components for p in new):  # a generator has a pole there
            return None
        equations += new
    return None


class Boundary:
    """The maximal components of the set on which one of the inequations fails."""

    def __init__(
        self, model: Model, inequations: Sequence[Polynomial], frozen: Sequence[str]
    ) -> None:
        self.model = model
        # No generator changes a frozen constant.
        moving = [p for p in inequations if not names_in([Element(p)]) <= set(frozen)]
        found = [component for p in moving for component in _where_zero(model, [p])]
        leaves = maximal([component.leaf for component in found])
        self.components = [component for component in found if component.leaf in leaves]

    def crossed_by(self, parts: Sequence[Part], variables: list[Symbol]) -> list[Component]:
        return [
            component
            for component in self.components
            if any(_leaving(self.model, component, part, variables) for part in parts)
        ]

    def tangent_part(self, algebra: Solutions) -> tuple[Solutions, list[str]]:
        """The subalgebra that crosses nowhere, and what it may lack."""
        variables, parts = algebra.variables, algebra.parts
        for count in range(_MOST_ROUNDS + 1):
            crossing = [part for part in parts if self.crossed_by([part], variables)]
            if not crossing and not count:
                return algebra, []
            parts = [part for part in parts if part not in crossing]
            if not crossing or count == _MOST_ROUNDS:
                break
            parts += self._tangent_combinations(crossing, variables)
        vectors = [part.values for part in parts if not part.functions]
        basis = readable_basis(self.model.space, vectors, variables, whole=True)
        found = replace(algebra, basis=basis, families=[p for p in parts if p.functions])
        reason = "generators may be missing, since no rule says which of a family keep `nonzero`"
        return found, [reason] if crossing else []

    def _fixed_values(self, component: Component) -> list[Symbol]:
        chain, ring = component.leaf.conditions.chain, self.model.space.ring
        pairs = zip(value_symbols(self.model), self.model.elements, strict=True)
        return [s for s, e in pairs if chain.rule(e.element(ring).generators[0]) is not None]

    def _vanishing_there(self, part: Part, component: Component) -> Part:
        """A free function of a value that the component fixes gets a factor that is 0 there."""
        ring, (function,) = self.model.space.ring, part.functions
        equations = [Element(p) for p in component.equations]
        for factor in map(to_coordinates(self.model, equations), equations):
            if factor.symbols <= set(function.arguments):
                value = {function.name: factor * function.element(ring)}
                return part.mapped(assignment(ring, ring, [function], value))
        return part

    def _tangent_combinations(self, parts: list[Part], variables: list[Symbol]) -> list[Part]:
        """Tangency is a linear system for the parts' functions and weights.

        It cannot speak of a function at one value of its argument, so such parts stand aside.
        """
        plain, aside = [], []
        for part in parts:
            arguments = {a for function in part.functions for a in function.arguments}
            crossed = self.crossed_by([part], variables)
            fixing = [c for c in crossed if not arguments.isdisjoint(self._fixed_values(c))]
            if not fixing and not _has_composite_arguments(part):
                plain.append(part)
                continue
            for component in [] if part.equations else fixing:
                part = self._vanishing_there(part, component)
            aside.append(part)
        return aside + (self._solved(_general_element(plain), variables) if plain else [])

    def _solved(self, general: Part, variables: list[Symbol]) -> list[Part]:
        model, ring = self.model, self.model.space.ring
        ranking = Ranking(ring, variables, by_arity(general.functions))

        def form(linear: Element) -> Form:
            unknown = [g for g in linear.generators if ranking.rank(g)]
            return {ranking.rank(g): linear.formal_derivative(g) for g in unknown}

        forms, put = [], to_elements(model)
        for component in self.components:
            normal_form = component.leaf.conditions.chain.normal_form
            for change in _changes(model, component, general, variables):
                row = row_of({key: put(c) for key, c in form(change).items()})
                forms.append({key: normal_form(Element(c)) for key, c in row.items()})
        rows = rows_for_all_members(model, forms, variables)
        rows += [row_of(form(equation)) for equation in general.equations]
        found = []
        for solution in solve_linear(ranking, filter(None, rows)):
            values = {u.name: v for u, v in zip(ranking.unknowns, solution.values, strict=True)}
            fields = list(map(assignment(ring, ring, ranking.unknowns, values), general.values))
            found += [replace(solution, values=fields)] if any(fields) else []
        return found


def _has_composite_arguments(part: Part) -> bool:
    declared = {f.name: tuple(a.element for a in f.arguments) for f in part.functions}
    applied = (g for v in part.values for g in v.nested_generators() if isinstance(g, Applied))
    return any(declared.get(g.name, g.arguments) != g.arguments for g in applied)


def _general_element(parts: list[Part]) -> Part:
    """The sum of the parts, with an unknown weight for each basis element."""
    ring = parts[0].values[0].ring
    functions, terms = [], []
    for part in parts:
        weight = Unknown(ring.dummy_name())
        functions += part.functions or [weight]
        scale = ring.one if part.functions else weight.element(ring)
        terms.append([scale * value for value in part.values])
    values = [add_all(ring, column) for column in zip(*terms, strict=True)]
    return Part(values, functions, [equation for part in parts for equation in part.equations])
