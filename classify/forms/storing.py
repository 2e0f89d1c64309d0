"""Branches as text: for workers, for checkpoints and for saved results.

The text is JSON. It lists the formulas of each ring, and then the objects, which name a formula by
its place. The generators of a ring come in one fixed order, whatever was computed before. So equal
work gives equal texts, in any process.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import fields
from fractions import Fraction
from typing import Any, get_args

from classify.forms.branches import Branch, Rule
from classify.forms.elsewhere import Elsewhere
from classify.forms.guards import Guard
from classify.forms.moves import Move
from classify.forms.probes import Probe
from classify.forms.sizes import Size
from diffalg.algebra import Element, Generator, Polynomial, Ring, Symbol, Unknown
from diffalg.families import FunctionFamily
from diffalg.functions import Outline, Substitution, Unpacker

Plain = Any

_RECORDS = {
    kind.__name__: kind
    for kind in (*get_args(Rule), Elsewhere, FunctionFamily, Guard, Move, Probe, Size, Unknown)
}
_DUMMY = re.compile(r'"#[0-9a-f]+"')


def to_text(content: object, known: Sequence[Branch] = ()) -> str:
    """Branches, or lists and dicts of them. The `known` ones are written as their numbers."""
    writer = _Writer(known)
    plain = writer.plain(content)
    rings = [_plain_formulas(list(formulas)) for formulas in writer.formulas.values()]
    text = json.dumps([rings, writer.records, writer.branches, plain], separators=(",", ":"))
    numbers = {name: age for age, name in enumerate(sorted(set(_DUMMY.findall(text))))}
    return _DUMMY.sub(lambda found: f'"#{numbers[found[0]]:06x}"', text)


def from_text(text: str, known: Sequence[Branch] = ()) -> Any:
    """The inverse of `to_text`, in new rings. The nameless parameters are new ones."""
    names = {old: Ring.dummy_name() for old in sorted(set(_DUMMY.findall(text)))}
    rings, records, branches, plain = json.loads(_DUMMY.sub(lambda m: f'"{names[m[0]]}"', text))
    return _Reader(rings, records, branches, known).value(plain)


def _plain_formulas(formulas: list[Element]) -> Plain:
    put = _in_order(formulas)
    parts = [part for e in map(put, formulas) for part in (e.numerator, e.denominator)]
    outline = Outline(parts)
    return [list(outline.names), outline.generators, outline.texts(parts)]


def _in_order(formulas: Iterable[Element]) -> Substitution:
    """A map to a new ring, whose generators are ordered by their structure alone."""

    def structure(generator: Generator) -> tuple[Any, ...]:
        name, orders = getattr(generator, "name", ""), getattr(generator, "orders", ())
        inner = sorted(map(structure, generator.nested))
        return len(inner), type(generator).__name__, name.startswith("#"), name, orders, inner

    used = {generator for formula in formulas for generator in formula.nested_generators()}
    put = Substitution(Ring())
    for generator in sorted(sorted(used), key=structure):
        put.of_generator(generator)
    return put


def _formulas_from(data: Plain, ring: Ring) -> list[Element]:
    names, generators, texts = data
    if "(" in json.dumps([generators, texts]):  # FLINT's parser would expand any power of a bracket
        raise ValueError("no polynomial is written with brackets")
    unpacker = Unpacker(ring, generators, {str(place): name for place, name in enumerate(names)})
    return list(map(unpacker.fraction, texts[::2], texts[1::2]))


class _Writer:
    """A value becomes a list that starts with a tag, unless it is plain already."""

    def __init__(self, known: Sequence[Branch]) -> None:
        self.formulas: dict[Ring, dict[Element, int]] = {}
        self.records: list[Plain] = []
        self.branches: list[Plain] = []
        self._rings: dict[Ring, int] = {}
        self._families: dict[int, int] = {}
        self._numbers = {branch: number for number, branch in enumerate(known)}
        self._known = len(known)

    def _ring(self, ring: Ring) -> int:
        self.formulas.setdefault(ring, {})
        return self._rings.setdefault(ring, len(self._rings))

    def _formula(self, tag: str, formula: Element) -> Plain:
        ring, places = self._ring(formula.ring), self.formulas[formula.ring]
        return [tag, ring, places.setdefault(formula, len(places))]

    def _fields(self, record: Any) -> list[Plain]:
        return [self.plain(getattr(record, field.name)) for field in fields(record)]

    def _branch(self, branch: Branch) -> int:
        """A branch is numbered with all below it, so that a reference never has to be followed."""
        if branch not in self._numbers:
            new = [own for own in branch.walk() if own not in self._numbers]
            start = len(self.branches)
            self._numbers |= {own: self._known + start + k for k, own in enumerate(new)}
            self.branches += [None] * len(new)
            for k, own in enumerate(new):
                self.branches[start + k] = self._fields(own)
        return self._numbers[branch]

    def plain(self, value: Any) -> Plain:
        match value:
            case None | str() | int():
                return value
            case Branch():
                return ["branch", self._branch(value)]
            case FunctionFamily():  # branches share their families
                if id(value) not in self._families:
                    self.records.append(["FunctionFamily", *self._fields(value)])
                    self._families[id(value)] = len(self.records) - 1
                return ["record", self._families[id(value)]]
            case Ring():
                return ["ring", self._ring(value)]
            case Element():
                return self._formula("element", value)
            case Polynomial():
                return self._formula("condition", Element(value))
            case Symbol():
                return self._formula("symbol", value.element)
            case Unknown():
                return ["Unknown", value.name, self.plain(value.arguments)]
            case Fraction():
                return ["fraction", value.numerator, value.denominator]
            case dict():
                return ["dict", *([key, self.plain(item)] for key, item in value.items())]
            case _ if type(value).__name__ in _RECORDS:
                return [type(value).__name__, *self._fields(value)]
        return ["tuple" if isinstance(value, tuple) else "list", *map(self.plain, value)]


class _Reader:
    """It builds nothing but the records that a derivation has."""

    def __init__(
        self, rings: Plain, records: Plain, branches: Plain, known: Sequence[Branch]
    ) -> None:
        self.rings = [Ring() for _ in rings]
        self.formulas = list(map(_formulas_from, rings, self.rings))
        self.records = list(map(self.value, records))
        new = [Branch(self.value(family)) for family, *_ in branches]
        self.branches = [*known, *new]
        for branch, plain in zip(new, branches, strict=True):
            for field, item in zip(fields(Branch), plain, strict=True):
                setattr(branch, field.name, self.value(item))

    def value(self, plain: Plain) -> Any:
        match plain:
            case ["branch", number]:
                return self.branches[number]
            case ["record", number]:
                return self.records[number]
            case ["ring", number]:
                return self.rings[number]
            case ["element", ring, place]:
                return self.formulas[ring][place]
            case ["condition", ring, place]:
                return self.formulas[ring][place].numerator.primitive()
            case ["symbol", ring, place]:
                (symbol,) = self.formulas[ring][place].symbols
                return symbol
            case ["fraction", top, bottom]:
                return Fraction(top, bottom)
            case ["dict", *pairs]:
                return {key: self.value(item) for key, item in pairs}
            case ["list", *items]:
                return list(map(self.value, items))
            case ["tuple", *items]:
                return tuple(map(self.value, items))
            case [name, *items]:
                return _RECORDS[name](*map(self.value, items))
        return plain
