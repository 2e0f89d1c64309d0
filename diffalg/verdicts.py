"""The answer of a test that may give up: yes with a witness, no, or undecided with a reason."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Generic, NoReturn, TypeVar

Witness = TypeVar("Witness")


@dataclass(frozen=True)
class Verdict(Generic[Witness]):
    """Yes if it has a `witness`, undecided if it has a `doubt`, and otherwise no.

    It has no truth value, so that no caller can read "undecided" as "no" by accident.

    >>> first_yes([NO, undecided("too long"), Verdict(3)]).witness
    3
    >>> first_yes([NO, undecided("too long")]).doubt
    'too long'
    """

    witness: Witness | None = None
    doubt: str = ""

    @property
    def is_yes(self) -> bool:
        """Whether the claim is proved."""
        return self.witness is not None

    @property
    def is_no(self) -> bool:
        """Whether the claim is refuted."""
        return self.witness is None and not self.doubt

    def __bool__(self) -> NoReturn:
        raise TypeError("a verdict may be undecided: ask for is_yes or is_no")


NO: Verdict[Any] = Verdict()


def undecided(reason: object) -> Verdict[Any]:
    """The verdict of a test that gave up for this reason, or failed with this error."""
    return Verdict(doubt=str(reason))


def first_yes(verdicts: Iterable[Verdict[Witness]]) -> Verdict[Witness]:
    """Whether one of some claims holds. It is no only if each is refuted."""
    doubt = ""
    for verdict in verdicts:
        if verdict.is_yes:
            return verdict
        doubt = doubt or verdict.doubt
    return Verdict(doubt=doubt)
