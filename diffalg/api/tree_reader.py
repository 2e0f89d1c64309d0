"""Reads a saved case tree."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from diffalg.algebra import Polynomial, Ranking
from diffalg.api.tree_text import TreeNotation
from diffalg.cases import Fork, Node, System, state_cases
from diffalg.notation import Scope, declared_name, read


def read_tree(
    data: Mapping[str, Any], scope: Scope
) -> tuple[Node, Scope, System, list[str] | None]:
    """The root, the scope with the unknowns, the rankings, and the constants of any cells."""
    scope = scope.child()
    variables = [symbol for name in data["variables"] if (symbol := scope.variable(name))]

    def ranking(blocks: list[list[str]]) -> Ranking:
        for text in (text for block in blocks for text in block):
            scope.symbols.pop(text, None)
            scope.functions.pop(declared_name(text), None)
        return Ranking(
            scope.ring, variables, [[scope.declare(text) for text in block] for block in blocks]
        )

    system = System(
        ranking(data["ranking"]),
        unknowns=None if data["linear"] is None else ranking(data["linear"]),
    )
    notation, root = TreeNotation(scope, system), Node(())

    def polynomials(texts: list[str]) -> list[Polynomial]:
        return [read(scope, text).numerator.primitive() for text in texts]

    cells = data.get("cells")
    constants = list(cells["constants"]) if cells else []
    ranking([constants])
    waiting = [root]
    for entry in data["nodes"]:
        node = waiting.pop()
        node.status, node.reason = entry["status"], entry.get("reason", "")
        node.unproved = polynomials(entry.get("unproved", []))
        if node.status == "split":
            pivot = tuple(polynomials(entry["pivots"] if cells else [entry["pivot"]]))
            brief = tuple(polynomials(entry["brief"])) if cells else pivot
            node.split(Fork(pivot, entry["role"], polynomials([entry["equation"]])[0], brief))
            waiting += reversed(node.children)
        elif node.status == "solved":
            rows = [
                row for text in entry["system"] if (row := notation.linear_part(read(scope, text)))
            ]
            solved = System(
                ranking(entry["ranking"]) if cells else system.elements,
                polynomials(entry["zero"]),
                polynomials(entry["nonzero"]),
                system.unknowns,
                rows,
            )
            node.solve(solved, polynomials(entry.get("relations", [])))
    if not cells:
        return root, scope, system, None
    system.zero, system.nonzero = polynomials(cells["zero"]), polynomials(cells["nonzero"])
    state_cases(root, system.zero, system.nonzero)
    return root, scope, system, constants
