"""The options that every search takes."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from pathlib import Path
from typing import TypedDict

from classify.problems.problem import Problem
from diffalg.api import split_assumptions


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
