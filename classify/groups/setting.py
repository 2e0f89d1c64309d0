"""The class in which normal forms are taken, and the way to it from the class that was given."""

from __future__ import annotations

from collections.abc import Sequence

from classify.groups.gauge import Gauge, find_gauge
from classify.groups.group import Group
from classify.groups.relaxation import Relaxation
from classify.problems.model import Model


class Setting:
    """The `group` is that of the `strict` class after its `relaxation` and its `gauges`."""

    def __init__(self, strict: Model, ansatzes: Sequence[Sequence[str]]) -> None:
        self.strict = strict
        self.gauges: list[Gauge] = []
        group = Group(strict, ansatzes)
        self.doubts = group.prepare()
        self.relaxation = Relaxation.of(group)
        self.doubts += self.relaxation.group.doubts
        self.group = self._gauged(self.relaxation.group)

    def _gauged(self, group: Group) -> Group:
        while any(e.arguments for e in group.model.elements) and (gauge := find_gauge(group)):
            self.gauges.append(gauge)
            value = group.model.space.ring.number(gauge.value)
            group = Group(group.model.specialized({gauge.element.name: value}), group.ansatzes)
            self.doubts += group.prepare()
        return group

    @property
    def model(self) -> Model:
        """The class after relaxing and gauging."""
        return self.group.model

    @property
    def fixed(self) -> dict[str, int]:
        """The values to which the gauges bring their elements."""
        return {gauge.element.name: gauge.value for gauge in self.gauges}
