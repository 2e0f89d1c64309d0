"""What it takes to find a member's row: the group, the normal forms, and the ways to them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence

from classify.determining.cases import Cases
from classify.determining.task import Question
from classify.forms.placing import NormalForm
from classify.forms.routes import Routes
from classify.groups.gauge import Gauge, find_gauge
from classify.groups.group import Group
from classify.groups.relaxation import Relaxation
from classify.problems.model import Model
from classify.tables.row_builder import Entry
from diffalg.cases import Controls, Growth, Leaf
from diffalg.errors import InputError, Unfinished
from diffalg.families import Values


class Atlas(ABC):
    """The `group` is that of the `strict` class after its `relaxation` and its `gauges`."""

    forms: list[NormalForm]
    routes: Routes
    entries: list[Entry]
    is_complete: bool  # whether every member has a row

    def __init__(
        self, strict: Model, question: Question, ansatzes: Sequence[Sequence[str]]
    ) -> None:
        self.strict, self.question = strict, question
        self.gauges: list[Gauge] = []
        group = Group(strict, ansatzes)
        self.unfinished = group.prepare()
        self.relaxation = Relaxation.of(group)
        self.group = self._gauged(self.relaxation.group)

    def _gauged(self, group: Group) -> Group:
        while any(e.arguments for e in group.model.elements) and (gauge := find_gauge(group)):
            self.gauges.append(gauge)
            value = group.model.space.ring.number(gauge.value)
            group = Group(group.model.specialized({gauge.element.name: value}), group.ansatzes)
            self.unfinished += group.prepare()
        return group

    @property
    def model(self) -> Model:
        """The class after relaxing and gauging."""
        return self.group.model

    @property
    def fixed(self) -> dict[str, int]:
        """The values to which the gauges bring their elements."""
        return {gauge.element.name: gauge.value for gauge in self.gauges}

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
