"""The structure of a symmetry algebra: its kernel, commutators and one-parameter groups."""

from collections.abc import Sequence

from classify.determining.basis import Vector
from classify.jets.ansatz import split_rows
from classify.jets.flows import flow
from classify.jets.prolongation import commutator
from classify.problems.members import breaks_signs
from classify.problems.model import Model
from diffalg.algebra import Element, Symbol, add_all, constant_combination
from diffalg.cases import System, solved_leaves
from diffalg.elimination import form_of


def kernel_system(generic: Model, systems: Sequence[System]) -> System:
    """The determining system of what every member has, from those of the regimes.

    It has the conditions of the `generic` component, on which its solutions are verified.
    """
    rows = []
    for system in systems:
        for leaf in solved_leaves(System(system.elements, system.zero, system.nonzero)):
            if breaks_signs(generic.positive, leaf.conditions):
                continue
            reduce = leaf.conditions.chain.normal_form
            forms = [{key: reduce(c) for key, c in form_of(row).items()} for row in system.rows]
            generators = {g for form in forms for c in form.values() for g in c.generators}
            free = {g for g in generators if generic.involves_elements(g.polynomial)}
            rows += split_rows(forms, free)
    return System(systems[0].elements, list(generic.constraints), [], systems[0].unknowns, rows)


def commutator_table(
    model: Model, basis: Sequence[Vector], symbols: Sequence[Symbol]
) -> list[list[Element | Vector]]:
    """Each commutator as a combination of `symbols`, or as a vector field if it leaves the span."""
    space, table = model.space, list[list[Element | Vector]]()
    for first in basis:
        table.append([])
        for second in basis:
            bracket = commutator(space, first, second)
            found = constant_combination(bracket, basis, space.coordinates)
            table[-1].append(
                bracket
                if found is None
                else add_all(space.ring, (c * symbols[i].element for i, c in found.items()))
            )
    return table


def one_parameter_group(model: Model, field: Vector, time: Symbol) -> dict[Symbol, Element] | None:
    return flow(dict(zip(model.space.coordinates, field, strict=True)), time)
