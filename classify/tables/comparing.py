"""What the rows of a table are to each other: their algebras, their kernel, and repetitions."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

from classify.determining.solutions import solve
from classify.determining.symmetries import Symmetries
from classify.forms.containment import is_sign
from classify.groups.names import LieAlgebra, name_of
from classify.groups.straightening import Change, hodographs, straightenings
from classify.groups.transformation import Transformation, compose, maps_into
from classify.jets.solved import NoSolvedForm
from classify.problems.model import Model
from classify.problems.subclass import formal_arguments
from classify.tables.locating import row_values, ways_to_rows
from classify.tables.row_builder import Entry
from classify.tables.rows import Row
from classify.tables.table import Table
from classify.tables.writer import RowWriter
from diffalg.algebra import Element, Span, coordinates, determinant
from diffalg.errors import OutOfBudget, Undecided
from diffalg.families import Values, assignment, complexity, irreducible_factors, move
from diffalg.functions import Log, Root, Sin, denominators, is_real, sin, substitute
from diffalg.notation import read
from diffalg.runtime import budget, limits


class ReadRow:
    """A row as it is printed, read back, so that what is said of it holds for those texts."""

    def __init__(self, row: Row, whole: Model, *, is_laws: bool) -> None:
        self.row, self.is_laws = row, is_laws
        self.model = row._subclass().model(whole.problem)
        self.basis = self.vectors(row.basis)

    def vectors(self, texts: list[list[Any]]) -> list[list[Element]]:
        """In the row's own variables."""
        return [[read(self.model.space, text) for text in vector] for vector in texts]

    @cached_property
    def fields(self) -> list[list[Element]]:
        """The finite part of its symmetries, as far as they are known."""
        return self.found_fields or []

    @cached_property
    def found_fields(self) -> list[list[Element]] | None:
        """The same, or None. A table of laws looks for them only briefly."""
        if not self.is_laws:
            return self.basis
        model = self.model
        if model.constraints or formal_arguments(model):
            return None

        def search() -> list[list[Element]]:
            return solve(model.space, Symmetries(model).system(model), whole=True).basis

        return budget.attempt(limits.SLICE_WORK, search)

    @cached_property
    def algebra(self) -> LieAlgebra | None:
        """That of the `fields`, if they are closed."""
        return LieAlgebra.of(self.model.space, self.fields)

    def _plain_members_of_families(self) -> list[list[Element]]:
        """The symmetries in which a family's one function is 1, such as the shift of a solution."""
        found = []
        for family in () if self.is_laws else self.row.families:
            scope = self.model.space.child()
            function, *others = (scope.declare(text, formal=True) for text in family.functions)
            put = assignment(scope.ring, scope.ring, [function], {function.name: scope.ring.one})
            if not others and not any(put(read(scope, text)) for text in family.zero):
                found.append([put(read(scope, text)) for text in family.element])
        return [field for field in found if any(field)]

    def versions(self) -> Iterator[tuple[Model, list[list[Element]]]]:
        """The equations and the fields. 1 + cos(2*t) shows as a square only with half its angle."""
        yield self.model, self.fields
        if plain := self._plain_members_of_families():
            yield self.model, self.fields + plain
        calls = {g for field in self.fields for entry in field for g in entry.generators}
        angles = [call.arguments[0] for call in sorted(calls) if isinstance(call, Sin)]
        if angles:
            model = self.row._subclass().model(self.model.problem)
            ring = model.space.ring
            for angle in angles:
                sin(move(ring, angle) / 2)
            yield model, [[move(ring, entry) for entry in field] for field in self.fields]

    def algebra_name(self) -> str | None:
        """One that holds for each choice of the signs."""
        if self.is_laws or self.row.zero or self.algebra is None:
            return None
        algebras = [self.algebra]
        if self.algebra.has_constants and self.row.signs:
            ring = self.model.space.ring
            signs = list(map(ring.symbol, self.row.signs))
            algebras = []
            for numbers in itertools.product((ring.one, -ring.one), repeat=len(signs)):
                values = dict(zip(signs, numbers, strict=True))
                fields = [[substitute(c, values) for c in field] for field in self.basis]
                algebras += filter(None, [LieAlgebra.of(self.model.space, fields)])
        names = {name_of(algebra) for algebra in algebras}
        if len(names) != 1 or None in names:
            return None
        is_general = any(algebra.has_constants for algebra in algebras)
        if len(self.basis) == 2:  # it changes only where it becomes abelian
            weights = self.algebra.brackets[0, 1].values()
            is_general = all(self.model.doubtful([w.numerator]) for w in weights) and is_general
        return f"{names.pop()}{' in general' * is_general}"

    def extension(self, kernel: list[list[Any]]) -> list[int]:
        """The positions in the basis that the kernel and the earlier ones do not span."""
        known = self.vectors(kernel)
        space, span = self.model.space, Span()
        symbols = {s for vector in known + self.basis for entry in vector for s in entry.symbols}
        vectors = coordinates(known + self.basis, space.ordered(symbols))
        new = [index for index, vector in enumerate(vectors) if span.add(vector) is None]
        return [index - len(known) for index in new if index >= len(known)]


class Links:
    """Finds the rows that a point transformation takes to simpler ones."""

    def __init__(self, table: Table, read_rows: list[ReadRow], work: int) -> None:
        """All its searches together may take this much `work`."""
        self.table, self.read_rows, self.work_left = table, read_rows, work
        self.left_open: list[int] = []
        self._is_cut_off = False  # whether a part of the search for one row was

    def _merit(self, index: int) -> tuple[int, int]:
        return complexity(self.table.entries[index].family), index

    def _rivals(self, index: int) -> list[int]:
        """The simpler rows that the row may be equivalent to."""

        def shape(entry: Entry) -> tuple[object, ...]:
            arguments = sum(len(function.arguments) for function in entry.family.functions)
            return entry.forms[0].size, arguments, bool(entry.row.zero)

        entries = self.table.entries
        simpler = [k for k in range(len(entries)) if self._merit(k) < self._merit(index)]
        alike = [k for k in simpler if shape(entries[k]) == shape(entries[index])]
        if not alike or entries[index].row.zero:
            return []
        if self.read_rows[index].found_fields is None:
            raise Undecided("its symmetries are not known")
        if not self.read_rows[index].fields:
            return []
        own = self.read_rows[index].algebra

        def may_be_isomorphic(other: LieAlgebra | None) -> bool:
            if own is None or other is None:
                return True
            if other.has_constants:
                return _may_degenerate(other, own)
            return own.invariants == other.invariants

        return [k for k in alike if may_be_isomorphic(self.read_rows[k].algebra)]

    def of(self, index: int) -> dict[str, Any] | None:
        """The row's `same_as`."""
        allowed = min(limits.LINK_WORK, self.work_left)
        try:
            with budget.limit(work=allowed) as work_done:
                rivals = self._rivals(index)
                changes = self._changes(index) if rivals else ()
                links = (self._link(index, model, change, rivals) for model, change in changes)
                return next(filter(None, links), None)
        except (NoSolvedForm, Undecided, OutOfBudget):
            budget.check_limits()
            self.left_open.append(index)
            return None
        finally:
            self.work_left -= work_done()

    def _changes(self, index: int) -> Iterator[tuple[Model, Change]]:
        own, whole = self.read_rows[index], self.table.model
        longest = complexity(self.table.entries[index].family)
        searches = (
            (model, straightenings(whole, model, fields, longest))
            for model, fields in own.versions()
        )
        self._is_cut_off = False
        for model, changes in itertools.chain(
            searches, [(own.model, hodographs(whole, own.model))]
        ):
            for change in changes:
                if change is None:
                    self._is_cut_off = True
                else:
                    yield model, change
        if self._is_cut_off:
            raise OutOfBudget("a search for a transformation takes too much work")

    def _ways(
        self, values: Values, rivals: list[int]
    ) -> Iterator[tuple[int, list[Transformation], Values]]:
        """First as it stands, since a normal form has no open signs to match those of a row."""
        for target in rivals:
            yield target, [], values

        def first_way() -> list[tuple[int, list[Transformation], Values]]:
            ways = ways_to_rows(self.table, values, self.table.gauged_size(values))
            return list(itertools.islice(ways, 1))

        found = budget.attempt(limits.SLICE_WORK, first_way)
        self._is_cut_off |= found is None
        yield from found or ()

    def _link(
        self, index: int, member: Model, change: Change, rivals: list[int]
    ) -> dict[str, Any] | None:
        """The change, followed by the equivalence transformation to a rival's normal form."""
        table, space = self.table, member.space
        if not table.model.admits(change.values) or not all(map(is_real, change.forward)):
            return None
        for target, steps, image in self._ways(change.values, rivals):
            values = row_values(table.entries[target], image) if target in rivals else None
            if values is None:
                continue
            forward = change.forward
            for step in steps:
                forward = compose(space.coordinates, forward, step.forward)
            row = self.read_rows[index].row
            is_whole = _holds_for_all(row, forward, values, table.entries[target].row.signs)
            if is_whole and maps_into(member, forward, table.model, image):
                return {"row": target} | _written_link(row, member, forward, values)
        return None


def _may_degenerate(general: LieAlgebra, special: LieAlgebra) -> bool:
    """At special constants an algebra gains elements, or else loses commutators at most."""
    if len(special) != len(general):
        return len(special) > len(general)
    _, derived, second, centre = general.invariants
    _, own_derived, own_second, own_centre = special.invariants
    return own_derived <= derived and own_second <= second and own_centre >= centre


def _holds_for_all(row: Row, forward: list[Element], values: Values, signs: list[str]) -> bool:
    """Whether the formulas are real for all the row's constants, and give signs for `signs`."""
    own = {*row.constants, *row.signs}
    for formula in [*forward, *values.values()]:
        calls = [g for g in formula.nested_generators() if isinstance(g, Root | Log)]
        if any(call.symbols and {s.name for s in call.symbols} <= own for call in calls):
            return False
    return all(is_sign(values[name], row.signs) for name in signs)


def _written_link(
    row: Row, member: Model, forward: list[Element], values: Values
) -> dict[str, Any]:
    """With the constants that must not vanish, lest the transformation be singular."""
    space, writer = member.space, RowWriter(member, row.signs)
    values = {name: move(space.ring, value) for name, value in values.items()}
    jacobian = determinant([[new.diff(z) for z in space.coordinates] for new in forward])
    poles = [*denominators([*forward, *values.values()]), jacobian.numerator]
    constants = set(map(space.ring.symbol, row.constants))
    factors = dict.fromkeys(irreducible_factors(poles))
    needed = member.doubtful([f for f in factors if constants.issuperset(f.degrees)])
    names = [z.name for z in space.coordinates]
    return {
        "values": {name: writer.text(value) for name, value in values.items()},
        "transformation": dict(zip(names, writer.texts(forward), strict=True)),
        "nonzero": writer.conditions(needed, {}),
    }


def compared(
    table: Table, kernel: list[list[Any]], *, is_laws: bool
) -> tuple[list[Row], list[str]]:
    """The rows with their `extension`, `algebra` and `same_as`, and notes on what is left open."""
    whole, rows = table.setting.strict, [entry.row for entry in table.entries]
    read_rows = [ReadRow(row, whole, is_laws=is_laws) for row in rows]
    links = Links(
        table, read_rows, limits.LAW_LINKS_WORK if is_laws else limits.SYMMETRY_LINKS_WORK
    )
    found = [
        replace(
            own.row,
            extension=own.extension(kernel),
            algebra=own.algebra_name(),
            same_as=links.of(index),
        )
        for index, own in enumerate(read_rows)
    ]
    numbers = ", ".join(str(index + 1) for index in links.left_open)
    note = f"The search for links was given up for these rows: {numbers}."
    return found, [note] if numbers else []
