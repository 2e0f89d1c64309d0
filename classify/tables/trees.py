"""The case tree of a class, as a result shows it."""

from collections.abc import Sequence

from classify.problems.model import Model
from classify.tables.rows import Row
from diffalg.algebra import Unknown
from diffalg.api import CaseList, CaseTree, independence_caveats
from diffalg.cases import Node, System
from diffalg.cells import CellRoot


def public_tree(model: Model, root: Node, systems: Sequence[System]) -> CaseTree:
    """The tree as users see it. It has one of the systems for each regime."""
    shown = systems[0] if systems else System(model.ranking(model.condition_variables()))
    constants = None
    if isinstance(root, CellRoot):
        shown, constants = root.separated.rest, root.constants
    scope = model.space.child()
    linear = shown.unknowns.unknowns if shown.unknowns else []
    for unknown in [*linear, *map(Unknown, constants or ())]:
        scope.add(unknown)
    caveats = [text for system in systems for text in independence_caveats(model.space, system)]
    return CaseTree(root, scope, shown, list(dict.fromkeys(caveats)), constants)


def listed_cases(model: Model, rows: Sequence[Row], systems: Sequence[System]) -> CaseList:
    """One case for each row, where the tree was given up."""
    entries = []
    for row in rows:
        formulas = [name if text == "0" else f"{name} - ({text})" for name, text in row.set.items()]
        signs = [f"{sign}**2 - 1" for sign in row.signs]
        entries.append(
            {
                "relations": [*formulas, *row.zero, *signs],
                "constants": [*row.constants, *row.signs],
                "functions": row.functions,
                "dimension": row.dimension,
            }
        )
    caveats = [text for system in systems for text in independence_caveats(model.space, system)]
    return CaseList(entries, model.space, list(dict.fromkeys(caveats)))
