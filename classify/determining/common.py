"""The solutions that a subclass has for all values of its arbitrary functions.

Their equations are free of the functions, so they cannot swell as the generic member's do. If they
are as many as the generic member is known to have, they are all.
"""

from collections.abc import Mapping
from dataclasses import replace

from classify.determining.task import Task
from classify.jets.ansatz import split_rows
from classify.problems.model import Model
from diffalg.algebra import Applied, Element, Generator, Ranking, Ring
from diffalg.cases import Growth, System
from diffalg.elimination import complete, form_of, row_of
from diffalg.families import assignment
from diffalg.runtime import budget, limits


def _calls(generator: Generator) -> list[Applied]:
    return [g for g in (generator, *generator.nested) if isinstance(g, Applied)]


def _shared(system: System, dimension: int) -> System | None:
    """A row that only defines an unknown by auxiliary ones keeps its functions."""
    ranking = system.linear_ranking
    given = {ranking.base[unknown] for unknown in ranking.blocks[0]}
    definitions = [row for row in system.rows if len(ranking.blocks) > 1 and max(row) in given]
    others = [row for row in system.rows if row not in definitions]
    free = {g for row in others for c in row.values() for g in c.degrees if _calls(g)}
    basis, _ = complete(ranking, definitions + split_rows(map(form_of, others), free))
    if Growth(ranking, basis.all_leaders()).dimension != dimension:
        return None
    return replace(system, rows=basis.rows())


def _from_class(model: Model, task: Task, values: Mapping[str, Element]) -> System:
    """The class's system, integrated as far as it goes, with the subclass's formulas put in."""
    from diffalg.separation import integrated

    whole = replace(Model.read(model.problem), constraints=[], nonzero=[], positive=[])
    general = integrated(task.system(whole), lambda _: Ring.dummy_name(), by_functions=False)
    ring, old = model.space.ring, general.linear_ranking
    put = assignment(ring, whole.space.ring, whole.elements, values)
    variables = [ring.symbol(x.name) for x in old.variables]
    blocks = [[unknown.moved(ring) for unknown in block] for block in old.blocks]
    rows = [row_of({key: put.of_polynomial(c) for key, c in row.items()}) for row in general.rows]
    unknowns = Ranking(ring, variables, blocks)
    return System(
        model.ranking(variables), [], list(model.nonzero), unknowns, list(filter(None, rows))
    )


def _has_nested_argument(model: Model) -> bool:
    """Whether a function stands at a formula that has further functions in it."""
    calls = (
        call for equation in model.equations for g in equation.generators for call in _calls(g)
    )
    return any(inner.arguments for call in calls for inner in call.nested)


def common_system(
    model: Model, task: Task, values: Mapping[str, Element], dimension: int
) -> System | None:
    """The system of those solutions, if they have this dimension.

    The model is the subclass in which the elements of its problem have these `values`. Solutions
    that hold the elements themselves are looked for only where the generic system would swell.
    """
    if model.constraints or not model.functions:
        return None
    work = limits.GENERIC_BASIS_WORK
    found = budget.attempt(work, lambda: _shared(task.system(model), dimension))
    if found is None and _has_nested_argument(model):
        work = limits.CELL_STEP_WORK
        return budget.attempt(work, lambda: _shared(_from_class(model, task, values), dimension))
    return found
