"""Closures, and the averaging that calls for them."""

from collections.abc import Iterable, Sequence
from typing import Any, Unpack

from classify.api.options import SearchOptions, with_assumptions
from classify.inverse.averaging import Averaging, averaged_signatures
from classify.inverse.closures import ClosureCases, ClosureTable, Demands
from classify.inverse.polynomials import polynomial_rows
from classify.problems.members import caveats
from classify.problems.model import Model
from classify.problems.problem import Problem
from classify.results.averages import Averaged
from classify.results.closures import Closures
from classify.tables import rows
from classify.tables.trees import public_tree
from diffalg.cases import Controls, Node, System
from diffalg.errors import InputError, Unfinished, contained
from diffalg.notation import Expression
from diffalg.runtime import budget


def _add_rows(result: Closures, table: ClosureTable, system: System, root: Node) -> None:
    if not root.leaves():
        return
    try:
        with contained():
            if result.degree is None:
                found = table.rows(system, root)
            else:
                found = polynomial_rows(table, system, result.degree)
    except Unfinished as error:
        table.unfinished.append(f"the table is missing: {error}")
        found = []
    result.table += [rows.belonging_to(result.problem, row) for row in found]
    result.unfinished += table.unfinished
    result.notes += table.notes


def closures(
    problem: Problem,
    *,
    keep_multipliers: Iterable[Sequence[Any]] = (),
    keep_symmetries: Iterable[Sequence[Any]] = (),
    degree: int | None = None,
    assume: Iterable[str] = (),
    cases_only: bool = False,
    timeout: float | None = None,
    memory: float | None = None,
    **options: Unpack[SearchOptions],
) -> Closures:
    """All values of the problem's `functions` that keep what the problem and the arguments name.

    With `degree`, a basis of the polynomial ones up to that total degree.

    >>> burgers = Problem(
    ...     independent="t x", dependent="u", functions=["F(u, u_x)"], equations="u_t + u*u_x = F"
    ... )
    >>> closures(burgers, keep_multipliers=[["1"]]).table[0].set
    {'F': 'u_x*g(u) + c1'}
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
    with budget.limit(timeout, megabytes=memory):
        cases = ClosureCases(demands, Controls(**options))
        tree = public_tree(model, cases.root, [system for _, system, _ in cases.branches])
        result = Closures(problem=problem, tree=tree, degree=degree, warnings=demands.warnings())
        for regime, system, root in [] if cases_only else cases.branches:
            _add_rows(result, ClosureTable(demands, regime), system, root)
    result.unfinished[:0] = tree.unfinished
    result.notes += cases.notes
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
    """The Reynolds-averaged system, or the filtered one, with its unclosed terms named.

    >>> burgers = Problem(independent="t x", dependent="u", equations="u_t + D(u**2/2, x) = u_xx")
    >>> average(burgers).equations
    ['u*u_x - u_xx + u_t + D(Ruu/2, x)']
    """
    problem.require("independent", "dependent", "equations")
    averaging = Averaging(Model.read(problem), filtered=filtered)
    declared = averaged_signatures(averaging.space, [term.name for term in averaging.terms])
    equations = [Expression(text, declared) for text in averaging.equations]
    result = Averaged(
        problem=problem, filtered=filtered, equations=equations, terms=averaging.terms
    )
    result.unfinished += caveats(averaging.model, averaging.model.equations)
    return result
