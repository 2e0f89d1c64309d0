"""The layout of case lists and of classification tables."""

from collections.abc import Sequence

from classify.problems.problem import Problem
from classify.reports.document import (
    Block,
    Grid,
    Heading,
    Line,
    Paragraph,
    formula,
    joined,
    plain,
    relation,
    sign_choice,
    vector,
    vector_field,
)
from classify.results.kinds import Classification, ConservationLaws, PointSymmetries
from classify.tables.rows import Closure, Family, Row, problem_signatures
from diffalg.api import CaseTree
from diffalg.notation import declared_name, parse

_LONGEST_CONDITIONS = 200


def coordinate_names(problem: Problem) -> list[str]:
    names = (*problem.independent, *problem.dependent)
    return [declared_name(name) for name in names]


def conditions(zero: Sequence[str], nonzero: Sequence[str] = ()) -> Line:
    return joined(
        [
            *(relation(text, "=", "0") for text in zero),
            *(relation(text, "!=", "0") for text in nonzero),
        ]
    )


def _cell_list(tree: CaseTree) -> list[Block]:
    rows: list[list[Line]] = [
        [[str(i + 1)], conditions(case.relations) or ["none"], [str(case.dimension)]]
        for i, case in enumerate(tree.cases)
    ]
    note = (
        "Each member of a case satisfies its relations, for some values of the new constants. "
        "The conditions that say exactly which members it has are long, and stand in the JSON."
    )
    return [Grid([["Case"], ["Relations"], ["Dimension"]], rows), Paragraph([note])]


def case_list(tree: CaseTree) -> list[Block]:
    if not tree.cases:
        return [Paragraph(["There are no solutions." if tree.complete else "No case is finished."])]
    if any(case.relations for case in tree.cases):
        return _cell_list(tree)
    rows: list[list[Line]] = [
        [
            [str(i + 1)],
            conditions(case.zero) or ["none"],
            conditions([], case.nonzero),
            [str(case.dimension)],
        ]
        for i, case in enumerate(tree.cases)
    ]
    return [Grid([["Case"], ["Equations"], ["Inequations"], ["Dimension"]], rows)]


def trace_list(tree: CaseTree) -> list[Block]:
    rows: list[list[Line]] = [
        [[str(s.node)], [formula(s.pivot)], [s.role], conditions([s.equation])] for s in tree.trace
    ]
    return [Heading(["Splits"]), Grid([["Node"], ["Pivot"], ["Role"], ["Equation"]], rows)]


def assignments(row: Row | Closure) -> Line:
    return joined(relation(name, "=", value) for name, value in row.set.items())


def row_conditions(row: Row) -> Line:
    parts: list[Line] = [[sign_choice(sign)] for sign in row.signs]
    parts += filter(None, [conditions(row.zero, row.nonzero)])
    parts += [[relation(text, ">", "0")] for text in row.positive]
    parts += [
        ["not (", *conditions(system["zero"], system["nonzero"]), ")"] for system in row.excluded
    ]
    return joined(parts)


def family_conditions(family: Family, shown: Sequence[str]) -> Line:
    """The functions in these formulas, and the equations that are about them alone."""

    def names(text: str) -> set[str]:
        nodes, found = [parse(text)], set()
        for node in nodes:
            nodes += node.children
            found.add(node.text.partition("_")[0])
        return found

    used = set().union(*map(names, shown))
    own = [text for text in family.functions if declared_name(text) in used]
    hidden = {declared_name(text) for text in family.functions if text not in own}
    equations = [text for text in family.zero if hidden.isdisjoint(names(text))]
    return [
        *joined(map(formula, own)),
        *([" with ", *conditions(equations)] if equations else [" arbitrary"]),
    ]


def _choices(ansatz: Sequence[str] | None, leading: Sequence[str]) -> Line:
    """The ansatz of multipliers, if there is one, and the leading derivatives."""
    sentences: list[Line] = []
    if ansatz is not None:
        variables = joined(map(formula, ansatz)) or ["nothing"]
        sentences.append(["Multipliers depend on ", *variables, "."])
    if leading:
        sentences.append(["Leading derivatives: ", *joined(map(formula, leading)), "."])
    return joined(sentences, " ")


class _Classification:
    def __init__(self, result: Classification, structure: bool) -> None:
        self.result, self.structure = result, structure
        self.is_laws = isinstance(result, ConservationLaws)
        self.noun = "laws" if self.is_laws else "symmetries"
        problem = result.problem
        self.coordinates = coordinate_names(problem)
        self.elements = [
            name for name in problem_signatures(problem) if name not in self.coordinates
        ]

    def summary(self) -> Grid:
        rows: list[list[Line]] = []
        whole = self.result.complete and not self.result.tree.pruned
        for index, row in enumerate(self.result.table):
            forms: list[Line] = [
                [formula(row.set[name])]
                if name in row.set
                else ["arbitrary" if not row.zero else "see conditions"]
                for name in self.elements
            ]
            limits = row_conditions(row)
            if index == 0 and whole and not row.zero and len(self.result.table) > 1:
                signs = [
                    *map(sign_choice, row.signs),
                    *(relation(p, ">", "0") for p in row.positive),
                ]
                limits = joined([*signs, "none of the rows below"])
            elif len(plain(limits)) > _LONGEST_CONDITIONS:
                limits = ["given with the row below"]
            rows.append([[str(index + 1)], *forms, [str(row.dimension)], limits])
        names: list[Line] = [[formula(name)] for name in self.elements]
        return Grid([["Row"], *names, [self.noun.capitalize()], ["Conditions"]], rows)

    def entries(self, row: Row) -> list[list[Line]]:
        vectors = [*row.basis, *(family.element for family in row.families)]
        if not self.is_laws:
            return [[[vector_field(components, self.coordinates)]] for components in vectors]
        fluxes = [*row.fluxes, *(family.flux or [] for family in row.families)]
        return [
            [[entry] for entry in (vector(multiplier), *map(formula, flux))]
            for multiplier, flux in zip(vectors, fluxes, strict=True)
        ]

    def header(self) -> list[Line]:
        independent = self.coordinates[: len(self.result.problem.independent)]
        if not self.is_laws:
            return [["Generator"]]
        if len(independent) == 1:
            return [["Multiplier"], ["First integral"]]
        names: list[Line] = [["Flux in ", formula(x)] for x in independent]
        if independent[0] == "t":
            names = [["Density"], *(names[1:] if len(names) > 2 else [["Flux"]])]
        return [["Multiplier"], *names]

    def details(self, row: Row, common: Row | None = None) -> list[Block]:
        entries = self.entries(row)
        known = self.entries(common)[: len(common.basis)] if common else []
        shared = (
            len(known) > 1
            and all(entry in entries for entry in known)
            and len(entries) > len(known)
            and not self.structure
        )
        numbered: list[list[Line]] = [
            [[str(i + 1)], *entry]
            for i, entry in enumerate(entries)
            if not (shared and entry in known)
        ]
        blocks: list[Block] = (
            [Grid([["No."], *self.header()], numbered)]
            if numbered
            else [Paragraph([f"No {self.noun}."], True)]
        )
        if row.leading or (row.ansatz and self.is_laws):
            choices = _choices(row.ansatz if self.is_laws else None, row.leading)
            blocks.insert(0, Paragraph(choices, True))
        blocks += [Paragraph([f"Also the {len(known)} of row 1."], True)] if shared else []
        for number, family in enumerate(row.families, len(row.basis) + 1):
            size = (
                ""
                if family.dimension == "infinite"
                else f" (dimension {family.dimension}, not solved in closed form)"
            )
            shown = [*family.element, *(family.flux or [])]
            blocks.append(
                Paragraph([f"In {number}{size}: ", *family_conditions(family, shown), "."], True)
            )
        for special in row.special:
            limits = row_conditions(special)
            member = joined(filter(None, [assignments(special), limits]), " with ")
            blocks.append(Paragraph(["Other formulas hold for ", *member, ":"], True))
            blocks += self.details(special)
        return blocks

    def algebra(self, index: int) -> list[Block]:
        if (
            not self.structure
            or not isinstance(self.result, PointSymmetries)
            or not self.result.table[index].basis
        ):
            return []
        table = self.result.commutators(index)
        names: list[Line] = [[formula(f"X{i + 1}")] for i in range(len(table))]
        cells: list[list[Line]] = [
            [
                [vector_field(e, self.coordinates) if isinstance(e, list) else formula(e)]
                for e in line
            ]
            for line in table
        ]
        groups: list[list[Line]] = [
            [
                name,
                joined(relation(z, "->", v) for z, v in moved.items() if v != z)
                if moved
                else ["no closed form was found"],
            ]
            for name, moved in zip(names, self.result.groups(index), strict=True)
        ]
        return [
            Grid(
                [["Commutator"], *names],
                [[name, *line] for name, line in zip(names, cells, strict=True)],
            ),
            Grid([["Generator"], ["One-parameter group"]], groups),
        ]

    def blocks(self) -> list[Block]:
        result = self.result
        if not result.table:
            return case_list(result.tree)
        first = result.table[0]
        if (
            len(result.table) == 1
            and not (first.functions or first.constants or first.signs)
            and first.set == result.set
        ):
            return [
                Paragraph([f"Dimension: {first.dimension}."]),
                *self.details(first),
                *self.algebra(0),
            ]
        blocks: list[Block] = [self.summary()]
        if result.kernel is not None and result.kernel.basis != first.basis:
            blocks += [
                Heading(["Kernel: the symmetries of every member"]),
                *self.details(result.kernel),
            ]
        for index, row in enumerate(result.table):
            is_kernel = (
                index == 0 and result.kernel is not None and result.kernel.basis == row.basis
            )
            name = assignments(row) or [
                "the general member" if not row.zero else "no closed form was found"
            ]
            blocks.append(
                Heading([f"Row {index + 1}: ", *name, " (the kernel algebra)" * is_kernel])
            )
            if row.zero or (index and len(plain(row_conditions(row))) > _LONGEST_CONDITIONS):
                blocks.append(Paragraph(["Conditions: ", *row_conditions(row), "."], True))
            blocks += self.details(row, first if index else None) + self.algebra(index)
        return blocks


def classification(result: Classification, structure: bool) -> list[Block]:
    blocks: list[Block] = (
        [Paragraph(["For ", *joined(relation(k, "=", v) for k, v in result.set.items()), "."])]
        if result.set
        else []
    )
    ansatz = result.ansatz if isinstance(result, ConservationLaws) else None
    blocks.append(Paragraph(_choices(ansatz, result.leading)))
    blocks += _Classification(result, structure).blocks()
    if location := result.location:
        values = joined(
            relation(name, "=", value) for name, value in (location.values or {}).items()
        )
        blocks += [
            Heading(["The given member"]),
            Paragraph(
                [
                    f"It is in row {location.row + 1}",
                    *([", with ", *values] if values else []),
                    ".",
                ],
                True,
            ),
        ]
        if location.transformation is None:
            blocks.append(
                Paragraph(
                    [
                        "No other row has its size. No transformation to the row was found in "
                        "closed form."
                    ],
                    True,
                )
            )
        else:
            changes = joined(
                relation(z, "->", value)
                for z, value in location.transformation.items()
                if value != z
            )
            blocks.append(
                Paragraph(
                    [
                        "The verified transformation to the row: ",
                        *(changes or ["the identity"]),
                        ".",
                    ],
                    True,
                )
            )
    return blocks
