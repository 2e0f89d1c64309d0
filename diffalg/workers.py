"""Runs independent jobs on an executor, so that a worker that dies costs only its own job."""

from __future__ import annotations

import concurrent.futures
from collections.abc import Callable, Hashable, Iterable
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    wait,
)
from contextlib import ExitStack, closing
from typing import Generic, TypeVar

from diffalg import budget
from diffalg.errors import Unfinished, contained

Key = TypeVar("Key", bound=Hashable)
Result = TypeVar("Result")

_POLL_SECONDS = 0.2


def _outcome(job: Callable[[], Result]) -> Result | Unfinished:
    """The job's result, or why there is none."""
    try:
        with contained():
            return job()
    except Unfinished as error:
        return Unfinished(str(error))  # without the traceback, which holds the swollen terms


def _run_until(job: Callable[[], Result], deadline: float | None) -> Result | Unfinished:
    """A job may wait in a queue, so its limit travels as a time of day."""
    with budget.until(deadline):
        return _outcome(job)


class Workers(Generic[Key, Result]):
    """The jobs in progress. A job must pickle, and is run again if its worker fails once."""

    def __init__(self, executor: Executor) -> None:
        self.jobs: dict[Key, Callable[[], Result]] = {}
        self._executor, self._replacements = executor, ExitStack()
        self._running: dict[Future[Result | Unfinished], Key] = {}
        self._suspects: list[Key] = []

    def close(self) -> None:
        for future in self._running:
            future.cancel()
        self._replacements.close()

    def add(self, key: Key, job: Callable[[], Result]) -> None:
        self.jobs[key] = job
        if not self._suspects:
            self._submit(key)

    def _submit(self, key: Key) -> None:
        if budget.is_interrupted():
            return
        job, deadline = self.jobs[key], budget.wall_deadline()
        try:
            future = self._executor.submit(_run_until, job, deadline)
        except BrokenExecutor:  # a process pool does not survive the death of a worker
            self._executor = self._replacements.enter_context(
                concurrent.futures.ProcessPoolExecutor(getattr(self._executor, "_max_workers", 1))
            )
            future = self._executor.submit(_run_until, job, deadline)
        self._running[future] = key

    def _submit_waiting(self) -> None:
        if not self._suspects:
            running = set(self._running.values())
            for key in (key for key in self.jobs if key not in running):
                self._submit(key)
        elif not self._running:  # a suspect runs alone, so that it cannot take the others along
            self._submit(self._suspects[0])

    def collect(self) -> dict[Key, Result | Unfinished]:
        """The jobs that end within a short wait."""
        self._submit_waiting()
        ended: dict[Key, Result | Unfinished] = {}
        for future in wait(self._running, _POLL_SECONDS, FIRST_COMPLETED).done:
            key = self._running.pop(future)
            error = CancelledError() if future.cancelled() else future.exception()
            if error is None:
                ended[key] = future.result()
            elif key in self._suspects:
                ended[key] = Unfinished(f"its worker failed twice ({type(error).__name__})")
            else:
                self._suspects.append(key)
        self.jobs = {key: job for key, job in self.jobs.items() if key not in ended}
        self._suspects = [key for key in self._suspects if key not in ended]
        return ended


def run_all(
    jobs: Iterable[Callable[[], Result] | Unfinished], executor: Executor | None
) -> list[Result | Unfinished]:
    """The outcomes, in order. In place of a job may stand the reason why it could not be made."""
    if executor is None:
        return [job if isinstance(job, Unfinished) else _outcome(job) for job in jobs]
    ended: dict[int, Result | Unfinished] = {}
    with closing(Workers[int, Result](executor)) as workers:
        for index, job in enumerate(jobs):
            if isinstance(job, Unfinished):
                ended[index] = job
            else:
                ended[index] = Unfinished("interrupted")
                workers.add(index, job)
        while workers.jobs:
            ended |= workers.collect()
            if budget.is_interrupted():
                break
    return list(ended.values())
