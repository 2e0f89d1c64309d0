"""Lagrangians, variational symmetries, and their conservation laws by Noether's theorem."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from classify.determining.basis import Vector, readable_basis
from classify.determining.fluxes import product
from classify.determining.kernel import kernel_system
from classify.determining.member import solve_member
from classify.determining.solutions import renamed, solve
from classify.determining.symmetries import Symmetries
from classify.determining.system import determining_system
from classify.jets.ansatz import Linear
from classify.jets.inverse import find_lagrangian
from classify.jets.prolongation import characteristic
from classify.jets.variational import euler_all
from classify.problems.members import Members
from classify.problems.model import Model
from diffalg.algebra import Element, add_all, constant_relations
from diffalg.cases import System
from diffalg.elimination import form_of
from diffalg.errors import Unfinished
from diffalg.integration import Part


def common_lagrangian(members: Members) -> Element:
    """One Lagrangian for all the members of a class that is Euler-Lagrange."""
    space, equations = members.model.space, members.model.equations

    def lacking(lagrangian: Element) -> list[Element]:
        return [e - d for e, d in zip(equations, euler_all(space, lagrangian), strict=True)]

    total = space.ring.zero
    for component in members.maximal:  # each adds what the earlier ones leave
        rest = list(map(component.simplify, lacking(total)))
        total += find_lagrangian(space, rest, component.simplify)
    if not all(map(members.vanishes, lacking(total))):
        raise Unfinished("no rule finds one Lagrangian for all components of the constraints")
    return total


def defect(model: Model, field: Vector) -> list[Element]:
    """All zero exactly when the field changes the Lagrangian by a divergence."""
    return euler_all(model.space, product(model, characteristic(model.space, field)))


def is_variational(members: Members, part: Part) -> bool:
    """Whether the characteristic of a symmetry is a multiplier, for all the members."""
    simplify = part.simplifier(members.model.space.coordinates)
    return all(members.vanishes(simplify(e)) for e in defect(members.model, part.values))


def _split_basis(members: Members, basis: Sequence[Vector]) -> tuple[list[Vector], list[Vector]]:
    """A basis of the variational fields in the span, and one of a complement."""
    model, space = members.model, members.model.space
    defects = [
        [component.simplify(e) for component in members.maximal for e in defect(model, field)]
        for field in basis
    ]
    variables = space.ordered(frozenset().union(*(e.symbols for vector in defects for e in vector)))
    relations = constant_relations(defects, variables)
    variational = [
        [
            add_all(space.ring, (basis[i][k] * c for i, c in relation.items()))
            for k in range(len(space.coordinates))
        ]
        for relation in relations
    ]
    replaced = {max(relation) for relation in relations}
    others = [field for i, field in enumerate(basis) if i not in replaced]
    return readable_basis(space, variational, space.coordinates, whole=True), others


def _variational_system(model: Model, symmetries: System) -> System:
    """The determining system of symmetries, with the rows which say that the defect vanishes."""
    space, ranking = model.space, symmetries.unknowns
    assert ranking is not None
    field = [Linear.of(ranking, unknown) for unknown in ranking.unknowns]
    count, total = len(space.independent), Linear(ranking, {})
    for k, equation in enumerate(model.equations):
        total += field[count + k] * equation
        for i in range(count):
            total -= field[i] * (space.symbol(space.base(k).shifted(i)).element * equation)
    forms = [*map(form_of, symmetries.rows), *(e.form for e in euler_all(space, total))]
    return determining_system(model, ranking, forms)


class Candidates(NamedTuple):
    """Symmetries, the variational ones first."""

    parts: list[Part]
    unfinished: list[str]


def adapted_symmetries(members: Members) -> Candidates:
    """Those that the generic members of all components share."""
    models = [component.model for component in members.maximal]
    model, task = models[0], Symmetries(models[0])

    def shared(systems: list[System]) -> System:
        return systems[0] if len(systems) == 1 else kernel_system(model, systems)

    systems = [task.system(own) for own in models]
    found = solve_member(model, task, shared(systems))
    variational, others = _split_basis(members, [verified.part.values for verified in found.basis])
    families = [verified.part for verified in found.families]
    failing = [part for part in families if not is_variational(members, part)]
    if not failing:
        return Candidates([*map(Part, variational + others), *families], found.unfinished)
    # Some members of such a family may be variational, alone or together with other fields.
    narrower = [_variational_system(own, s) for own, s in zip(models, systems, strict=True)]
    solutions = solve(model.space, shared(narrower), whole=True)
    solutions = replace(solutions, families=[renamed(model.space, p) for p in solutions.families])
    return Candidates([*solutions.parts, *map(Part, others), *failing], found.unfinished)
