"""Special members that an equivalence generator must respect.

A connected group keeps `p != 0` exactly when it is tangent to each component of `p = 0`. And the
solved form of the general member says nothing of members whose leading coefficient vanishes:
in a*(u_t - u_xx) = 0 it lets `a` move freely, through the equation 0 = 0.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from classify.determining.basis import readable_basis
from classify.determining.solutions import Solutions
from classify.groups.variation import (
    rows_for_all_members,
    to_coordinates,
    to_elements,
    value_symbols,
    variation,
)
from classify.jets.prolongation import Prolongation
from classify.jets.solved import SolvedSystem
from classify.problems.members import Component, Members, regimes
from classify.problems.model import Model
from diffalg.algebra import (
    Applied,
    Element,
    Monomial,
    Polynomial,
    Ranking,
    Symbol,
    Unknown,
    add_all,
    quotient,
)
from diffalg.cases import maximal
from diffalg.elimination import LinearForm, row_of
from diffalg.families import assignment, names_in
from diffalg.functions import Log
from diffalg.integration import Part, by_arity, solve_linear
from diffalg.runtime import limits


@dataclass(frozen=True)
class Fence:
    """Members that a generator must be tangent to, or if they have a `solved` form, map rightly."""

    model: Model
    component: Component
    solved: SolvedSystem | None = None

    def changes(self, part: Part, variables: list[Symbol]) -> list[Element]:
        """What must vanish there. It is linear in the generator."""
        model, count = self.model, len(self.model.space.coordinates)
        field, rates = Prolongation(model.space, part.values[:count]), part.values[count:]
        if self.solved is None:
            found = [variation(model, field, rates, Element(p)) for p in self.component.equations]
        else:
            varied = (variation(model, field, rates, equation) for equation in model.equations)
            try:
                found = list(map(self.solved.on_solutions, varied))
            except ZeroDivisionError:  # a term that these members lack is singular on solutions
                found = []
        return list(map(part.simplifier(variables), found))

    def breaches(self, part: Part, variables: list[Symbol]) -> list[Element]:
        """The changes that do not vanish. A field with a pole there is not tangent."""
        changes = list(map(to_elements(self.model), self.changes(part, variables)))
        if self.solved is None:  # a*log(a) tends to zero with a
            changes = [term for change in changes for term in self.by_logarithms(change).values()]
        if self.component.is_singular(changes):
            return list(filter(None, changes)) if self.solved is None else []
        return [change for change in changes if not self.component.vanishes(change)]

    def by_logarithms(self, change: Element) -> dict[Monomial, Element]:
        """The coefficients of the logarithms that are infinite on the fence."""
        logarithms = [g for g in change.numerator.degrees if isinstance(g, Log)]
        infinite = [g for g in logarithms if self.component.is_singular([g.element])]
        terms = change.numerator.collect(infinite)
        return {monomial: quotient(top, change.denominator) for monomial, top in terms.items()}

    def fixed_values(self) -> set[Symbol]:
        """The values of those elements that the fence's equations determine."""
        chain, ring = self.component.leaf.conditions.chain, self.model.space.ring
        pairs = zip(value_symbols(self.model), self.model.elements, strict=True)
        return {s for s, e in pairs if chain.rule(e.element(ring).generators[0]) is not None}


def _where_zero(model: Model, polynomials: Sequence[Polynomial]) -> list[Fence]:
    ranking = model.ranking(model.condition_variables(polynomials))
    zero = [*model.constraints, *polynomials]
    members = Members(replace(model, constraints=zero, nonzero=[], positive=[]), ranking)
    return [Fence(model, component) for component in members.maximal]


def inequation_fences(
    model: Model, inequations: Sequence[Polynomial], frozen: Sequence[str]
) -> list[Fence]:
    """The maximal components of the set on which one of the inequations fails."""
    # No generator changes a frozen constant.
    moving = [p for p in inequations if not names_in([Element(p)]) <= set(frozen)]
    found = [fence for p in moving for fence in _where_zero(model, [p])]
    leaves = maximal([fence.component.leaf for fence in found])
    return [fence for fence in found if fence.component.leaf in leaves]


def regime_fences(model: Model) -> list[Fence]:
    """One for each regime after the generic one, where it has a solved form."""
    fences = []
    for regime in regimes(model)[1][1:]:
        if regime.failure is None:
            components = Members(regime.model).maximal
            fences += [Fence(model, component, regime.model.solved) for component in components]
    return fences


def excluded_orbits(
    model: Model, inequation: Polynomial, algebra: Solutions
) -> list[Polynomial] | None:
    """Equations of members whose whole orbit breaks the inequation, or None if there are none."""
    equations = [inequation]
    while fences := _where_zero(model, equations):
        new: list[Polynomial] = []
        for fence in fences:
            for part in algebra.parts:
                names = {function.name for function in part.functions}
                for change in fence.breaches(part, algebra.variables):
                    free = [g for g in change.generators if getattr(g, "name", None) in names]
                    new += change.numerator.collect(free).values()
        if not new:
            return equations
        if all(fence.component.vanishes(p) for fence in fences for p in new):
            return None  # a generator has a pole there
        equations += new
    return None


def respecting(algebra: Solutions, fences: Sequence[Fence]) -> tuple[Solutions, bool]:
    """The subalgebra that breaches none of the fences, and whether that is all of it."""
    variables, parts, is_whole = algebra.variables, algebra.parts, True
    for fence in fences:
        for count in range(limits.MAX_FENCE_ROUNDS + 1):
            crossing = [part for part in parts if fence.breaches(part, variables)]
            parts = [part for part in parts if part not in crossing]
            if not crossing:
                break
            if count == limits.MAX_FENCE_ROUNDS:
                is_whole = False
            else:
                parts += _respecting_combinations(fence, crossing, variables)
    if parts == algebra.parts:
        return algebra, True
    # A function that is chosen to suit one fence may have a pole on an earlier one.
    kept = [p for p in parts if not any(fence.breaches(p, variables) for fence in fences[:-1])]
    parts, is_whole = kept, is_whole and kept == parts
    vectors = [part.values for part in parts if not part.functions]
    basis = readable_basis(fences[0].model.space, vectors, variables, whole=True)
    return replace(algebra, basis=basis, families=[p for p in parts if p.functions]), is_whole


def _respecting_combinations(
    fence: Fence, parts: list[Part], variables: list[Symbol]
) -> list[Part]:
    """The condition is a linear system for the parts' functions and weights.

    It cannot speak of a function at one value of its argument. So a free function is first written
    as its restriction to the fence, plus multiples of the fence's equations.
    """
    plain, aside = [], []
    for part in parts:
        arguments = {a for function in part.functions for a in function.arguments}
        if _has_composite_arguments(part):
            aside.append(part)
        elif arguments.isdisjoint(fence.fixed_values()):
            plain.append(part)
        elif not part.equations and (multiples := _multiples(fence, part)):
            plain.append(_restriction(fence, part))
            aside += multiples
        else:
            aside.append(part)
    try:
        return aside + (_solved(fence, _general_element(plain), variables) if plain else [])
    except ZeroDivisionError:  # as for exp(1/a) at a = 0. In the end they count as left out
        return parts


def _with_function(part: Part, factor: Element, arguments: Sequence[Symbol]) -> Part:
    """A free family with the factor times a new function in place of its own."""
    ring, (old,) = factor.ring, part.functions
    new = Unknown(ring.dummy_name(), tuple(arguments))
    value = factor * new.element(ring) if arguments else factor
    put = assignment(ring, ring, [old], {old.name: value})
    return part.mapped(put, [new]) if arguments else Part(list(map(put, part.values)))


def _restriction(fence: Fence, part: Part) -> Part:
    kept = [a for a in part.functions[0].arguments if a not in fence.fixed_values()]
    return _with_function(part, fence.model.space.ring.one, kept)


def _multiples(fence: Fence, part: Part) -> list[Part]:
    arguments = part.functions[0].arguments
    equations = [Element(p) for p in fence.component.equations]
    factors = map(to_coordinates(fence.model, equations), equations)
    return [_with_function(part, f, arguments) for f in factors if f.symbols <= set(arguments)]


def _solved(fence: Fence, general: Part, variables: list[Symbol]) -> list[Part]:
    model, ring = fence.model, fence.model.space.ring
    ranking = Ranking(ring, variables, by_arity(general.functions))

    def form(linear: Element) -> LinearForm:
        unknown = [g for g in linear.generators if ranking.rank(g)]
        return {ranking.rank(g): linear.formal_derivative(g) for g in unknown}

    forms: list[LinearForm] = []
    put = to_elements(model)
    for change in fence.changes(general, variables):
        row = row_of({key: put(c) for key, c in form(change).items()})
        separate = defaultdict[Monomial, LinearForm](dict)
        for key, coefficient in row.items():
            for monomial, term in fence.by_logarithms(Element(coefficient)).items():
                separate[monomial][key] = fence.component.simplify(term)
        forms += separate.values()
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
