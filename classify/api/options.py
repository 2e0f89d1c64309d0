"""The options that every search takes."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Any, TypedDict

from classify.inverse.keeping import with_kept_names
from classify.problems.problem import Problem
from classify.problems.vectors.components import expansion_of, in_components
from diffalg.api import split_assumptions
from diffalg.errors import InputError


class SearchOptions(TypedDict, total=False):
    """As for `diffalg.case_split`."""

    generic: bool
    least_dimension: int
    branch_timeout: float | None
    executor: Executor | None
    checkpoint: Path | str | None
    progress: Callable[[int, int], None] | None


def with_assumptions(problem: Problem, assume: Iterable[str]) -> Problem:
    """The problem with more constraints and inequations, given as "f_u = 0" or "a != 0"."""
    zero, nonzero = split_assumptions(assume)
    if not zero and not nonzero:
        return problem
    return problem.replace(
        constraints=[*problem.constraints, *zero], nonzero=[*problem.nonzero, *nonzero]
    )


def spelt_out(problem: Problem, *, keep: bool = True) -> Problem:
    """The problem in components. Its `keep` goes into the other keys, or is dropped as unused."""
    problem = in_components(problem)
    if keep:
        return with_kept_names(problem)
    return problem.replace(keep=()) if problem.keep else problem


def member_in_components(problem: Problem, values: Mapping[str, Any] | None) -> dict[str, Any]:
    """The values of `set` for a problem that was `spelt_out`. They may be in its notation too."""
    if not values or problem._origin is None:
        return dict(values or {})
    try:
        return expansion_of(problem).member({str(name): text for name, text in values.items()})
    except InputError as error:
        raise InputError(f"set: {error}") from None
