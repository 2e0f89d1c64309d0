"""Runs independent jobs, here or on the executor. A checkpoint keeps those that are finished."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from typing import Any, Protocol, TypeVar

from diffalg.cases.checkpoint import FinishedJobs
from diffalg.errors import Unfinished
from diffalg.runtime import run_all

Result = TypeVar("Result")


class Job(Protocol[Result]):
    """It pickles, and gives the same result in any process and any order."""

    def __call__(self) -> Result:
        """Do the work."""

    def identity(self) -> list[Any]:
        """Plain data that determine the result."""

    def to_plain(self, result: Result) -> Any:
        """The result as plain data, or None if it is unfinished and not to be kept."""

    def from_plain(self, data: Any) -> Result:
        """The inverse of `to_plain`."""


def run_jobs(
    jobs: Iterable[Job[Result] | Unfinished], executor: Executor | None, finished: FinishedJobs
) -> list[Result | Unfinished]:
    """The outcomes, in order. In place of a job may stand the reason why there is none."""
    if not finished.is_kept:
        return run_all(jobs, executor)
    restored: dict[int, Result] = {}

    def new_jobs() -> Iterator[Job[Result] | Unfinished]:
        for index, job in enumerate(jobs):
            saved = None if isinstance(job, Unfinished) else finished.get(job.identity())
            if saved is None or isinstance(job, Unfinished):
                yield job
            else:
                restored[index] = job.from_plain(saved)

    def keep(job: Job[Result], result: Result) -> None:
        if (plain := job.to_plain(result)) is not None:
            finished.add(job.identity(), plain)

    try:
        outcomes = run_all(new_jobs(), executor, keep)
    finally:
        finished.save()
    for index, outcome in restored.items():
        outcomes.insert(index, outcome)
    return outcomes
