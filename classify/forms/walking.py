"""The way of one member down a derivation, with the transformations that the branches prescribe."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from classify.forms.branches import (
    Branch,
    BySize,
    Exponentials,
    Reference,
    Signs,
    Solve,
    Step,
    Templates,
    Tree,
    Weights,
)
from classify.forms.containment import Route, contains, images, is_sign
from classify.forms.derivation import Derivation
from classify.forms.elsewhere import guard_of
from classify.forms.function_flows import follow_function_move
from classify.forms.moves import Move
from classify.forms.probes import Probe
from classify.forms.sizes import Size
from classify.groups.group import Group
from classify.groups.transformation import Transformation
from classify.jets.flows import flow
from diffalg.algebra import Element, Ring, Unknown
from diffalg.errors import Undecided
from diffalg.families import FunctionFamily, Values, assignment, match
from diffalg.families import move as moved_to
from diffalg.verdicts import Verdict, Witness


class Arrival(NamedTuple):
    """After the `route`, the member lies in the `branch`, with these values of its `parameters`."""

    branch: Branch
    route: Route
    parameters: Values


@dataclass
class Walk:
    """Takes a member of this `size` to the branches that are a `goal`, and that hold it.

    `doubts` collects why a way was not followed to its end, and `beyond` the branches that the
    member reaches by a step with no closed form. It may have the constants of a `source`.
    """

    derivation: Derivation
    group: Group
    size: Size
    is_goal: Callable[[Branch], bool]
    source: Branch | None = None
    doubts: list[str] = field(default_factory=list)
    beyond: list[Branch] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._ring = Ring()
        self._seen: set[Hashable] = set()  # many ways lead to one branch with the same formulas
        self._matches: dict[Hashable, Values | None] = {}
        branches = self.derivation.branches
        self._goals = {b for b in branches if b.size == self.size and self.is_goal(b)}
        self._above_goals = self.derivation.relying_on(self._goals)

    def _witness(self, verdict: Verdict[Witness]) -> Witness | None:
        if verdict.doubt:
            self.doubts.append(verdict.doubt)
        return verdict.witness

    def _key(self, branch: Branch, route: Route) -> Hashable:
        return branch, *(moved_to(self._ring, value) for value in route.values.values())

    def _parameters(self, branch: Branch, route: Route) -> Values | None:
        """The values at which the branch's formulas are those of the member."""
        key = self._key(branch, route)
        if key not in self._matches:
            self._matches[key] = self._witness(match(branch.family, route.values))
        return self._matches[key]

    def holds(self, branch: Branch, route: Route) -> bool:
        """Whether the member has the branch's formulas, with 1 or -1 for its signs."""
        parameters = self._parameters(branch, route)
        return parameters is not None and all(is_sign(parameters[s], []) for s in branch.signs)

    def arrivals(
        self, branch: Branch, route: Route, probe: Probe | None = None
    ) -> Iterator[Arrival]:
        """All from this branch on. The `probe` gives the weights that the member leaves open."""
        if branch.size not in (None, self.size) or branch not in self._above_goals:
            return
        key = self._key(branch, route), probe is None
        if key in self._seen:
            return
        self._seen.add(key)
        try:
            if branch in self._goals:
                parameters = self._witness(contains(branch, route.values, self.source))
                if parameters is not None:
                    yield Arrival(branch, route, parameters)
            else:
                yield from self._below(branch, route, probe)
        except Undecided as error:
            self.doubts.append(str(error))
        except ZeroDivisionError:
            self.doubts.append("a transformation is singular for some members")

    def _below(self, branch: Branch, route: Route, probe: Probe | None) -> Iterator[Arrival]:
        match branch.rule:
            case Step() as step:
                yield from self._by_step(branch, step, route, probe)
            case Solve() | Exponentials():
                yield from self._by_solutions(branch, route)
            case Templates():
                yield from self._by_templates(branch, route)
            case Reference() as rule:
                yield from self._by_parts(branch, route, probe)
                yield from self._by_reference(branch, rule, route)
            case BySize():
                yield from self._by_parts(branch, route, probe)
                yield from self._by_guards(branch, route)
            case Signs() | Tree() | Weights():
                yield from self._by_parts(branch, route, probe)

    def _by_parts(self, branch: Branch, route: Route, probe: Probe | None) -> Iterator[Arrival]:
        for part in branch.parts:
            yield from self.arrivals(part, route, probe)

    def _by_solutions(self, branch: Branch, route: Route) -> Iterator[Arrival]:
        """A reflection may be needed first, to bring a member into a family's real form."""
        parts = [part for part in branch.parts if part in self._above_goals]
        parent = self.derivation.parent.get(branch)
        is_case = parent is not None and isinstance(parent.rule, Tree)
        if not parts or (is_case and contains(branch, route.values, self.source).is_no):
            return
        for image in images(self.group, route.values):
            holders = [part for part in parts if self._parameters(part, image) is not None]
            for part in holders:
                yield from self.arrivals(part, route.then(image))
            if holders:
                return

    def _by_templates(self, branch: Branch, route: Route) -> Iterator[Arrival]:
        """The first template that it obeys has its row. A later one may lead to other rows."""
        *templates, independent = branch.parts
        for part in self._from_first_obeyed(templates, route) or [independent]:
            yield from self.arrivals(part, route)

    def _from_first_obeyed(self, templates: list[Branch], route: Route) -> list[Branch]:
        for number, template in enumerate(templates):
            guard = guard_of(self.derivation.parent[template], template)
            if self._witness(guard.holds(route.values)) is not None:
                return templates[number:]
        return []

    def _by_guards(self, branch: Branch, route: Route) -> Iterator[Arrival]:
        """The steps on the way here may have made an earlier column dependent."""
        if self._parameters(branch, route) is None:
            return
        for guard, template in self.derivation.elsewhere[branch].guards:
            if self._witness(guard.holds(route.values)) is not None:
                yield from self.arrivals(template, route)
                return

    def _by_reference(self, branch: Branch, rule: Reference, route: Route) -> Iterator[Arrival]:
        if rule.kind == "generic":
            return  # the way here led past that branch
        parameters = self._parameters(branch, route)
        if parameters is None:
            return
        if rule.kind == "later":
            for probe, template in self.derivation.elsewhere[branch].probes:
                yield from self.arrivals(template, route, probe)
            return
        try:
            change = self._change(branch.family, rule, parameters, route.values)
        except ZeroDivisionError:
            return  # the member lies in one of the parts
        route, target = route.then(change), rule.target
        if rule.kind == "instance":
            yield from self.arrivals(target, route)
        elif obeyed := self._from_first_obeyed(self.derivation.templates_up_to(target), route):
            yield from self.arrivals(obeyed[0], route)

    def _change(
        self, family: FunctionFamily, rule: Reference, parameters: Values, values: Values
    ) -> Route:
        """A reference's change of variables, for one member."""
        if not rule.forward:
            return Route([], values)
        model = self.group.model
        put = assignment(model.space.ring, family.ring, family.parameters, parameters)
        apart = assignment(Ring(), family.ring, family.parameters, parameters)
        step = Transformation(model, [*map(put, rule.forward)], [*map(put, rule.backward)], {})
        return Route([step], {name: apart(value) for name, value in rule.values.items()})

    def _by_step(
        self, branch: Branch, step: Step, route: Route, probe: Probe | None
    ) -> Iterator[Arrival]:
        family, parameters = branch.family, self._parameters(branch, route)
        if parameters is None:
            return
        if probe is not None and step.move.free is not None:
            parameters = {**parameters, **(probe.weights_of(route.values) or {})}
        following, *special = branch.parts
        put = assignment(Ring(), family.ring, family.parameters, parameters)
        cases = [str(k) for k, pivot in enumerate(step.singular) if not put.of_polynomial(pivot)]
        for part in special:
            if part.cases[0] in cases:
                yield from self.arrivals(part, route, probe)
        if not cases and following in self._above_goals:
            try:
                moved = follow(self.group, family, step.move, parameters, route.values)
            except Undecided:
                self.beyond.append(following)
                raise
            yield from self.arrivals(following, route.then(moved), probe)


def follow(
    group: Group, family: FunctionFamily, move: Move, parameters: Values, values: Values
) -> Route:
    """One move, for the member of a family that has these parameters and these formulas.

    Raises Undecided if it has no closed form.
    """
    group = group.at(family.values)
    model, ring = group.model, group.model.space.ring
    put = assignment(ring, family.ring, family.parameters, parameters)
    if move.free is not None:
        found = follow_function_move(group, family, move, parameters, values)
        if found is None:
            raise Undecided(_NO_CLOSED_FORM)
        return Route([found[0]], found[1])
    time = move.time(put)
    if not time:
        return Route([], values)
    generator = group.combination([put(weight) for weight in move.weights], values)
    step = Transformation.along(model, generator, time)
    image = None if step is None else step(values)
    if step is not None and image is not None:
        return Route([step], image)

    # The flow may have no closed form on the whole class, but have one on this family.
    member = _member_after(family, move, parameters, time)
    on_variables = generator[: len(model.space.coordinates)]
    step = Transformation.along(model, on_variables + [ring.zero] * len(model.elements), time)
    if member is None or step is None:
        raise Undecided(_NO_CLOSED_FORM)
    return Route([step], member.values)


_NO_CLOSED_FORM = "a transformation has no closed form"


def _member_after(
    family: FunctionFamily, move: Move, constants: Values, time: Element
) -> FunctionFamily | None:
    """The member whose constants have followed the move for this time."""
    clock = family.ring.dummy()
    paths = None if family.functions else flow(dict(move.rates), clock)
    if paths is None:
        return None
    unknowns = [*family.parameters, Unknown(clock.name)]
    put = assignment(time.ring, family.ring, unknowns, {**constants, clock.name: time})
    moved = {constant.name: put(path) for constant, path in paths.items()}
    return family.substituted({**constants, **moved})
