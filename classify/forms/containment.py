"""Whether members lie in a branch, as they stand or after a discrete transformation.

This is the one test behind references, `--locate`, the check of a derivation and the referee.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from classify.forms.branches import Branch, Kind, Reference
from classify.groups.group import Group
from classify.groups.transformation import Transformation, compose
from diffalg.algebra import Element, Ring, Symbol
from diffalg.errors import Undecided
from diffalg.families import (
    FunctionFamily,
    Values,
    are_implied,
    assignment,
    at_poles,
    match,
    match_under,
    move,
    names_in,
)
from diffalg.functions import is_real
from diffalg.verdicts import NO, Verdict, undecided


class Route(NamedTuple):
    """Transformations in their order, and the formulas of the members after them."""

    steps: list[Transformation]
    values: Values

    def then(self, later: Route) -> Route:
        """This route, followed by one that starts where it ends."""
        return Route(self.steps + later.steps, later.values)


def images(group: Group, values: Values, *, inverted: bool = True) -> Iterator[Route]:
    """The distinct real images of members under the discrete group, the identity first.

    Those under an inversion come last, if they are to be `inverted`.
    """
    own = group.at(values)

    def transformations() -> Iterator[Transformation]:
        yield from own.discrete
        for inversion in own.inversions(values) if inverted else ():
            yield from map(inversion.then, own.discrete)

    ring, seen = Ring(), set()
    for step in transformations():
        image = step(values)
        if image is None or not all(map(is_real, image.values())):
            continue
        key = tuple(move(ring, value) for value in image.values())
        if key not in seen:
            seen.add(key)
            yield Route([step], image)


def is_sign(value: Element, signs: Sequence[str]) -> bool:
    """Whether it is 1 or -1 for each choice of these signs."""
    parts = value.numerator, value.denominator
    is_unit = all(len(part) == 1 and abs(part.leading_number()) == 1 for part in parts)
    is_plain = all(isinstance(generator, Symbol) for generator in value.generators)
    return is_unit and is_plain and names_in([value]) <= set(signs)


def contains(branch: Branch, values: Values, source: Branch | None = None) -> Verdict[Values]:
    """Whether the generic member with these formulas lies in the branch, with its parameters there.

    If the formulas have signs, or obey conditions, those are the ones of the `source`.
    """
    family = branch.family
    if source is not None and source.family.zero and family.zero:
        verdict = match_under(family, values, source.family)
    else:
        verdict = match(family, values)
    parameters = verdict.witness
    if parameters is None:
        return Verdict(doubt=verdict.doubt)
    if not all(is_sign(parameters[name], source.signs if source else []) for name in branch.signs):
        return NO
    ring = Ring() if source is None else source.family.ring
    put = assignment(ring, family.ring, family.parameters, parameters) if family.zero else None
    try:
        residuals = [put.of_polynomial(p).numerator for p in family.zero] if put else []
    except (ZeroDivisionError, Undecided):
        return undecided("a condition is singular for some members")
    residuals = [residual for residual in residuals if residual]
    if not residuals:
        return Verdict(parameters)
    if source is None or not source.family.zero:
        return NO
    return Verdict(parameters) if are_implied(source.family, residuals) else NO


def singular_members(
    family: FunctionFamily, route: Route, parameters: Iterable[Element] = ()
) -> list[FunctionFamily]:
    """The members for which a route of the generic member fails, or the parameters at its end."""
    formulas = [value for step in route.steps for value in step.forward + step.backward]
    return at_poles(family, [*formulas, *route.values.values(), *parameters])


def reference(kind: Kind, target: Branch, route: Route, family: FunctionFamily) -> Reference:
    """The rule for a family whose generic member comes to the target by this route."""
    values = {name: move(family.ring, value) for name, value in route.values.items()}
    if not route.steps:
        return Reference(kind, target, values)
    coordinates = [family.ring.symbol(z.name) for z in route.steps[0].model.space.coordinates]
    same = forward = backward = [z.element for z in coordinates]
    for step in route.steps:
        forward = compose(coordinates, forward, step.forward)
        backward = compose(coordinates, step.backward, backward)
    if forward == same and values == family.values:
        return Reference(kind, target, values)
    return Reference(kind, target, values, forward, backward)
