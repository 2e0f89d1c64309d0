"""A classification as a journal prints it: one table, with the kernel given once before it."""

from classify.reports.document import (
    Block,
    Formula,
    Grid,
    Line,
    NewLine,
    Paragraph,
    algebra,
    formula,
    joined,
    vector,
    vector_field,
)
from classify.reports.merging import Group
from classify.reports.phrases import (
    assignments,
    coordinate_names,
    family_conditions,
    link,
    row_conditions,
    values_of,
)
from classify.reports.tables import TableLayout
from classify.tables.rows import Row, shared_multipliers


class Journal:
    """The blocks for the table of a class."""

    def __init__(self, layout: TableLayout) -> None:
        self.layout, self.rows = layout, layout.rows

    def _entry(self, components: list[str]) -> Formula:
        if self.layout.is_laws:
            return vector(components)
        return vector_field(components, coordinate_names(self.layout.problem))

    def _listed(self, row: Row, positions: list[int] | None) -> Line:
        """Some of the basis, or else all of it, and the families."""
        shown = row.basis if positions is None else [row.basis[k] for k in positions]
        parts: list[Line] = [[self._entry(list(components))] for components in shown]
        for family in row.families:
            conditions = family_conditions(family, family.element)
            conditions += [", trivial"] * family.trivial
            parts.append([self._entry(list(family.element)), " (", *conditions, ")"])
        return joined(parts) or ["none"]

    def _kernel(self) -> list[Block]:
        kernel = self.layout.kernel
        if self.layout.is_laws:
            kernel = Row(basis=shared_multipliers(self.rows))
        if kernel is None or any(row.extension is None for row in self.rows):
            return []
        noun = "multipliers" if self.layout.is_laws else "symmetries"
        return [
            Paragraph(
                [f"The kernel, the {noun} of every member: ", *self._listed(kernel, None), "."]
            )
        ]

    def _special(self, row: Row) -> Line:
        line: Line = []
        for special in row.special:
            member = joined(filter(None, [assignments(special.set), row_conditions(special)]))
            line += [NewLine(), "for ", *member, ", in all: ", *self._listed(special, None)]
            line += self._special(special)
        return line

    def _cells(self, group: Group) -> list[Line]:
        extension: Line = []
        remarks = [self.layout.short_conditions(group.indices[0], long="see the JSON")]
        for index, choice in zip(group.indices, group.choices, strict=True):
            row = self.rows[index]
            label: Line = [f"{index + 1} (", *values_of(choice), "): "] if choice else []
            extension += [NewLine()] * bool(extension)
            extension += [*label, *self._listed(row, row.extension), *self._special(row)]
            if row.same_as:
                remarks.append([f"Row {index + 1} " if choice else "It ", *link(row.same_as)])
        names = dict.fromkeys(self.rows[index].algebra for index in group.indices)
        algebras = joined([algebra(name) for name in names if name], "; ")
        conditions = joined(filter(None, remarks), NewLine())
        return [extension, conditions] if self.layout.is_laws else [extension, algebras, conditions]

    def blocks(self) -> list[Block]:
        """The kernel and the table."""
        layout = self.layout
        names: list[Line] = [[formula(name)] for name in layout.elements]
        middle: list[Line] = [["Extension of the kernel"]]
        middle += [] if layout.is_laws else [["Algebra"]]
        grid = Grid([["No."], *names, *middle, ["Conditions"]])
        for group in layout.groups:
            grid.rows.append([[group.label], *layout.forms(group), *self._cells(group)])
        return [*self._kernel(), grid]
