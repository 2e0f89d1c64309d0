"""The nodes of a case tree."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from diffalg.algebra.polynomial import Polynomial
from diffalg.cases.growth import Growth
from diffalg.cases.spine import System
from diffalg.elimination.conditions import Conditions
from diffalg.elimination.rows import Basis, Row

Pivot = tuple[Polynomial, ...]  # it is zero when they all vanish

DEPENDENCE = "linear dependence"


class Fork(NamedTuple):
    """A split on `pivot`, which has this `role` in `equation`.

    `brief` says the same with auxiliary constants, where the tree has any.
    """

    pivot: Pivot
    role: str
    equation: Polynomial | Row
    brief: Pivot


class Statement(NamedTuple):
    """A case in terms of the elements alone."""

    zero: list[Polynomial]
    nonzero: list[Pivot]


@dataclass(eq=False)
class Node:
    """A split, or a leaf that is solved, inconsistent, pruned or unfinished.

    In a tree of cells the members of a leaf satisfy `relations` with auxiliary constants, `system`
    describes the generic ones, and `stated` says exactly which they are.
    """

    path: tuple[tuple[Fork, bool], ...]  # each split above, and whether its pivot is zero
    status: str = "split"
    reason: str = ""
    fork: Fork | None = None
    children: list[Node] = field(default_factory=list)  # nonzero, then zero
    system: System | None = None
    unproved: list[Polynomial] = field(default_factory=list)
    relations: list[Polynomial] = field(default_factory=list)
    stated: Statement | None = None

    def split(self, fork: Fork) -> None:
        self.status, self.fork = "split", fork
        self.children = [Node((*self.path, (fork, zero))) for zero in (False, True)]

    def walk(self) -> Iterator[Node]:
        stack = [self]
        while stack:
            node = stack.pop()
            yield node
            stack += reversed(node.children)

    def leaves(self, status: str = "solved") -> list[Node]:
        return [node for node in self.walk() if node.status == status]

    @property
    def statement(self) -> Statement:
        assert self.system is not None
        return self.stated or Statement(self.system.zero, [(p,) for p in self.system.nonzero])

    @cached_property
    def conditions(self) -> Conditions:
        assert self.system is not None
        return Conditions.settled(self.system.elements, self.system.zero, self.system.nonzero)

    @cached_property
    def basis(self) -> Basis:
        assert self.system is not None and self.system.unknowns is not None
        basis = Basis(self.system.unknowns, self.conditions.chain)
        for row in self.system.rows:
            basis.add(row)
        return basis

    @cached_property
    def growth(self) -> Growth:
        """The count for the linear unknowns if there are any, and otherwise for the elements."""
        assert self.system is not None
        if self.system.unknowns is None:
            return Growth(self.system.elements, self.conditions.chain.members)
        return Growth(self.system.unknowns, map(max, self.system.rows))


def state_cases(root: Node, zero: list[Polynomial], nonzero: list[Polynomial]) -> None:
    """Fill in the paths and statements of a tree of cells, for a class with these conditions."""
    for node in root.walk():
        if node.fork is not None:
            for child, side in zip(node.children, (False, True), strict=True):
                child.path = (*node.path, (node.fork, side))
            continue
        node.stated = Statement(
            [*zero, *(p for fork, side in node.path if side for p in fork.pivot)],
            [*((p,) for p in nonzero), *(fork.pivot for fork, side in node.path if not side)],
        )
