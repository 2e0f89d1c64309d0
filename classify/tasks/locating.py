"""Finding the row of one member of a class, and the transformation that takes it there."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from classify.forms.discrete import reflections
from classify.forms.transformation import Transformation, compose, maps_member
from classify.tasks.table import Table
from diffalg.algebra.element import Element
from diffalg.algebra.ring import Ring
from diffalg.algebra.substitution import substitute
from diffalg.algebra.validity import is_real
from diffalg.cases.nodes import Node
from diffalg.cases.queries import leaf_of
from diffalg.errors import InputError, Unfinished
from diffalg.integration.family import Values, assignment, move
from diffalg.integration.matching import match
from diffalg.notation.expression import Expression
from diffalg.notation.printer import write
from diffalg.notation.symbolic import signatures
from diffalg.notation.syntax import parse


@dataclass(frozen=True)
class Location:
    """A member's row, the `values` of the row's elements, and the new variables in the old ones.

    Where the transformation has no closed form it is None, and the row is the only one of its size.
    """

    row: int
    values: dict[str, Expression] | None
    transformation: dict[str, Expression] | None


def _gauged(table: Table, values: Values) -> tuple[list[Transformation], Values] | None:
    steps = []
    for gauge in table.gauges:
        flips = [t for t in reflections(gauge.model) if gauge.value]
        for flip in [Transformation.identity(gauge.model), *flips]:
            start = flip(values)
            step = gauge.for_member(start) if start and all(map(is_real, start.values())) else None
            image = step(start) if step and start else None
            if (
                step
                and image
                and image[gauge.element.name] == gauge.value
                and all(map(is_real, image.values()))
            ):
                steps += [flip, step]
                values = {
                    name: value for name, value in image.items() if name != gauge.element.name
                }
                break
        else:
            return None
    return steps, values


def _leaf(root: Node, table: Table, values: Values, *, gauged: bool) -> Node:
    model = table.model if gauged else table.original
    leaf = leaf_of(root, assignment(Ring(), model.space.ring, model.elements, values))
    if leaf.system is None:
        raise Unfinished(f"this member lies in a branch that is {leaf.status}")
    return leaf


def _exactly(table: Table, member: Values) -> Location | None:
    if (gauged := _gauged(table, member)) is None:
        return None
    steps, values = gauged
    placement = table.catalogue.place(
        values, _leaf(table.root, table, values, gauged=True), table.catalogue.forms
    )
    index = next(
        (i for i, entry in enumerate(table.entries) if placement and placement.form in entry.forms),
        None,
    )
    if (
        placement is None
        or index is None
        or (found := match(table.entries[index].family, placement.values)) is None
    ):
        return None
    space = table.original.specialized(member).space
    forward = [z.element for z in space.coordinates]
    for step in steps + placement.steps:
        forward = compose(space.coordinates, forward, step.forward)
    target = {name: space.ring.number(value) for name, value in table.fixed.items()} | dict(
        placement.values
    )
    if not maps_member(table.original, member, forward, target):
        return None

    def text(element: Element) -> Expression:
        return Expression(write(space, move(space.ring, element)), signatures(space))

    changes = {z.name: text(image) for z, image in zip(space.coordinates, forward, strict=True)}
    row, family, _ = table.entries[index]
    declared = {call.text: call.children for call in map(parse, row.functions)}
    for function in family.functions:  # a row calls an argument z where it stands for a formula
        ring = found[function.name].ring
        renamed = zip(function.arguments, declared[function.name], strict=True)
        formal = {ring.symbol(old.name): ring.symbol(new.text).element for old, new in renamed}
        found[function.name] = substitute(found[function.name], formal)
    return Location(index, {name: text(value) for name, value in found.items()}, changes)


def locate(table: Table, root: Node, given: Mapping[str, Any]) -> Location:
    """`root` is the case tree of the class before gauging."""
    model = table.original
    member = model.specialized({}).member(
        given, "locate"
    )  # a ring that no earlier member has touched
    if missing := [element.name for element in model.elements if element.name not in member]:
        raise InputError(f"locate: give a value for {', '.join(missing)} too")
    model.specialized(member)
    if (location := _exactly(table, member)) is not None:
        return location
    size = _leaf(root, table, member, gauged=False).growth.size
    candidates = [
        i for i, (_, _, forms) in enumerate(table.entries) if forms[0].leaf.growth.size == size
    ]
    if len(candidates) != 1:
        raise Unfinished(
            "no transformation to a normal form was found; by its size the member is in one of "
            f"the rows {', '.join(str(index + 1) for index in candidates)} of the printed table"
        )
    return Location(candidates[0], None, None)
