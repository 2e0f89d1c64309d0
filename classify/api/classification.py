"""Conservation laws and point symmetries, of one equation or of a class."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar, Unpack

from classify.analysis.structure import kernel_system
from classify.api.options import SearchOptions
from classify.determining.cases import Cases
from classify.determining.laws import LawQuestion
from classify.determining.member import solve_member
from classify.determining.symmetries import SymmetryQuestion
from classify.determining.task import Question, Task
from classify.problems.members import Members
from classify.problems.model import Model
from classify.problems.problem import Problem
from classify.results.kinds import Classification, ConservationLaws, PointSymmetries
from classify.tables import rows
from classify.tables.locating import Location, locate
from classify.tables.table import Table
from classify.tables.writer import RowWriter
from diffalg.algebra import Unknown
from diffalg.api import CaseTree, independence_caveats, split_assumptions
from diffalg.cases import Controls, Node, System
from diffalg.cells import CellRoot
from diffalg.errors import InputError, Unfinished, contained
from diffalg.families import assignment, move
from diffalg.notation import Expression, declared_name, read, write
from diffalg.runtime import budget, limits

Kind = TypeVar("Kind", bound=Classification)


def with_assumptions(problem: Problem, assume: Iterable[str]) -> Problem:
    zero, nonzero = split_assumptions(assume)
    return (
        problem.replace(
            constraints=[*problem.constraints, *zero], nonzero=[*problem.nonzero, *nonzero]
        )
        if zero or nonzero
        else problem
    )


def public_tree(model: Model, root: Node, systems: Sequence[System]) -> CaseTree:
    """The tree as users see it. It has one of the systems for each regime."""
    shown = systems[0] if systems else System(model.ranking(model.condition_variables()))
    scope, constants = model.space.child(), None
    if isinstance(root, CellRoot):
        shown, constants = root.separated.rest, root.constants
    linear = shown.unknowns.unknowns if shown.unknowns else []
    for unknown in [*linear, *map(Unknown, constants or ())]:
        scope.add(unknown)
    caveats = {
        text: None for system in systems for text in independence_caveats(model.space, system)
    }
    return CaseTree(root, scope, shown, list(caveats), constants)


def _fill_kernel(result: Classification, cases: Cases, task: Task) -> None:
    model = cases.model
    try:
        with contained():
            generic = Members(model).maximal[0].model
            kernel = solve_member(generic, task, kernel_system(generic, cases.systems))
            row = RowWriter(model).row({}, [], kernel)
    except (Unfinished, InputError) as error:
        result.unfinished.append(f"the kernel algebra is missing: {error}")
        return
    result.kernel = rows.from_plain(rows.Row, row.to_dict(), result.problem)
    result.unfinished += kernel.unfinished


def _fill_table(
    result: Classification, cases: Cases, question: Question, controls: Controls
) -> list[rows.Row]:
    model, leaves, task = cases.model, cases.root.leaves(), cases.generic_task
    if not leaves or task is None:
        return []
    if not model.elements:
        member = solve_member(model, task, leaves[0].system)
        result.unfinished += member.unfinished
        result._locator = partial(_locate_fixed, model)
        return [RowWriter(model).row({}, [], member)]
    if isinstance(result, PointSymmetries):
        with budget.share(limits.KERNEL_SHARE):
            _fill_kernel(result, cases, task)
    table = Table(cases, question, controls)
    result.unfinished += table.unfinished
    result.notes += table.notes
    result._locator = partial(locate, table)
    return [entry.row for entry in table.entries]


def _locate_fixed(model: Model, given: Mapping[str, Any]) -> Location:
    model.member(given, "locate")
    return Location(0, {}, {z.name: Expression(z.name) for z in model.space.coordinates})


def _classify(
    kind: type[Kind],
    question: Question,
    problem: Problem,
    given: Mapping[str, Any],
    cases_only: bool,
    controls: Controls,
) -> Kind:
    problem.require("independent", "dependent", "equations")
    whole = Model.read(problem)
    values = whole.member(given, "set")
    with budget.suspended():
        model = whole.specialized(values)
    share = 1 if cases_only or not model.elements else limits.TREE_SHARE
    cases = Cases(model, question, controls, share)
    tree, task = public_tree(model, cases.root, cases.systems), cases.generic_task
    result = kind(problem=problem, tree=tree, unfinished=cases.unfinished, notes=cases.notes)
    result._options = {"generic": controls.generic, "least_dimension": controls.least_dimension}
    if task is not None:
        result.ansatz, result.leading = list(task.ansatz), list(task.leading)
    if isinstance(question, LawQuestion):
        result.order = question.order
    if all(node.status in ("split", "inconsistent") for node in cases.root.walk()):
        result.notes.append("The class has no member with solutions.")
    if budget.remaining() is not None:
        tree.to_dict()  # its texts are kept, and at the end there is no time to write them
    result.set = {
        name: RowWriter(model).text(move(model.space.ring, value), arguments=True)
        for name, value in values.items()
    }
    try:
        with contained():
            table = [] if cases_only else _fill_table(result, cases, question, controls)
    except (Unfinished, KeyboardInterrupt) as error:
        table = []
        result.unfinished.append(f"the table is missing: {str(error) or 'interrupted'}")
    result.unfinished[:0] = tree.unfinished  # slow to write for a swollen tree, so it comes last
    result.table = [
        rows.from_plain(rows.Row, _with_given(whole, row, result.set).to_dict(), problem)
        for row in table
    ]
    return result


@budget.suspended()
def _with_given(whole: Model, row: rows.Row, given: dict[str, Expression]) -> rows.Row:
    """Add the values that the user fixed. They may refer to elements that the row fixes in turn."""
    if not given:
        return row
    scope = whole.space.child()
    for text in (*row.functions, *row.constants, *row.signs):
        if not scope.is_taken(declared_name(text)):
            scope.declare(text, formal=True)
    put = assignment(
        scope.ring,
        scope.ring,
        whole.elements,
        {name: read(scope, text) for name, text in row.set.items()},
    )
    fixed = {
        name: Expression(write(scope, put(read(scope, text)), arguments=True))
        for name, text in given.items()
    }
    return replace(
        row,
        set=fixed | row.set,
        special=[_with_given(whole, inner, given) for inner in row.special],
    )


def conservation_laws(
    problem: Problem,
    *,
    set: Mapping[str, Any] | None = None,
    order: int | None = None,
    assume: Iterable[str] = (),
    cases_only: bool = False,
    timeout: float | None = None,
    memory: float | None = None,
    **options: Unpack[SearchOptions],
) -> ConservationLaws:
    """The multipliers and conserved vectors of an equation, or the table of a class.

    `set` fixes arbitrary elements. `order` replaces the problem's `multipliers` by all derivatives
    up to that order which are not leading.
    """
    if order is not None and not 0 <= order <= limits.MAX_ORDER:
        raise InputError(f"the order must be from 0 to {limits.MAX_ORDER}")
    with budget.limit(timeout, megabytes=memory):
        return _classify(
            ConservationLaws,
            LawQuestion(order),
            with_assumptions(problem, assume),
            set or {},
            cases_only,
            Controls(**options),
        )


def symmetries(
    problem: Problem,
    *,
    set: Mapping[str, Any] | None = None,
    assume: Iterable[str] = (),
    cases_only: bool = False,
    timeout: float | None = None,
    memory: float | None = None,
    **options: Unpack[SearchOptions],
) -> PointSymmetries:
    """The point symmetries of an equation, or the group classification of a class."""
    with budget.limit(timeout, megabytes=memory):
        return _classify(
            PointSymmetries,
            SymmetryQuestion(),
            with_assumptions(problem, assume),
            set or {},
            cases_only,
            Controls(**options),
        )


def _recompute(result: Classification) -> Classification:
    if isinstance(result, PointSymmetries):
        return symmetries(result.problem, set=result.set, **result._options)
    problem, order = result.problem, result.order
    if order is None and not any(row.ansatz for row in result.table):
        problem = problem.replace(multipliers=result.ansatz)  # older files do not state an order
    return conservation_laws(problem, set=result.set, order=order, **result._options)


Classification._recompute = staticmethod(_recompute)
