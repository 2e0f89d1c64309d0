"""Families and their stages as plain data, for saved results, checkpoints and workers."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from classify.forms.moves import Move
from classify.forms.orbits import Stage
from classify.forms.probes import Probe
from diffalg.algebra import Element, Ring, Unknown
from diffalg.families import FunctionFamily
from diffalg.functions import Outline, Unpacker

Plain = Any
Groups = Sequence[Sequence[Element]]

_DUMMY = re.compile(r'"#[0-9a-f]+"')


def as_text(data: Plain, *, by_age: bool) -> str:
    """JSON in which the nameless parameters are numbered, `by_age` or else as they come."""
    text = json.dumps(data, separators=(",", ":"))
    names = list(dict.fromkeys(_DUMMY.findall(text)))
    numbers = {name: index for index, name in enumerate(sorted(names) if by_age else names)}
    return _DUMMY.sub(lambda found: f'"#{numbers[found[0]]:04x}"', text)


def from_text(text: str) -> Plain:
    """The inverse of `as_text`. The nameless parameters are new ones."""
    if "(" in text:  # FLINT's parser would expand any power of a bracket
        raise ValueError("no polynomial is written with brackets")
    names = {old: Ring.dummy_name() for old in sorted(set(_DUMMY.findall(text)))}
    return json.loads(_DUMMY.sub(lambda found: f'"{names[found[0]]}"', text))


def plain_formulas(groups: Groups) -> Plain:
    """Lists of elements of one ring."""
    parts = [[p for e in group for p in (e.numerator, e.denominator)] for group in groups]
    outline = Outline([polynomial for own in parts for polynomial in own])
    return [list(outline.names), outline.generators, [outline.texts(own) for own in parts]]


def formulas_from(data: Plain, ring: Ring) -> list[list[Element]]:
    """The inverse of `plain_formulas`."""
    names, generators, groups = data
    unpacker = Unpacker(ring, generators, {str(place): name for place, name in enumerate(names)})
    return [list(map(unpacker.fraction, texts[::2], texts[1::2])) for texts in groups]


def _signatures(unknowns: Sequence[Unknown]) -> Plain:
    return [[unknown.name, *(a.name for a in unknown.arguments)] for unknown in unknowns]


def _unknowns(data: Plain, ring: Ring) -> list[Unknown]:
    return [Unknown(name, tuple(map(ring.symbol, arguments))) for name, *arguments in data]


def plain_family(family: FunctionFamily, extra: Groups = ()) -> Plain:
    """With `extra` formulas of its ring."""
    own = [
        [x.element for x in family.variables],
        list(family.values.values()),
        list(map(Element, family.zero)),
        list(map(Element, family.nonzero)),
    ]
    names = _signatures(family.elements), _signatures(family.parameters), list(family.values)
    return [*names, len(family.hints), plain_formulas([*own, *family.hints, *extra])]


def family_with_extra(data: Plain) -> tuple[FunctionFamily, list[list[Element]]]:
    """The inverse of `plain_family`, in a new ring."""
    elements, parameters, names, hint_count, formulas = data
    ring = Ring()
    variables, values, zero, nonzero, *rest = formulas_from(formulas, ring)
    family = FunctionFamily(
        ring,
        variables=[symbol for x in variables for symbol in x.symbols],
        elements=_unknowns(elements, ring),
        values=dict(zip(names, values, strict=True)),
        parameters=_unknowns(parameters, ring),
        zero=[equation.numerator for equation in zero],
        nonzero=[inequation.numerator for inequation in nonzero],
        hints=rest[:hint_count],
    )
    return family, rest[hint_count:]


def family_from(data: Plain) -> FunctionFamily:
    """The family alone."""
    return family_with_extra(data)[0]


def _move_formulas(move: Move) -> list[list[Element]]:
    rates = [rate for _, rate in move.rates]
    return [move.weights, [move.rate, move.centre], list(map(Element, move.poles)), rates]


def _move_from(data: Plain, formulas: list[list[Element]], ring: Ring) -> Move:
    kind, constant, moving, inside, magnitude, early, *free = data
    weights, (rate, centre), poles, rates = formulas
    return Move(
        weights=weights,
        kind=kind,
        constant=ring.symbol(constant),
        rate=rate,
        centre=centre,
        poles=tuple(pole.numerator for pole in poles),
        inside=inside,
        rates=tuple(zip(map(ring.symbol, moving), rates, strict=True)),
        magnitude=Fraction(*magnitude),
        early=early,
        free=free[0] if free else None,
    )


def plain_stage(stage: Stage) -> Plain:
    """A stage with all that follow it."""
    move, step = stage.move, None
    if move is not None:
        moving = [constant.name for constant, _ in move.rates]
        magnitude = move.magnitude.as_integer_ratio()
        step = [move.kind, move.constant.name, moving, move.inside, magnitude, move.early]
        step += [] if move.free is None else [move.free]
    family = plain_family(stage.family, _move_formulas(move) if move else ())
    following = stage.following and plain_stage(stage.following)
    special = list(map(plain_stage, stage.special))
    return [family, stage.signs, step, following, special, stage.solved]


def stage_from(data: Plain) -> Stage:
    """The inverse of `plain_stage`."""
    plain, signs, step, following, special, solved = data
    family, formulas = family_with_extra(plain)
    move = step and _move_from(step, formulas, family.ring)
    later = following and stage_from(following)
    return Stage(family, signs, move, later, list(map(stage_from, special)), solved)


def plain_probe(probe: Probe) -> Plain:
    """The coefficients of its linear forms go with its family, and their keys apart."""
    forms = probe.equations + probe.forms
    family = plain_family(probe.family, [list(form.values()) for form in forms])
    blocks = list(map(_signatures, probe.blocks))
    return [family, probe.passive.name, blocks, list(map(list, forms)), probe.weights]


def probe_from(data: Plain) -> Probe:
    """The inverse of `plain_probe`."""
    plain, passive, blocks, keys, weights = data
    family, coefficients = family_with_extra(plain)
    forms = [dict(zip(*pair, strict=True)) for pair in zip(keys, coefficients, strict=True)]
    count = len(forms) - len(weights) - 1
    unknowns = [_unknowns(block, family.ring) for block in blocks]
    return Probe(
        family, family.ring.symbol(passive), unknowns, forms[:count], forms[count:], weights
    )
