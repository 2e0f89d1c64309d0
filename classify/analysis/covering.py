"""Somebody's rows among ours: which of them repeat each other, and which of ours they lack.

An objection is made only with a proof. A comparison that stays undecided is `unfinished`.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

from classify.analysis.checking import Remarks
from classify.analysis.pieces import ClaimedPieces, Piece
from classify.analysis.refereeing import Evidence, Objection
from classify.analysis.regions import Cell, Region, cover, points_in
from classify.forms.branches import Branch
from classify.forms.containment import contains, images
from classify.forms.ground import Ground
from classify.forms.sizes import Size
from classify.problems.claims import ClaimedRow
from classify.problems.model import Model
from classify.tables.locating import ways_to_rows
from classify.tables.rows import Row
from classify.tables.table import Table
from classify.tables.writer import RowWriter
from diffalg.algebra import Element
from diffalg.errors import Undecided, Unfinished
from diffalg.families import FunctionFamily, Values, assignment, move, solve_conditions
from diffalg.functions import denominators
from diffalg.notation import Expression, Scope, write
from diffalg.verdicts import Verdict, first_yes, undecided

_MOST_WITNESSES = 3


@dataclass(frozen=True)
class _Placed:
    row: ClaimedRow
    model: Model
    general: list[Piece]
    normal_forms: list[Piece]

    @property
    def pieces(self) -> list[Piece]:
        return self.general + self.normal_forms


class Covering:
    """Takes the claimed rows one by one."""

    def __init__(self, table: Table, ground: Ground, rows: list[Row], remarks: Remarks) -> None:
        self.table, self.ground, self.rows, self.remarks = table, ground, rows, remarks
        self.placed: list[_Placed] = []

    def _size(self, index: int) -> Size:
        size = self.table.entries[index].forms[0].size
        assert size is not None
        return size

    # Whether some members lie outside some pieces

    def _regions(self, family: FunctionFamily, values: Values, pieces: list[Piece]) -> list[Region]:
        """Of the family's constants: where its members, with these formulas, lie in a piece."""
        found, constants = [], set(family.constants)
        for image in images(self.table.group, values):
            for piece in pieces:
                verdict = contains(Branch(piece.family), image.values)
                if verdict.doubt:
                    raise Undecided(verdict.doubt)
                if (parameters := verdict.witness) is None:
                    continue
                own = piece.family
                poles = denominators([move(family.ring, value) for value in parameters.values()])
                regular = [Element(f) for p in poles for f, _ in p.factors()]
                regular = [factor for factor in regular if factor.symbols <= constants]
                try:
                    region = piece.region.mapped(
                        assignment(family.ring, own.ring, own.parameters, parameters)
                    )
                except ZeroDivisionError:
                    continue
                found.append(replace(region, nonzero=[*region.nonzero, *regular]))
        return found

    def _bare_cells(
        self, family: FunctionFamily, given: Region, size: Size, pieces: list[Piece]
    ) -> Iterator[Verdict[tuple[FunctionFamily, Cell]]]:
        """The parts of a region of the family, with this size, that no piece is known to hold."""
        found = cover(given, self._regions(family, family.values, pieces))
        yield from (Verdict((family, cell)) for cell in found.bare)
        if found.doubtful:
            yield undecided("a sign of a listed row changes under the group")
        count = len(given.positive)
        carrying = replace(family, nonzero=[], carried=[*given.positive, *given.nonzero])
        for wall in found.walls:
            for part in solve_conditions(carrying.assuming([wall])):
                own = Region(part.carried[:count], part.carried[count:])
                if not cover(own, []).bare or not self._is_member(part, size):
                    continue
                if part.zero:
                    yield undecided("the members on the edge of a listed row have no formulas")
                else:
                    yield from self._bare_cells(part, own, size, pieces)

    def _is_member(self, family: FunctionFamily, size: Size) -> bool:
        ground, setting = self.ground, self.table.setting
        if not (ground.has_members(family) and ground.admits(family)):
            return False
        fixed = {name: family.ring.number(value) for name, value in setting.fixed.items()}
        return ground.has_size(family, size) and not setting.relaxation.excludes(
            fixed | family.values
        )

    # Rows that repeat

    def add(self, row: ClaimedRow, model: Model) -> Iterator[Objection]:
        """Place a row, and object if its members are those of an earlier one."""
        if row.members.zero:
            raise Unfinished("its members have no formulas")
        claimed = ClaimedPieces(self.table, self.ground, row.members, model)
        new = _Placed(row, model, claimed.general(), claimed.normal_forms())
        earlier, self.placed = self.placed, [*self.placed, new]
        for old in earlier:
            if self._lies_in(new, old):
                yield self._repetition(new, old)
            elif self._lies_in(old, new):
                yield self._repetition(old, new)

    def _lies_in(self, part: _Placed, whole: _Placed) -> bool:
        """Whether that is proved."""

        def outside() -> Iterator[Verdict[tuple[FunctionFamily, Cell]]]:
            for piece in part.normal_forms:
                rivals = [own for own in whole.pieces if own.index == piece.index]
                yield from self._bare_cells(
                    piece.family, piece.region, self._size(piece.index), rivals
                )

        if {p.index for p in part.normal_forms} - {p.index for p in whole.pieces}:
            return False
        try:
            verdict = first_yes(outside())
        except Undecided as error:
            verdict = undecided(error)
        if verdict.doubt:
            self.remarks.unfinished.append(
                f"row {part.row.name} may repeat row {whole.row.name}: {verdict.doubt}"
            )
        return verdict.is_no and bool(part.normal_forms)

    def _transformation(self, placed: _Placed) -> dict[str, Expression]:
        space, writer = placed.model.space, RowWriter(placed.model)
        pairs = zip(space.coordinates, placed.general[0].forward, strict=True)
        return {z.name: writer.text(move(space.ring, new)) for z, new in pairs}

    def _repetition(self, part: _Placed, whole: _Placed) -> Objection:
        evidence: Evidence = {"normal form": self.rows[part.pieces[0].index].set}
        for placed in (part, whole):
            if placed.general:
                evidence[f"from row {placed.row.name}"] = self._transformation(placed)
        claim = f"its members are equivalent to members of row {whole.row.name}"
        return Objection("repeats", part.row.name, claim, evidence)

    # Rows that are missing

    def _missing_member(self, index: int) -> Verdict[FunctionFamily]:
        """Whether one of our rows has a member that is equivalent to no listed one."""
        pieces = [piece for placed in self.placed for piece in placed.pieces]
        own, size = [piece for piece in pieces if piece.index == index], self._size(index)
        verdicts = (
            self._witness(*found.witness, size, pieces) if found.witness else undecided(found.doubt)
            for form in self.table.entries[index].forms
            for found in self._bare_cells(form.family, self._signs_of_class(form.family), size, own)
        )
        try:
            return first_yes(verdicts)
        except Undecided as error:
            return undecided(error)

    def _signs_of_class(self, family: FunctionFamily) -> Region:
        model = self.table.model
        signs = map(family.put(model.space.ring).of_polynomial, model.positive)
        return Region([sign for sign in signs if sign.symbols <= set(family.constants)])

    def _witness(
        self, family: FunctionFamily, cell: Cell, size: Size, pieces: list[Piece]
    ) -> Verdict[FunctionFamily]:
        """A member in a bare cell, which no way through our table takes into a listed row."""
        if family.zero:
            return Verdict(family)  # a row with formulas has none of its generic members
        members = (family.substituted(point) for point in points_in(cell, family.constants))
        samples = (own for own in members if own is not None and self._is_member(own, size))
        for sample in itertools.islice(samples, _MOST_WITNESSES):
            if not self._is_listed(sample, size, pieces):
                return Verdict(sample)
        return undecided("no member was found that shows it")

    def _is_listed(self, member: FunctionFamily, size: Size, pieces: list[Piece]) -> bool:
        for index, _, values in ways_to_rows(self.table, member.values, size):
            regions = self._regions(member, values, [p for p in pieces if p.index == index])
            if not cover(Region(), regions).bare:
                return True
        return False

    def missing(self) -> Iterator[Objection]:
        """Our rows that no claimed row holds, unless they are such a row in other variables."""
        verdicts = [self._missing_member(index) for index in range(len(self.rows))]
        listed = {index for index, verdict in enumerate(verdicts) if verdict.is_no}
        links = {index: row.same_as["row"] for index, row in enumerate(self.rows) if row.same_as}
        covered = set(listed)
        while more := {index for index in links if links[index] in covered} - covered:
            covered |= more
        for index, (row, verdict) in enumerate(zip(self.rows, verdicts, strict=True)):
            formulas = ", ".join(f"{name} = {text}" for name, text in row.set.items())
            if links.get(index) in covered:
                self.remarks.notes.append(
                    f"The members {formulas} are {'' if index in listed else 'not '}listed. A "
                    "transformation outside the equivalence group takes them to another row."
                )
            if index in covered:
                continue
            if verdict.witness is None:
                self.remarks.unfinished.append(
                    f"members {formulas} may be missing: {verdict.doubt}"
                )
            else:
                yield _missing(row, verdict.witness)


def _missing(row: Row, member: FunctionFamily) -> Objection:
    evidence: Evidence = {"set": row.set}
    if row.zero:
        evidence["zero"] = row.zero
    elif (row.constants or row.signs) and not member.functions:
        texts = {name: write(Scope(member.ring), value) for name, value in member.values.items()}
        evidence["member"] = {name: Expression(text) for name, text in texts.items()}
    evidence |= {f"entry {k + 1}": vector for k, vector in enumerate(row.basis)}
    claim = f"members with dimension {row.dimension} are in no listed row"
    return Objection("missing", "", claim, evidence)
