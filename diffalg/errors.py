"""The errors that the library raises on purpose."""


class DiffalgError(Exception):
    """Base class of every error that diffalg raises on purpose."""


class InputError(DiffalgError, ValueError):
    """The user's input cannot be read or makes no sense. The message names the place."""


class Unfinished(DiffalgError):
    """A computation hit a limit or lacks a rule. The message says which."""


class OutOfBudget(Unfinished):
    """The time or size allowed for a computation is used up."""
