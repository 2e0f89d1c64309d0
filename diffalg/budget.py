"""Deadlines. Long loops call `check`; `limit` sets the deadline for a block of work."""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

from diffalg.errors import OutOfBudget

# A product costs about the product of the lengths, so past this one step can exhaust the memory.
MAX_TERMS = 400_000

_Result = TypeVar("_Result")


@dataclass
class _Limit:
    deadline: float
    outer: "_Limit | None"
    reason: str = "the time limit was reached"
    work: tuple[list[int], ...] = ()  # what is left of this and each enclosing effort


_current: ContextVar[_Limit | None] = ContextVar("limit", default=None)


@contextmanager
def limit(seconds: float | None = None, *, work: int | None = None) -> Iterator[Callable[[], int]]:
    """Allow the enclosed work at most this long, and no longer than the outer limit.

    `work` counts terms and not time, so an attempt that it cuts off ends the same way on every run.
    The block gets a function that says how much of it has been done.
    """
    outer = _current.get()
    inner = _Limit(float("inf") if seconds is None else time.monotonic() + seconds, outer)
    if outer is not None and outer.deadline < inner.deadline:
        inner.deadline, inner.reason = outer.deadline, outer.reason
    inner.work = (outer.work if outer else ()) + (() if work is None else ([work],))
    token = _current.set(inner)
    try:
        yield lambda: 0 if work is None else work - inner.work[-1][0]
    finally:
        _current.reset(token)


@contextmanager
def suspended() -> Iterator[None]:
    """For reading a problem and writing down what was found, which must happen in any case."""
    token = _current.set(None)
    try:
        yield
    finally:
        _current.reset(token)


def at_least(seconds: float = 0.4) -> AbstractContextManager[object]:
    """Allow the enclosed work this long, even if less time is left."""
    left = remaining()
    return limit() if left is None or left > seconds else until(time.time() + seconds)


def attempt(work: int, job: Callable[[], _Result]) -> _Result | None:
    """The job's result, or None if it takes more work than this. An outer limit still ends it."""
    try:
        with limit(work=work):
            return job()
    except OutOfBudget:
        check()
        return None


def remaining() -> float | None:
    """Seconds left, or None without a limit."""
    current = _current.get()
    if current is None or current.deadline == float("inf"):
        return None
    return max(0.0, current.deadline - time.monotonic())


def share(fraction: float) -> AbstractContextManager[object]:
    """Allow a part of the time that is left, to keep the rest for what follows."""
    left = remaining()
    return limit(left and left * fraction)


def wall_deadline() -> float | None:
    """The deadline as a time of day, which another process can pass to `until`."""
    left = remaining()
    return None if left is None else time.time() + left


@contextmanager
def until(deadline: float | None) -> Iterator[None]:
    """The limit of a job in a worker. It replaces the outer ones, and only Ctrl-C carries over.

    A forked process keeps the limits that held when it started, long after they have ended.
    """
    outer = _current.get()
    left = float("inf") if deadline is None else deadline - time.time()
    token = _current.set(outer if is_interrupted() else _Limit(time.monotonic() + left, outer))
    try:
        yield
    finally:
        _current.reset(token)


def expire() -> None:
    """After Ctrl-C: end every enclosing limit now, so that the callers wind up too."""
    current = _current.get()
    while current is not None:
        current.deadline, current.reason = float("-inf"), "interrupted"
        current = current.outer


def is_interrupted() -> bool:
    current = _current.get()
    return current is not None and current.deadline == float("-inf")


def check(terms: int = 0, factor: int = 1) -> None:
    """Raise OutOfBudget if time is up, or if an intermediate result has too many terms.

    `factor` is the length of what those terms are about to be multiplied by.
    """
    current = _current.get()
    if current is not None:
        if time.monotonic() > current.deadline:
            raise OutOfBudget(current.reason)
        for left in current.work:
            left[0] -= 10 + terms * (20 + factor) // 400
            if left[0] < 0:
                raise OutOfBudget("it takes too much work")
    if terms > MAX_TERMS or terms * factor > 2000 * MAX_TERMS:
        raise OutOfBudget(f"an expression grew past {MAX_TERMS} terms")
