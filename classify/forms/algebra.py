"""The equivalence algebra: point vector fields that map members of a class to members.

The values of the arbitrary elements are extra coordinates. The field's components along the
variables do not depend on them (the usual equivalence group), and an element's new value depends
only on its own arguments and on elements with no other arguments.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from classify.determining.basis import Vector
from classify.determining.solutions import Solutions, solve
from classify.determining.system import on_solutions
from classify.jets.ansatz import Linear, Value, derive, split_rows
from classify.jets.prolongation import Prolongation
from classify.model import Model
from diffalg.algebra.derivation import Derivation
from diffalg.algebra.element import Element
from diffalg.algebra.generators import Applied, Generator, Symbol
from diffalg.algebra.ranking import Ranking, Unknown
from diffalg.algebra.substitution import Substitution
from diffalg.cases.search import solved_leaves
from diffalg.cases.spine import System
from diffalg.elimination.chain import Chain
from diffalg.elimination.rows import derive_row
from diffalg.errors import Unfinished
from diffalg.integration.family import assignment
from diffalg.integration.linear import Part


def value_symbols(model: Model) -> list[Symbol]:
    """The coordinates that stand for the values of the arbitrary elements."""
    return [model.space.ring.symbol(element.name) for element in model.elements]


def _slope_along(model: Model, variable: Symbol) -> Derivation:
    """The derivative by an argument, in which the coordinates of the elements follow them."""
    ring = model.space.ring
    rates = {
        s: e.element(ring).diff(variable)
        for s, e in zip(value_symbols(model), model.elements, strict=True)
    }
    rates[variable] = ring.one
    return Derivation(ring, lambda symbol: rates.get(symbol, ring.zero))


def variation(
    model: Model, field: Prolongation[Value], rates: list[Value], expression: Element
) -> Value:
    """How an expression changes when both the variables and the arbitrary elements move."""
    ring, total = model.space.ring, field(expression)
    for element, symbol, rate in zip(model.elements, value_symbols(model), rates, strict=True):
        if not element.arguments:
            total = total + rate * expression.diff(symbol)
            continue
        shift = rate
        for argument in element.arguments:
            shift = shift + field.along(argument) * -element.element(ring).diff(argument)
        for generator in expression.generators:
            if isinstance(generator, Applied) and generator.name == element.name:
                term = shift
                for argument, count in zip(element.arguments, generator.orders, strict=True):
                    for _ in range(count):
                        term = derive(_slope_along(model, argument), term)
                total = total + term * expression.formal_derivative(generator)
    return total


@dataclass
class EquivalenceAlgebra:
    model: Model
    affine: bool = False  # look for affine changes of the variables only
    frozen: tuple[str, ...] = ()  # constants that stay fixed, and that a field may depend on

    @property
    def symbols(self) -> list[Symbol]:
        return self.model.space.coordinates + value_symbols(self.model)

    @cached_property
    def _constraints(self) -> Chain:
        model = self.model
        ranking = model.ranking(model.condition_variables())
        leaves = (
            solved_leaves(System(ranking, model.constraints, model.nonzero))
            if model.constraints
            else []
        )
        return leaves[0].conditions.chain if leaves else Chain(ranking)

    def _system(self) -> System:
        model, space, ring = self.model, self.model.space, self.model.space.ring
        values, chain = value_symbols(model), self._constraints
        free_values = [
            (s, e)
            for s, e in zip(values, model.elements, strict=True)
            if e.name not in self.frozen and chain.rule(e.element(ring).generators[0]) is None
        ]
        unknowns = [Unknown(ring.dummy_name(), tuple(space.coordinates)) for _ in space.coordinates]
        for element in model.elements:
            visible = [
                s for s, other in free_values if set(other.arguments) <= set(element.arguments)
            ]
            unknowns.append(
                Unknown(ring.dummy_name(), (*space.ordered(element.arguments), *visible))
            )
        inside = [g.symbols for e in model.equations for g in e.generators if g.arguments]
        variables = space.ordered(
            set(space.coordinates).union(model.condition_variables(), *inside)
        )
        variables += [value for value in values if value.name not in self.frozen]
        ranking = Ranking(ring, variables, [unknowns])
        components = [Linear.of(ranking, unknown) for unknown in unknowns]
        field = Prolongation(space, components[: len(space.coordinates)])
        rates = components[len(space.coordinates) :]
        conditions = [
            on_solutions(model.solved, variation(model, field, rates, e)) for e in model.equations
        ]
        conditions += [variation(model, field, rates, Element(c)) for c in model.constraints]
        for element in model.elements:
            for rate in map(field.along, element.arguments):
                conditions += [
                    rate.derived(ring.partial(z))
                    for z in space.ordered(rate.symbols)
                    if z not in element.arguments
                ]
        conditions += [
            rate for rate, value in zip(rates, values, strict=True) if value.name in self.frozen
        ]
        forms = [
            {key: chain.normal_form(c) for key, c in condition.form.items()}
            for condition in conditions
        ]
        names = {element.name for element in model.elements}
        applied = sorted(
            {
                g
                for form in forms
                for c in form.values()
                for g in c.generators
                if isinstance(g, Applied) and g.name in names
            }
        )
        stand_ins: dict[Generator, Element] = {
            g: (ring.dummy() if any(g.orders) else ring.symbol(g.name)).element for g in applied
        }
        put = Substitution(ring, stand_ins)
        forms = [{key: put(c) for key, c in form.items()} for form in forms]
        free = {s for form in forms for c in form.values() for s in c.symbols} - {
            *variables,
            *values,
        }
        rows = level = split_rows(forms, free)
        # Differentiating by the elements' values removes most unknowns before they swell.
        for _ in range(2):
            level = [
                found
                for row in level
                for value in values
                if value in ranking.direction
                and (found := derive_row(ranking, row, ranking.direction[value]))
            ]
            rows = rows + level
        if self.affine:
            for unknown in unknowns[: len(space.coordinates)]:
                steps = [ranking.steps[ranking.direction[z]] for z in space.coordinates]
                rows += [
                    {ranking.base[unknown] + a + b: ring.unit}
                    for a in steps
                    for b in steps
                    if a <= b
                ]
        return System(Ranking(ring, variables, []), unknowns=ranking, rows=rows)

    @cached_property
    def solutions(self) -> Solutions:
        found = solve(self.model.space, self._system(), whole=True)
        for part in [*map(Part, found.basis), *found.families]:
            self._verify(part, found.variables)
        return found

    def _verify(self, part: Part, variables: list[Symbol]) -> None:
        model, ring, count = self.model, self.model.space.ring, len(self.model.space.coordinates)
        simplify = part.simplifier(variables)
        to_elements = Substitution(
            ring,
            {s: e.element(ring) for s, e in zip(value_symbols(model), model.elements, strict=True)},
        )
        field = Prolongation(model.space, part.values[:count])
        for equation in model.equations:
            change = model.solved.on_solutions(
                variation(model, field, part.values[count:], equation)
            )
            if self._constraints.normal_form(to_elements(simplify(change))):
                raise Unfinished("an equivalence generator failed its verification")

    def generators(self) -> list[Vector]:
        """The basis, and the polynomial members of degree two at most of the explicit families."""
        ring, found = self.model.space.ring, list(self.solutions.basis)
        for part in self.solutions.families:
            if not part.equations:
                (function,) = part.functions
                samples = [ring.one] + [x.element**k for k in (1, 2) for x in function.arguments]
                found += [
                    part.mapped(assignment(ring, ring, [function], {function.name: s})).values
                    for s in samples
                ]
        return [vector for vector in found if any(vector)]
