"""What a classification needs to know about the objects that it classifies."""

from typing import NamedTuple, Protocol

from classify.determining.solutions import Solutions
from classify.model import Model
from diffalg.algebra.element import Element
from diffalg.algebra.generators import Symbol
from diffalg.cases.spine import System
from diffalg.integration.linear import Part


class Verified(NamedTuple):
    """A solution of the determining system that passed its check, with its conserved vector."""

    part: Part
    flux: list[Element] | None = None


class Task(Protocol):
    """It travels to workers, so it holds names and nothing of a ring."""

    name: str
    whole_numbers: bool  # whether bases are scaled to have no fractions

    def ansatz(self, model: Model) -> list[Symbol]:
        """The variables that the unknowns depend on."""

    def restrict(self, model: Model) -> list[str]:
        """Say what the determining system cannot cover. The model excludes such members."""

    def system(self, model: Model) -> System:
        """The determining system."""

    def verify(self, model: Model, part: Part, solutions: Solutions) -> Verified:
        """Check a solution by differentiation. Raises Unfinished if that fails."""

    def details(self, model: Model) -> dict[str, list[str]]:
        """The choices that were made: `ansatz`, `leading` and `notes`."""
