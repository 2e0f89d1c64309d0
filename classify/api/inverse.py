"""Closures, and the averaging that calls for them."""

from collections.abc import Iterable, Sequence
from typing import Any, Unpack

from classify import rows
from classify.api.classification import build_tree, with_assumptions
from classify.api.options import SearchOptions
from classify.model import Model
from classify.problem import Problem
from classify.results import Averaged, Closures
from classify.tasks.averaging import Averaging
from classify.tasks.closures import ClosureTable, Demands
from classify.tasks.polynomials import polynomial_rows
from diffalg import budget
from diffalg.cases.search import Controls
from diffalg.errors import InputError, Unfinished
from diffalg.notation.expression import Expression
from diffalg.notation.symbolic import signatures


def closures(
    problem: Problem,
    *,
    keep_multipliers: Iterable[Sequence[Any]] = (),
    keep_symmetries: Iterable[Sequence[Any]] = (),
    degree: int | None = None,
    assume: Iterable[str] = (),
    cases_only: bool = False,
    timeout: float | None = None,
    **options: Unpack[SearchOptions],
) -> Closures:
    """All values of the problem's `functions` that keep what the problem and the arguments name.

    With `degree`, a basis of the polynomial ones up to that total degree.
    """
    problem = with_assumptions(problem, assume).replace(
        keep_multipliers=[*problem.keep_multipliers, *map(list, keep_multipliers)],
        keep_symmetries=[*problem.keep_symmetries, *map(list, keep_symmetries)],
    )
    problem.require("independent", "dependent", "equations", "functions")
    if not (
        problem.keep_multipliers
        or problem.keep_symmetries
        or problem.keep_variational
        or problem.constraints
    ):
        raise problem.error(
            "keep_multipliers",
            "nothing is to be kept: give this key, keep_symmetries or keep_variational",
        )
    if degree is not None and degree < 0:
        raise InputError("the degree must be 0 or more")
    model = Model.read(problem)
    demands = Demands(model)
    with budget.limit(timeout):
        system, root, tree = build_tree(model, demands.system, Controls(**options), 1)
        result = Closures(
            problem=problem,
            tree=tree,
            unfinished=tree.unfinished,
            degree=degree,
            warnings=demands.warnings(),
        )
        table = ClosureTable(demands)
        try:
            if not cases_only and tree.cases:
                found = (
                    table.rows(system, root)
                    if degree is None
                    else polynomial_rows(table, system, degree)
                )
                result.table = [
                    rows.from_plain(rows.Closure, row.to_dict(), problem) for row in found
                ]
        except Unfinished as error:
            table.unfinished.append(f"the table is missing: {error}")
    result.unfinished = result.unfinished + table.unfinished
    sought = [element.name for element in model.elements if element.arguments]
    kind = "closure" if degree is None else f"polynomial closure up to degree {degree}"
    if result.complete and not (tree.cases if cases_only else result.table):
        result.notes.append(f"No {kind} keeps all of this.")
    elif (
        result.complete
        and result.table
        and all(row.set.get(name) == 0 for row in result.table for name in sought)
    ):
        result.notes.append(f"Zero is the only {kind} that keeps all of this.")
    return result


def average(problem: Problem, *, filtered: bool = False) -> Averaged:
    """The Reynolds-averaged system, or the filtered one, with its unclosed terms named."""
    problem.require("independent", "dependent", "equations")
    averaging = Averaging(Model.read(problem), filtered=filtered)
    equations = [Expression(text, signatures(averaging.space)) for text in averaging.equations]
    return Averaged(problem=problem, filtered=filtered, equations=equations, terms=averaging.terms)
