"""The case tree of a problem file."""

from collections.abc import Iterable
from typing import Any, Unpack

from classify.api.options import SearchOptions, spelt_out
from classify.problems.problem import Problem
from classify.results.splits import SplitResult
from diffalg.api import DifferentialRing, PlacedError, case_split
from diffalg.errors import InputError
from diffalg.notation import as_text


def split(
    problem: Problem,
    *,
    implies: Any = None,
    assume: Iterable[str] = (),
    timeout: float | None = None,
    memory: float | None = None,
    **options: Unpack[SearchOptions],
) -> SplitResult:
    """The case tree for the problem's `unknowns`. It never splits on `functions` or `constants`.

    >>> parabolas = Problem(independent="x", unknowns=["y(x)"], equations="y_x**2 = 4*y")
    >>> [(case.zero, case.dimension) for case in split(parabolas).cases]
    [(['y_x**2 - 4*y'], 1), (['y'], 0)]
    """
    problem.require("unknowns")
    problem = spelt_out(problem, keep=False)
    try:
        ring = DifferentialRing(
            problem.independent,
            problem.unknowns,
            problem.ranking,
            arbitrary=[*problem.functions, *problem.constants],
        )
        tree = case_split(
            ring,
            [*problem.equations, *problem.constraints],
            problem.nonzero,
            assume=assume,
            timeout=timeout,
            memory=memory,
            **options,
        )
    except PlacedError as error:
        first, second = {
            "arbitrary": ("functions", "constants"),
            "equations": ("equations", "constraints"),
        }.get(error.key, (error.key, ""))
        if second and error.index is not None and error.index >= len(getattr(problem, first)):
            raise problem.located(
                second, error.index - len(getattr(problem, first)), error.error
            ) from None
        raise problem.located(first, error.index, error.error) from None
    result = SplitResult(problem=problem, tree=tree, unfinished=tree.unfinished)
    if implies is not None:
        try:
            result.query, result.implies = as_text(implies), tree.implies(implies)
        except InputError as error:
            raise InputError(f"implies: {error}") from None
    return result
