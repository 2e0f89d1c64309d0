"""Somebody's rows among ours: which of them repeat each other, and which of ours they lack."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

from classify.analysis.refereeing import Evidence, Objection
from classify.forms.orbits import Normalizer, Stage
from classify.forms.placing import NormalForm
from classify.groups.transformation import compose
from classify.problems.claims import ClaimedRow
from classify.problems.model import Model
from classify.tables.locating import gauged, ways_to_rows
from classify.tables.rows import Row
from classify.tables.table import Table
from classify.tables.writer import RowWriter
from diffalg.algebra import Element
from diffalg.cases import System
from diffalg.errors import Unfinished
from diffalg.families import FunctionFamily, move
from diffalg.notation import Expression, read


@dataclass(frozen=True)
class _Image:
    """Some members of a claimed row, as they are in the variables of our row number `index`."""

    index: int
    form: NormalForm
    forward: list[Element]


@dataclass(frozen=True)
class _Placed:
    row: ClaimedRow
    model: Model
    images: list[_Image]  # of its general members, where one transformation serves them all
    special: list[_Image]  # of its normal forms


class Covering:
    """Takes the claimed rows one by one."""

    def __init__(self, table: Table, rows: list[Row]) -> None:
        self.table, self.rows = table, rows
        self.placed: list[_Placed] = []
        self.notes: list[str] = []

    def _family(self, row: ClaimedRow, model: Model) -> FunctionFamily:
        """It carries the row's inequations, since a normal form drops those."""
        whole, ring = self.table.given.model, model.space.ring
        variables = [ring.symbol(x.name) for x in self.table.given.system.elements.variables]
        own = FunctionFamily.of(System(model.ranking(variables)))
        values = {e.name: e.moved(ring).element(ring) for e in whole.elements}
        values |= {name: read(model.space, text) for name, text in row.members.set.items()}
        return replace(
            own,
            elements=[element.moved(own.ring) for element in whole.elements],
            values={name: move(own.ring, value) for name, value in values.items()},
            carried=[move(own.ring, Element(p)) for p in model.nonzero],
        )

    def _image(self, family: FunctionFamily) -> _Image | None:
        table = self.table
        start = gauged(table, family.values)
        if start is None:
            raise Unfinished("no transformation to the gauged class was found")
        for index, steps, values in ways_to_rows(table, start[1], table.home_of(start[1])):
            coordinates = [family.ring.symbol(z.name) for z in table.model.space.coordinates]
            forward = [z.element for z in coordinates]
            for step in start[0] + steps:
                forward = compose(coordinates, forward, step.forward)
            image = replace(
                family,
                elements=[element.moved(family.ring) for element in table.model.elements],
                values={name: move(family.ring, value) for name, value in values.items()},
            )
            form = NormalForm(image, Stage(image, []), (), table.entries[index].forms[0].leaf)
            return _Image(index, form, forward)
        return None

    @staticmethod
    def _definite(family: FunctionFamily, signs: list[str]) -> Iterator[FunctionFamily]:
        for numbers in itertools.product((1, -1), repeat=len(signs)):
            member = family.at_numbers(dict(zip(signs, numbers, strict=True)))
            if member is not None and all(member.carried):
                yield member

    def _normal_forms(self, family: FunctionFamily) -> Iterator[FunctionFamily]:
        """Those of its members that have the size of the general one."""
        table = self.table
        if any(family.values[name] != value for name, value in table.fixed.items()):
            return  # the group is that of the gauged class
        elements = [element.moved(family.ring) for element in table.model.elements]
        values = {element.name: family.values[element.name] for element in elements}
        family = replace(family, elements=elements, values=values)
        home = table.home_of(family.values)

        def belongs(part: FunctionFamily) -> bool:
            return all(part.carried) and table.strata.has_size_of(part, home)

        for end in Normalizer(table.group, belongs)(family, []).ends():
            for member in self._definite(end.family, end.signs):
                fixed = {name: member.ring.number(value) for name, value in table.fixed.items()}
                if not member.zero and belongs(member):
                    yield replace(member, values=fixed | member.values)

    def add(self, row: ClaimedRow, model: Model) -> Iterator[Objection]:
        """Place a row, and object if its members are those of an earlier one."""
        if row.members.zero:
            raise Unfinished("its members have no formulas")
        family = self._family(row, model)
        members = list(self._definite(family, list(row.members.signs)))
        images = [self._image(member) for member in members]
        special = [self._image(form) for member in members for form in self._normal_forms(member)]
        if None in (special or images):
            raise Unfinished("no transformation to a normal form was found")
        new = _Placed(row, model, list(filter(None, images)), list(filter(None, special)))
        earlier, self.placed = self.placed, [*self.placed, new]
        for old in earlier:
            if self._lies_in(new, old):
                yield self._repetition(new, old)
            elif self._lies_in(old, new):
                yield self._repetition(old, new)

    def _is_held(self, form: NormalForm, index: int, placed: _Placed) -> bool:
        forms = [image.form for image in placed.images + placed.special if image.index == index]
        return self.table.routes.placer.place_directly(form.family.values, forms) is not None

    def _lies_in(self, part: _Placed, whole: _Placed) -> bool:
        own = part.special or part.images
        return bool(own) and all(self._is_held(image.form, image.index, whole) for image in own)

    def _transformation(self, placed: _Placed) -> dict[str, Expression]:
        space, writer = placed.model.space, RowWriter(placed.model)
        pairs = zip(space.coordinates, placed.images[0].forward, strict=True)
        return {z.name: writer.text(move(space.ring, new)) for z, new in pairs}

    def _repetition(self, part: _Placed, whole: _Placed) -> Objection:
        index = (part.images or part.special)[0].index
        evidence: Evidence = {"normal form": self.rows[index].set}
        for placed in (part, whole):
            if placed.images:
                evidence[f"from row {placed.row.name}"] = self._transformation(placed)
        claim = f"its members are equivalent to members of row {whole.row.name}"
        return Objection("repeats", part.row.name, claim, evidence)

    def _is_covered(self, index: int) -> bool:
        entry = self.table.entries[index]
        return all(any(self._is_held(f, index, p) for p in self.placed) for f in entry.forms)

    def missing(self) -> Iterator[Objection]:
        """Our rows that no claimed row holds, unless they are such a row in other variables."""
        listed = {index for index in range(len(self.rows)) if self._is_covered(index)}
        links = {index: row.same_as["row"] for index, row in enumerate(self.rows) if row.same_as}
        covered = set(listed)
        while more := {index for index in links if links[index] in covered} - covered:
            covered |= more
        for index, row in enumerate(self.rows):
            if links.get(index) in covered:
                formulas = ", ".join(f"{name} = {text}" for name, text in row.set.items())
                self.notes.append(
                    f"The members {formulas} are {'' if index in listed else 'not '}listed. A "
                    "transformation outside the equivalence group takes them to another row."
                )
            if index not in covered:
                evidence: Evidence = {"set": row.set}
                evidence |= {"zero": row.zero} if row.zero else {}
                evidence |= {f"entry {k + 1}": vector for k, vector in enumerate(row.basis)}
                claim = f"members with dimension {row.dimension} are in no listed row"
                yield Objection("missing", "", claim, evidence)
