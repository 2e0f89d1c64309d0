"""The transformation that a move of a function stands for, on one member."""

from __future__ import annotations

from classify.forms.moves import Move
from classify.groups.gauge import reparametrization
from classify.groups.group import Group
from classify.groups.straightening import members_after
from classify.groups.transformation import Transformation
from diffalg.algebra import Element, Symbol, Unknown
from diffalg.families import Values, assignment
from diffalg.functions import (
    Substitution,
    exp,
    integrate,
    inverse_map,
    log_abs,
    looks_positive,
    sign_of,
    split_constant,
)
from diffalg.integration import particular_solution

_Step = tuple[Transformation, Values]


def follow_function_move(
    group: Group, number: int, move: Move, put: Substitution, values: Values
) -> _Step | None:
    """With the member after it. `put` gives the member's parameters, in the ring of the group."""
    space = group.model.space
    (z,) = group.families[number].functions[0].arguments
    value, operator = put(move.centre), list(map(put, move.weights))
    if not operator[-1] or (move.kind == "scaling" and not value):
        return None
    goal = value if move.kind == "translation" else _logarithm(value)
    if group.families[number].values[space.coordinates.index(z)]:
        slope = exp(-(integrate(goal, z) if move.kind == "translation" else goal) / operator[-1])
        formula = _antiderivative(slope, z)
        if move.kind == "scaling":
            return _by_new_variable(group, number, formula, values)
        # A connection vanishes in any multiple of the variable, and variables count as positive.
        plain = split_constant(formula, z)[1]
        sign = 1 if looks_positive(formula / plain) else -1
        return _by_new_variable(group, number, sign * plain, values, sign)
    return _by_flow(group, number, _solution(operator, -goal, z), values)


def _logarithm(value: Element) -> Element:
    return log_abs(value * sign_of(value) if value.is_rational() else value)


def _antiderivative(slope: Element, z: Symbol) -> Element:
    """That of a power of z + a is one too, so that it can be solved for z."""
    curvature = slope.diff(z)
    ratio = slope / curvature if curvature else curvature
    if ratio and not ratio.diff(z, z) and ratio.diff(z) != -1:
        return slope * ratio / (1 + ratio.diff(z))
    return integrate(slope, z)


def _solution(operator: list[Element], source: Element, z: Symbol) -> Element | None:
    if len(operator) == 1:
        return source / operator[0]
    return particular_solution(operator, source, z)


def _by_flow(group: Group, number: int, function: Element | None, values: Values) -> _Step | None:
    if function is None:
        return None
    generator = group.free_generator(number, function)
    step = Transformation.along(group.model, generator, function.ring.one)
    image = None if step is None else step(values)
    return None if step is None or image is None else (step, image)


def _by_new_variable(
    group: Group, number: int, formula: Element, values: Values, sign: int = 1
) -> _Step | None:
    """It is the `formula`, which rises, times the `sign`.

    The new member is read off its equations, since the elements may change in any way.
    """
    model, ring = group.model, formula.ring
    coordinates = model.space.coordinates
    (z,) = group.families[number].functions[0].arguments
    function = Unknown(ring.dummy_name(), (z,))
    generator = group.free_generator(number, function.element(ring))
    images = reparametrization(
        dict(zip(coordinates, generator, strict=False)), function.element(ring), z
    )
    if images is None:
        return None
    put = assignment(ring, ring, [function], {function.name: formula})
    forward = [put(images[coordinate]) for coordinate in coordinates]
    forward[coordinates.index(z)] *= sign
    backward = inverse_map(coordinates, forward)
    if backward is None:
        return None
    member = model.specialized(values)
    old = list(map(Substitution(member.space.ring), backward))
    found = [family for family in members_after(model, member, old) if not family.parameters]
    return (Transformation(model, forward, backward, {}), found[0].values) if found else None
