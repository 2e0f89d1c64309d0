"""Copies of families and stages in rings whose generators come in one fixed order.

That order otherwise depends on what was computed before, and so differs with workers or after a
checkpoint. No formula changes with it, but their plain data would.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from classify.forms.orbits import Stage
from classify.forms.probes import Probe
from diffalg.algebra import Element, Generator, Polynomial, Ring
from diffalg.elimination import LinearForm
from diffalg.families import FunctionFamily
from diffalg.functions import Substitution


def in_order(formulas: Iterable[Element], names: Sequence[str] = ()) -> Substitution:
    """A map of the formulas to a new ring. The `names` count by their places alone."""

    def structure(generator: Generator) -> tuple[Any, ...]:
        name = getattr(generator, "name", "")
        place = (names.index(name), "") if name in names else (-1, name)
        inner = sorted(map(structure, generator.nested))
        return len(inner), type(generator).__name__, place, getattr(generator, "orders", ()), inner

    used = {generator for formula in formulas for generator in formula.nested_generators()}
    put = Substitution(Ring())
    for generator in sorted(sorted(used), key=structure):
        put.of_generator(generator)
    return put


def _with_map(
    family: FunctionFamily, extra: Sequence[Element] = ()
) -> tuple[FunctionFamily, Substitution]:
    formulas = [x.element for x in family.variables]
    formulas += [*family.values.values(), *map(Element, family.zero + family.nonzero), *extra]
    put = in_order(formulas, [parameter.name for parameter in family.parameters])
    ring = put.target

    def conditions(polynomials: list[Polynomial]) -> list[Polynomial]:
        images = (put.of_polynomial(p).numerator.primitive() for p in polynomials)
        return sorted(images, key=lambda image: image.key)

    copy = FunctionFamily(
        ring,
        variables=[ring.symbol(x.name) for x in family.variables],
        elements=[element.moved(ring) for element in family.elements],
        values={name: put(value) for name, value in family.values.items()},
        parameters=[parameter.moved(ring) for parameter in family.parameters],
        zero=conditions(family.zero),
        nonzero=conditions(family.nonzero),
    )
    return copy, put


def canonical_family(family: FunctionFamily) -> FunctionFamily:
    """Without its hints, which serve only to solve it."""
    return _with_map(family)[0]


def canonical_stage(stage: Stage) -> Stage:
    """Without the poles of its moves, which serve only to choose them."""
    move = stage.move
    extra = [*move.weights, move.rate, move.centre, *dict(move.rates).values()] if move else []
    family, put = _with_map(stage.family, extra)
    if move is not None:
        move = replace(
            move,
            weights=list(map(put, move.weights)),
            constant=family.ring.symbol(move.constant.name),
            rate=put(move.rate),
            centre=put(move.centre),
            poles=(),
            rates=tuple((family.ring.symbol(c.name), put(rate)) for c, rate in move.rates),
        )
    following = stage.following and canonical_stage(stage.following)
    special = list(map(canonical_stage, stage.special))
    return Stage(family, stage.signs, move, following, special, stage.solved)


def canonical_probe(probe: Probe) -> Probe:
    """Its keys do not depend on the ring."""
    entries = [entry for form in probe.equations + probe.forms for entry in form.values()]
    family, put = _with_map(probe.family, entries)

    def moved(forms: list[LinearForm]) -> list[LinearForm]:
        return [{key: put(form[key]) for key in sorted(form)} for form in forms]

    return replace(probe, family=family, equations=moved(probe.equations), forms=moved(probe.forms))
