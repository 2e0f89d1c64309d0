"""The layout of a classification table: a summary, and then each row with its entries."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from math import prod

from classify.problems.problem import Problem
from classify.reports.document import (
    Block,
    Grid,
    Heading,
    Line,
    Paragraph,
    algebra,
    formula,
    joined,
    plain,
    sign_choice,
    vector,
    vector_field,
)
from classify.reports.merging import Group, merged
from classify.reports.phrases import (
    assignments,
    conditions,
    coordinate_names,
    family_conditions,
    link,
    proper_changes,
    row_conditions,
    values_of,
)
from classify.tables.locating import Location
from classify.tables.rows import Row
from diffalg.notation import declared_name

_LONGEST_CONDITIONS = 200


def choices(ansatz: Sequence[str] | None, leading: Sequence[str]) -> Line:
    """The ansatz of multipliers, if there is one, and the leading derivatives."""
    sentences: list[Line] = []
    if ansatz is not None:
        variables = joined(map(formula, ansatz)) or ["nothing"]
        sentences.append(["Multipliers depend on ", *variables, "."])
    if leading:
        sentences.append(["Leading derivatives: ", *joined(map(formula, leading)), "."])
    return joined(sentences, " ")


def given_member(location: Location) -> list[Block]:
    """The row of a located member, and the way there."""
    place: Line = [f"It is in row {location.row + 1}"]
    if location.values:
        place += [", with ", *assignments(location.values)]
    for name, text in location.inverses.items():
        place += [", where ", formula(name), " is the inverse function of ", formula(text)]
    way: Line
    if location.transformation is None:
        way = ["No other row has its size. No transformation to the row was found in closed form."]
    else:
        changes = proper_changes(location.transformation) or ["the identity"]
        way = ["The verified transformation to the row: ", *changes, "."]
    return [Heading(["The given member"]), Paragraph([*place, "."], True), Paragraph(way, True)]


def _ranges(group: Group) -> Line:
    """The values of the new constants of merged rows."""
    ranges = {name: dict.fromkeys(c[name] for c in group.choices) for name in group.choices[0]}
    if prod(map(len, ranges.values())) > len(group.choices):
        return joined(map(values_of, group.choices), " or ")
    parts: list[Line] = [
        [formula(name), " = ", *joined([formula(str(value)) for value in values], " or ")]
        for name, values in ranges.items()
    ]
    return joined(parts)


def _has_long_conditions(row: Row) -> bool:
    return len(plain(row_conditions(row))) > _LONGEST_CONDITIONS


@dataclass(frozen=True, kw_only=True)
class TableLayout:
    """The `rows` of a problem, of which the user has fixed the elements in `given`.

    `is_whole` says that no row is missing. `structure` gives more blocks for the row of an index.
    """

    problem: Problem
    rows: Sequence[Row]
    given: Mapping[str, str]
    kernel: Row | None
    is_laws: bool
    is_whole: bool
    structure: Callable[[int], list[Block]] | None = None

    @property
    def is_one_equation(self) -> bool:
        """Whether nothing is left arbitrary."""
        first = self.rows[0]
        has_elements = bool(first.functions or first.constants or first.signs)
        return len(self.rows) == 1 and not has_elements and first.set == self.given

    def blocks(self) -> list[Block]:
        """The whole table. That of a single equation needs no summary."""
        first = self.rows[0]
        if self.is_one_equation:
            return [Paragraph([f"Dimension: {first.dimension}."]), *self._content(0)]
        blocks: list[Block] = [self._summary()]
        if self.kernel is not None and self.kernel.basis != first.basis:
            blocks.append(Heading(["Kernel: the symmetries of every member"]))
            blocks += self._details(self.kernel)
        for index, row in enumerate(self.rows):
            blocks.append(self._heading(index))
            if row.zero or (index > 0 and _has_long_conditions(row)):
                blocks.append(Paragraph(["Conditions: ", *row_conditions(row), "."], True))
            blocks += self._content(index)
        return blocks

    @property
    def _noun(self) -> str:
        return "laws" if self.is_laws else "symmetries"

    @property
    def elements(self) -> list[str]:
        """The names of the class's constants and functions."""
        return list(map(declared_name, (*self.problem.constants, *self.problem.functions)))

    @property
    def groups(self) -> list[Group]:
        """The rows, with those together that differ only in signs and vanishing terms."""
        return merged(self.rows, {*self.elements, *coordinate_names(self.problem)})

    def forms(self, group: Group) -> list[Line]:
        """A cell for each element."""
        unset = "see conditions" if self.rows[group.indices[0]].zero else "arbitrary"
        formulas = group.formulas
        return [[formula(formulas[name]) if name in formulas else unset] for name in self.elements]

    def _summary(self) -> Block:
        names: list[Line] = [[formula(name)] for name in self.elements]
        grid = Grid([["Row"], *names, [self._noun.capitalize()], ["Conditions"]])
        for group in self.groups:
            first = group.indices[0]
            conditions = self.short_conditions(first, long="given with the row below")
            cells: list[Line] = [[str(self.rows[first].dimension)]]
            cells.append(joined(filter(None, [_ranges(group), conditions]), "; "))
            grid.rows.append([[group.label], *self.forms(group), *cells])
        return grid

    def short_conditions(self, index: int, *, long: str) -> Line:
        """Those of a row, as far as they fit into a cell. Otherwise the text `long`."""
        row = self.rows[index]
        if index == 0 and self.is_whole and not row.zero and len(self.rows) > 1:
            signs: list[Line] = [[sign_choice(sign)] for sign in row.signs]
            if row.positive:
                signs.append(conditions([], [], row.positive))
            return joined([*signs, "none of the rows below"])
        return [long] if _has_long_conditions(row) else row_conditions(row)

    def _heading(self, index: int) -> Heading:
        row = self.rows[index]
        unnamed = "no closed form was found" if row.zero else "the general member"
        line: Line = [f"Row {index + 1}: ", *(assignments(row.set) or [unnamed])]
        if index == 0 and self.kernel is not None and self.kernel.basis == row.basis:
            line.append(" (the kernel algebra)")
        return Heading(line)

    def _content(self, index: int) -> list[Block]:
        row = self.rows[index]
        remarks: list[Block] = []
        if row.algebra:
            noun = "The algebra, without the families," if row.families else "The algebra"
            remarks.append(Paragraph([f"{noun} is ", *algebra(row.algebra), "."], True))
        if row.same_as:
            remarks.append(Paragraph(["This ", *link(row.same_as)], True))
        if self.structure is not None:  # it refers to the generators by number, so all are listed
            return [*self._details(row), *remarks, *self.structure(index)]
        return [*self._details(row, self._shared_with_first(row) if index else ()), *remarks]

    def _entries(self, row: Row) -> list[list[Line]]:
        """A line of cells for each element of the basis, and then for each family."""
        vectors = [*row.basis, *(family.element for family in row.families)]
        if not self.is_laws:
            coordinates = coordinate_names(self.problem)
            return [[[vector_field(components, coordinates)]] for components in vectors]
        fluxes = [*row.fluxes, *(family.flux or [] for family in row.families)]
        entries: list[list[Line]] = []
        for multiplier, flux in zip(vectors, fluxes, strict=True):
            entries.append([[cell] for cell in (vector(multiplier), *map(formula, flux))])
        return entries

    def _shared_with_first(self, row: Row) -> list[list[Line]]:
        """The basis of the first row, if this row has all of it and more. It is not repeated."""
        first = self.rows[0]
        known = self._entries(first)[: len(first.basis)]
        entries = self._entries(row)
        if 1 < len(known) < len(entries) and all(entry in entries for entry in known):
            return known
        return []

    def _header(self) -> list[Line]:
        if not self.is_laws:
            return [["Generator"]]
        independent = coordinate_names(self.problem)[: len(self.problem.independent)]
        if len(independent) == 1:
            return [["Multiplier"], ["First integral"]]
        fluxes: list[Line] = [["Flux in ", formula(x)] for x in independent]
        if independent[0] != "t":
            return [["Multiplier"], *fluxes]
        if len(independent) == 2:
            return [["Multiplier"], ["Density"], ["Flux"]]
        return [["Multiplier"], ["Density"], *fluxes[1:]]

    def _details(self, row: Row, shared: Sequence[list[Line]] = ()) -> list[Block]:
        blocks: list[Block] = []
        if row.leading or (row.ansatz and self.is_laws):
            ansatz = row.ansatz if self.is_laws else None
            blocks.append(Paragraph(choices(ansatz, row.leading), True))
        lines: list[list[Line]] = []
        for number, entry in enumerate(self._entries(row), 1):
            if entry not in shared:
                lines.append([[str(number)], *entry])
        if lines:
            blocks.append(Grid([["No."], *self._header()], lines))
        else:
            blocks.append(Paragraph([f"No {self._noun}."], True))
        if shared:
            blocks.append(Paragraph([f"Also the {len(shared)} of row 1."], True))
        return [*blocks, *self._families(row), *self._independent(row), *self._special_rows(row)]

    def _families(self, row: Row) -> list[Block]:
        blocks: list[Block] = []
        for number, family in enumerate(row.families, len(row.basis) + 1):
            opening = f"In {number}"
            if family.dimension != "infinite":
                beyond = " beyond the explicit ones" * bool(row.basis)
                opening += f" (dimension {family.dimension}{beyond}, not solved in closed form)"
            if family.trivial:
                opening += " (trivial: each solution moves along itself)"
            shown = [*family.element, *(family.flux or [])]
            blocks.append(Paragraph([f"{opening}: ", *family_conditions(family, shown), "."], True))
        return blocks

    @staticmethod
    def _independent(row: Row) -> list[Block]:
        """First integrals by their numbers, or else by their formulas."""
        if not row.first_integrals:
            return []
        numbers = {flux[0]: f"No. {number}" for number, flux in enumerate(row.fluxes, 1)}
        names: list[Line] = [[numbers.get(text) or formula(text)] for text in row.first_integrals]
        return [
            Paragraph(["Functionally independent first integrals: ", *joined(names), "."], True)
        ]

    def _special_rows(self, row: Row) -> list[Block]:
        blocks: list[Block] = []
        for special in row.special:
            parts = [assignments(special.set), row_conditions(special)]
            member = joined(filter(None, parts), " with ")
            blocks.append(Paragraph(["Other formulas hold for ", *member, ":"], True))
            blocks += self._details(special)
        return blocks
