"""The solutions that a subclass has for all values of its arbitrary functions.

Their equations are free of the functions, so they cannot swell as the generic member's do. If they
are as many as the generic member is known to have, they are all.
"""

from dataclasses import replace

from classify.jets.ansatz import split_rows
from classify.problems.model import Model
from diffalg.algebra import Applied
from diffalg.cases import Growth, System
from diffalg.elimination import complete, form_of
from diffalg.runtime import budget, limits


def common_system(model: Model, system: System, dimension: int) -> System | None:
    """The system of those solutions, if they have this dimension."""
    if model.constraints or not model.functions:
        return None
    generators = {g for row in system.rows for c in row.values() for g in c.degrees}
    free = {g for g in generators if any(isinstance(h, Applied) for h in (g, *g.nested))}

    def completed() -> System | None:
        ranking = system.linear_ranking
        basis, _ = complete(ranking, split_rows(map(form_of, system.rows), free))
        if Growth(ranking, basis.all_leaders()).dimension != dimension:
            return None
        return replace(system, rows=basis.rows())

    return budget.attempt(limits.GENERIC_BASIS_WORK, completed)
