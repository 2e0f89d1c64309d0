"""The options that every search takes."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Any, TypedDict

from classify.problems.problem import Problem
from classify.problems.stated import plain, plain_member, with_plain_names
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


def spelt_out(problem: Problem, *, keep: bool = True, by_signs: bool = False) -> Problem:
    """The plain problem. Its `keep` goes into the other keys, or is dropped as unused.

    For a caller that goes `by_signs`, absolute values stay.
    """
    problem = with_plain_names(problem) if by_signs else plain(problem)
    if keep:
        from classify.inverse.keeping import with_kept_names

        return with_kept_names(problem)
    return problem.replace(keep=()) if problem.keep else problem


def member_in_components(problem: Problem, values: Mapping[str, Any] | None) -> dict[str, Any]:
    """The values of `set` for a problem that was `spelt_out`. They may be in its notation too."""
    try:
        return plain_member(problem, values) if values else {}
    except InputError as error:
        raise InputError(f"set: {error}") from None
