"""The errors that the library raises on purpose, and what becomes of the others."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

INTERNAL_ERROR = "internal error"

_log = logging.getLogger("diffalg")
_log.addHandler(logging.NullHandler())


class DiffalgError(Exception):
    """Base class of every error that diffalg raises on purpose."""


class InputError(DiffalgError, ValueError):
    """The user's input cannot be read or makes no sense. The message names the place."""


class Unfinished(DiffalgError):
    """A computation hit a limit or lacks a rule. The message says which."""


class OutOfBudget(Unfinished):
    """The time or size allowed for a computation is used up."""


class OutOfWork(OutOfBudget):
    """A limit on counted work or on terms is reached. That happens alike on every run."""


class Undecided(Unfinished):
    """A value may exist, but no rule gives it. A value that is undefined is a ZeroDivisionError."""


@contextmanager
def contained(*expected: type[Exception]) -> Iterator[None]:
    """Turn a fault of ours into Unfinished, so that it costs only the enclosed row or branch.

    The caller must report it. Its traceback goes to the logger "diffalg".
    """
    passed: tuple[type[Exception], ...] = (DiffalgError, *expected)
    try:
        yield
    except passed:
        raise
    except MemoryError:
        raise OutOfBudget("the memory ran out") from None
    except Exception as error:
        _log.exception(INTERNAL_ERROR)
        raise Unfinished(f"{INTERNAL_ERROR} ({type(error).__name__}: {error})") from error
