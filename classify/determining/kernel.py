"""The kernel of a class: what every one of its members has."""

from collections.abc import Sequence

from classify.jets.ansatz import split_rows
from classify.problems.members import breaks_signs
from classify.problems.model import Model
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
