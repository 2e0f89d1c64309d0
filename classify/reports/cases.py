"""The layout of a case tree: its cases, and the splits that led to them."""

from classify.reports.document import Block, Grid, Heading, Line, Paragraph, formula, numbered
from classify.reports.phrases import conditions
from diffalg.api import CaseList, CaseTree


def _cell_list(tree: CaseTree) -> list[Block]:
    rows: list[list[Line]] = []
    for case in tree.cases:
        rows.append([conditions(case.relations) or ["none"], [str(case.dimension)]])
    note = (
        "Each member of a case satisfies its relations, for some values of the new constants. "
        "The conditions that say exactly which members it has are long, and stand in the JSON."
    )
    if not tree.cases[0].expanded:
        note = (
            "Each member of a case is equivalent to a solution of its relations. The conditions "
            "that say exactly which members it has are too large to write down."
        )
    return [*numbered([["Relations"], ["Dimension"]], rows, label="Case"), Paragraph([note])]


def case_list(tree: CaseTree) -> list[Block]:
    """One line for each finished case."""
    if not tree.cases:
        is_empty = tree.complete and not isinstance(tree, CaseList)  # a list has the finished rows
        return [Paragraph(["There are no solutions." if is_empty else "No case is finished."])]
    if any(case.relations for case in tree.cases):
        return _cell_list(tree)
    rows: list[list[Line]] = []
    for case in tree.cases:
        equations = conditions(case.zero) or ["none"]
        rows.append([equations, conditions([], case.nonzero), [str(case.dimension)]])
    return numbered([["Equations"], ["Inequations"], ["Dimension"]], rows, label="Case")


def trace_list(tree: CaseTree) -> list[Block]:
    """One line for each split, with the equation that called for it."""
    rows: list[list[Line]] = []
    for split in tree.trace:
        pivot, source = formula(split.pivot), conditions([split.equation])
        rows.append([[str(split.node)], [pivot], [split.role], source])
    return [Heading(["Splits"]), Grid([["Node"], ["Pivot"], ["Role"], ["Equation"]], rows)]
