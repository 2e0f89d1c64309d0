"""The way of one member down the branches of a descent."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from classify.forms.orbits import Stage
from classify.forms.placing import NormalForm, Placement, Placer, Route
from classify.forms.probes import Probe
from diffalg.algebra import Element
from diffalg.cases import Leaf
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
    """A subclass, and the `stages` that normalised its templates.

    Those with a probe, by their position, also hold members that obey an earlier template.
    """

    form: NormalForm
    stages: list[Stage] = field(default_factory=list)
    probes: dict[int, Probe] = field(default_factory=dict)
    is_searched: bool = True  # whether its special members were looked for


def _arguments(form: NormalForm) -> int:
    return sum(len(function.arguments) for function in form.family.functions)


@dataclass
class Routes:
    """A descent starts from its `tops`. A class that has a case tree has none."""

    placer: Placer
    tops: list[Branch] = field(default_factory=list)
    finished: list[Branch] = field(default_factory=list)

    def of(self, values: Values, home: Leaf) -> Iterator[Route]:
        """The ways to variables in which the `placer` may find a member, the deepest first."""
        start = Route([], values)
        if all(top.form.leaf.growth.size == home.growth.size for top in self.tops):
            yield start
        for top in self.tops:
            yield from self._below(top, start, limits.MAX_DESCENT_DEPTH)

    def _below(self, branch: Branch, start: Route, tries: int) -> Iterator[Route]:
        route = self._through_template(branch, start) if tries else None
        if route is not None:
            for other, placement in self._holders(route.values, branch):
                inside = Route(route.steps + placement.steps, placement.values)
                yield from self._below(other, inside, tries - 1)
            # The moves may have made an earlier column dependent. Then it starts from the top.
            for top in self.tops:
                yield from self._below(top, route, tries // 2)
        for position, probe in branch.probes.items() if tries else ():
            route = self.placer.retrace(branch.stages[position], start.values, probe)
            if route is not None:
                yield Route(start.steps + route.steps, route.values)
        yield start

    def _holders(self, values: Values, branch: Branch) -> Iterator[tuple[Branch, Placement]]:
        """The first other branch that holds a member, and then ever wider ones.

        A narrow one may have left this member to an earlier template of a wider one.
        """
        others = {other.form: other for other in self.finished if other is not branch}
        forms = list(others)
        while (placement := self.placer.place_directly(values, forms)) is not None:
            yield others[placement.form], placement
            least, most = _arguments(placement.form), _arguments(branch.form)
            forms = sorted((f for f in forms if least < _arguments(f) <= most), key=_arguments)

    def _through_template(self, branch: Branch, start: Route) -> Route | None:
        """By the moves of the first template that the member, or an image of it, satisfies."""
        images = list(self.placer.images(start.values))
        for stage in branch.stages:
            for image in images:
                route = self.placer.retrace(stage, image.values)
                if route is not None:
                    return Route(start.steps + image.steps + route.steps, route.values)
        return None
