"""From one member of a class to its normal form.

A member is placed if some transformation of the group makes it an instance of a form. The discrete
ones are tried in turn. For the rest the member retraces the moves that normalised a family which
holds it. The catalogue uses this to drop forms that repeat, and `--locate` to find a member's row.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import NamedTuple

from classify.forms.function_flows import follow_function_move
from classify.forms.moves import Move
from classify.forms.orbits import Stage
from classify.forms.probes import Probe
from classify.groups.group import Group
from classify.groups.transformation import Transformation
from classify.jets.flows import flow
from diffalg.algebra import Element, Ring, Unknown
from diffalg.cases import Leaf, vanishes_on
from diffalg.families import FunctionFamily, Values, assignment, match, move
from diffalg.functions import Substitution, is_real
from diffalg.runtime import limits


@dataclass(eq=False)
class NormalForm:
    """A normal form with definite signs. `stage` is the same form with its signs left open."""

    family: FunctionFamily
    stage: Stage
    signs: tuple[int, ...]
    leaf: Leaf

    def holds(self, values: Values, source: FunctionFamily | None = None) -> bool:
        """Whether the member is an instance. If it obeys conditions, `source` is its family."""
        family = self.family
        parameters = match(family, values)
        if parameters is None:
            return False
        if not family.zero:
            return True
        ring = Ring() if source is None else source.ring
        put = assignment(ring, family.ring, family.parameters, parameters)
        if self.leaf.relations and not all(map(put.of_polynomial, family.nonzero_constants())):
            return False
        residuals = [put.of_polynomial(equation).numerator for equation in family.zero]
        residuals = [residual for residual in residuals if residual]
        if not residuals:
            return True
        return source is not None and all(vanishes_on(leaf, residuals) for leaf in source.leaves())


@dataclass(eq=False)
class Trail:
    """All the moves that normalised one family of a leaf, from the `first` stage on.

    It `is_whole` while all its ends are forms, so that it relies on no other trail.
    """

    first: Stage
    leaf: Leaf
    is_whole: bool = False

    @property
    def changes_something(self) -> bool:
        """Whether its first family is not a normal form already."""
        return self.first.move is not None or self.first.solved

    def leads_to(self, form: NormalForm) -> bool:
        """Whether the form is one of its ends."""
        return any(form.stage is end for end in self.first.ends())


class Route(NamedTuple):
    """Transformations in their order, and the member after them."""

    steps: list[Transformation]
    values: Values


@dataclass
class Placement:
    """The form of a member, the steps that lead there, and the member after them."""

    form: NormalForm
    steps: list[Transformation]
    values: Values


def _real_images(values: Values, transformations: list[Transformation]) -> Iterator[Route]:
    """The distinct real images of a member, each by one of the transformations."""
    ring = Ring()
    seen = set()
    for transformation in transformations:
        image = transformation(values)
        if image is None or not all(map(is_real, image.values())):
            continue
        key = tuple(move(ring, value) for value in image.values())
        if key not in seen:
            seen.add(key)
            yield Route([transformation], image)


class Placer:
    """Places members by the `trails` that the catalogue has made so far."""

    def __init__(
        self, group: Group, trails: list[Trail], may_hold: Callable[[Substitution, Leaf], bool]
    ) -> None:
        """`may_hold` is a quick test that can rule out a leaf for a member."""
        self.may_hold = may_hold
        self.group = group
        self.trails = trails

    def images(self, values: Values) -> Iterator[Route]:
        """The member's distinct real images under the discrete transformations and inversions."""
        group = self.group.at(values)
        inversions = [i.then(d) for i in group.inversions(values) for d in group.discrete]
        return _real_images(values, group.discrete + inversions)

    def place_directly(
        self, values: Values, forms: list[NormalForm], source: FunctionFamily | None = None
    ) -> Placement | None:
        """By a discrete transformation alone. `source` is as for `NormalForm.holds`."""
        if not forms:
            return None
        for image in _real_images(values, self.group.at(values).discrete):
            for form in forms:
                if form.holds(image.values, source):
                    return Placement(form, image.steps, image.values)
        return None

    def place(
        self,
        values: Values,
        leaf: Leaf,
        forms: list[NormalForm],
        origin: NormalForm | None = None,
        depth: int = limits.MAX_RETRACINGS,
    ) -> Placement | None:
        """The form that a member of this leaf is equivalent to, and how.

        If the member is itself an instance of a form, the `origin`, one trail must be enough.
        """
        model, group = self.group.model, self.group.at(values)
        forms = [form for form in forms if form.leaf.growth.size == leaf.growth.size]
        if not forms:
            return None
        untried = self._useful_trails(leaf, forms, origin) if depth else []

        # A reflection may be needed first, to bring a member into a family's real form.
        for start in self.images(values):
            put = assignment(Ring(), model.space.ring, model.elements, start.values)
            may_hold = cache(partial(self.may_hold, put))
            for form in forms:
                if (form.leaf.relations or may_hold(form.leaf)) and form.holds(start.values):
                    return Placement(form, start.steps, start.values)

            is_inverted = not any(start.steps[0] is d for d in group.discrete)
            for trail in list(untried):
                if origin is not None and trail.leads_to(origin) and not is_inverted:
                    continue  # that is the way that it came from
                if not may_hold(trail.leaf):
                    continue
                route = self.retrace(trail.first, start.values)
                if route is None:
                    continue
                untried.remove(trail)
                if origin is None:
                    placement = self.place(route.values, leaf, forms, None, depth - 1)
                else:
                    ends = [form for form in forms if form.leaf is trail.leaf]
                    placement = self.place_directly(route.values, ends)
                if placement is not None:
                    return replace(placement, steps=start.steps + route.steps + placement.steps)
        return None

    def _useful_trails(
        self, leaf: Leaf, forms: list[NormalForm], origin: NormalForm | None
    ) -> list[Trail]:
        """Those of the leaf's size that change something. From an origin, they end in a form."""
        found = [d for d in self.trails if d.leaf.growth.size == leaf.growth.size]
        found = [d for d in found if d.changes_something]
        if origin is not None:
            found = [d for d in found if any(map(d.leads_to, forms))]
        return found

    def retrace(self, stage: Stage, values: Values, probe: Probe | None = None) -> Route | None:
        """Follow the moves that normalised a family, on one of its members.

        The `probe` gives the functions of a template that the member leaves open.
        """
        constants = match(stage.family, values)
        if constants is None:
            return None
        if probe is not None and stage.move is not None and stage.move.free is not None:
            constants |= probe.weights_of(values) or {}
        for special in stage.special:
            route = self.retrace(special, values)
            if route is not None:
                return route
        if stage.move is None or stage.following is None:
            return None if stage.solved else Route([], values)
        first = self._follow(stage.family, stage.move, constants, values)
        if first is None:
            return None
        rest = self.retrace(stage.following, first.values, probe)
        return None if rest is None else Route(first.steps + rest.steps, rest.values)

    def _follow(
        self, family: FunctionFamily, move: Move, constants: Values, values: Values
    ) -> Route | None:
        """One move, for the member that has these constants and these values."""
        group = self.group.at(family.values)
        model = group.model
        ring = model.space.ring
        put = assignment(ring, family.ring, family.parameters, constants)
        try:
            if move.free is not None:
                found = follow_function_move(group, move.free, move, put, values)
                return None if found is None else Route([found[0]], found[1])
            generator = group.combination([put(weight) for weight in move.weights], values)
            time = move.time(put)
        except ArithmeticError:
            return None
        step = Transformation.along(model, generator, time)
        image = None if step is None else step(values)
        if step is not None and image is not None:
            return Route([step], image)

        # The flow may have no closed form on the whole class, but have one on this family.
        member = _member_after(family, move, constants, time)
        if member is None:
            return None
        on_variables = generator[: len(model.space.coordinates)]
        step = Transformation.along(model, on_variables + [ring.zero] * len(model.elements), time)
        return None if step is None else Route([step], member.values)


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
    try:
        moved = {constant.name: put(path) for constant, path in paths.items()}
    except ArithmeticError:
        return None
    return family.substituted({**constants, **moved})
