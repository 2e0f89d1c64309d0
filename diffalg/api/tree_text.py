"""The texts of a case tree: its conditions, rows and edges."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from diffalg.algebra import Element, Polynomial, add_all
from diffalg.api.standins import StandIns
from diffalg.cases import DEPENDENCE, Fork, Node, Pivot, System
from diffalg.elimination import LinearRow, row_of
from diffalg.errors import InputError
from diffalg.functions import check_polynomial
from diffalg.notation import (
    Expression,
    Scope,
    any_nonzero,
    read,
    signatures,
    write,
    write_condition,
    write_nested,
)
from diffalg.runtime import budget


class TreeNotation:
    """Reads and writes the objects of one system."""

    def __init__(self, scope: Scope, system: System) -> None:
        self.scope, self.system, self.declared = scope, system, signatures(scope)
        self._texts: dict[Polynomial, Expression] = {}  # branches share most of their paths
        self.stand_ins: StandIns | None = None
        self.minors: set[Polynomial] = set()  # written nested, since they are long

    def text(self, element: Element) -> Expression:
        """An element as the user reads it."""
        return Expression(write(self.scope, element), self.declared)

    @budget.suspended()
    def condition(self, item: Polynomial | LinearRow) -> Expression:
        """A polynomial or a linear row, as the left side of an equation."""
        if isinstance(item, dict):
            ranking = self.system.unknowns
            assert ranking is not None
            item = add_all(
                ranking.ring, (ranking.generator(k).element * Element(c) for k, c in item.items())
            ).numerator
        if item not in self._texts:
            text = (write_nested if item in self.minors else write_condition)(self.scope, item)
            self._texts[item] = Expression(text, self.declared)
        return self._texts[item]

    def conditions(self, polynomials: Sequence[Polynomial]) -> list[Expression]:
        """The `condition` of each polynomial."""
        return [self.condition(p) for p in polynomials]

    def pivot(self, pivot: Pivot) -> Expression:
        """One expression that vanishes exactly if all the pivot's polynomials do."""
        return Expression(any_nonzero(self.conditions(pivot)), self.declared)

    def element(self, source: Any) -> Element:
        """A user's expression, which must be rational in the unknowns."""
        value = read(self.scope, source)
        if self.stand_ins is not None:
            value = self.stand_ins.polynomial(value)
        check_polynomial(value, self.system.elements.unknowns)
        return value

    def linear_part(self, element: Element) -> LinearRow:
        """An expression as a row in the linear unknowns."""
        ranking = self.system.unknowns
        if ranking is None:
            return {}
        parts = element.numerator.collect([g for g in element.generators if ranking.rank(g)])
        if (
            parts
            and list(parts) != [()]
            and any(sum(k for _, k in monomial) != 1 for monomial in parts)
        ):
            raise InputError(
                "the expression must be linear and homogeneous in the unknowns of the system"
            )
        return row_of({ranking.rank(m[0][0]): Element(c) for m, c in parts.items() if m})

    def assumptions(self, node: Node) -> list[str]:
        """The equations and inequations on the way from the root to a node."""
        found = []
        for fork, zero in node.path:
            texts = self.conditions(fork.pivot) if zero else [self.pivot(fork.pivot)]
            found += [f"{text} {'=' if zero else '!='} 0" for text in texts]
        return found

    def edge(self, fork: Fork, zero: bool) -> str:
        """A short text for one side of a split."""
        if fork.role == DEPENDENCE:
            equations = ", ".join(f"{text} = 0" for text in self.conditions(fork.brief))
            return f"{equations} for {'some' if zero else 'no'} new constants"
        return f"{self.pivot(fork.brief)} {'=' if zero else '!='} 0"

    def branch(self, node: Node) -> str:
        """A node as it is named in a message."""
        return ", ".join(self.edge(*step) for step in node.path) or "at the root"
