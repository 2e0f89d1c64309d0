"""What it takes to find a member's row: the group, the normal forms, and the ways to them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence

from classify.determining.cases import Cases
from classify.determining.task import Question
from classify.forms.placing import NormalForm
from classify.forms.routes import Routes
from classify.groups.setting import Setting
from classify.problems.model import Model
from classify.tables.row_builder import Entry
from diffalg.cases import Controls, Growth, Leaf
from diffalg.errors import InputError, Unfinished
from diffalg.families import Values


class Atlas(Setting, ABC):
    """A table that has just been computed, or one that was saved."""

    forms: list[NormalForm]
    routes: Routes
    entries: list[Entry]
    is_complete: bool  # whether every member has a row

    def __init__(
        self, strict: Model, question: Question, ansatzes: Sequence[Sequence[str]]
    ) -> None:
        super().__init__(strict, ansatzes)
        self.question = question

    def solved_alone(self, member: Values) -> Growth:
        """The size of a member's solutions, from its own determining equations."""
        root = Cases(self.strict.specialized(member), self.question, Controls(), 1).root
        if stalled := root.ends("unfinished"):
            raise Unfinished(f"this member's own equations are unfinished: {stalled[0].reason}")
        if not root.leaves():
            raise InputError("locate: the equations of this member have no solutions")
        return root.leaves()[0].growth

    @abstractmethod
    def home(self, member: Values, gauged: Values | None) -> Leaf:
        """A leaf with the size of a member, which is `gauged` too if that could be done."""
