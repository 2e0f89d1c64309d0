"""The way of one member down the branches of a descent."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from classify.forms.orbits import Stage
from classify.forms.placing import NormalForm, Placer, Route
from diffalg.algebra import Element
from diffalg.families import FunctionFamily, Values, match
from diffalg.runtime import limits


class OpenForm(NormalForm):
    """A form whose signs count as constants that are not zero."""

    def sign_values(self, values: Values) -> list[Element]:
        """What stands in the place of each sign, for one member."""
        parameters = match(self.family, values) or {}
        return [parameters[name] for name in self.stage.signs if name in parameters]

    def holds(self, values: Values, source: FunctionFamily | None = None) -> bool:
        return super().holds(values, source) and all(self.sign_values(values))


@dataclass(eq=False)
class Branch:
    """A subclass, and the `stages` that normalised its templates."""

    form: NormalForm
    stages: list[Stage] = field(default_factory=list)


@dataclass
class Routes:
    """A descent starts from its `tops`. A class that has a case tree has none."""

    placer: Placer
    tops: list[Branch] = field(default_factory=list)
    finished: list[Branch] = field(default_factory=list)

    def of(self, values: Values) -> Iterator[Route]:
        """The ways to variables in which the `placer` may find a member, the deepest first."""
        start = Route([], values)
        if not self.tops:
            yield start
        for top in self.tops:
            yield from self._below(top, start, limits.MAX_DESCENT_DEPTH)

    def _below(self, branch: Branch, start: Route, tries: int) -> Iterator[Route]:
        route = self._through_template(branch, start) if tries else None
        if route is not None:
            others = {other.form: other for other in self.finished if other is not branch}
            # The moves may have made an earlier column dependent. Then it starts from the top.
            placement = self.placer.place_directly(route.values, list(others))
            if placement is not None:
                inside = Route(route.steps + placement.steps, placement.values)
                yield from self._below(others[placement.form], inside, tries - 1)
            for top in self.tops:
                yield from self._below(top, route, tries // 2)
        yield start

    def _through_template(self, branch: Branch, start: Route) -> Route | None:
        """By the moves of the first template that the member, or an image of it, satisfies."""
        images = list(self.placer.images(start.values))
        for stage in branch.stages:
            for image in images:
                route = self.placer.retrace(stage, image.values)
                if route is not None:
                    return Route(start.steps + image.steps + route.steps, route.values)
        return None
