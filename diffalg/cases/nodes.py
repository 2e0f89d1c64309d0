"""The nodes of a case tree."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from diffalg.algebra import Polynomial
from diffalg.cases.growth import Growth
from diffalg.cases.spine import System
from diffalg.elimination import Basis, Conditions, LinearRow

Pivot = tuple[Polynomial, ...]  # it is zero when they all vanish

DEPENDENCE = "linear dependence"


class Fork(NamedTuple):
    """A split on `pivot`, which has this `role` in `equation`.

    `brief` says the same with auxiliary constants, where the tree has any.
    """

    pivot: Pivot
    role: str
    equation: Polynomial | LinearRow
    brief: Pivot


class Statement(NamedTuple):
    """A case in terms of the elements alone."""

    zero: list[Polynomial]
    nonzero: list[Pivot]


@dataclass(eq=False)
class Node:
    """A split, or an end of the tree that is solved, inconsistent, pruned or unfinished.

    A solved one has a `leaf`. In a tree of cells, `stated` says exactly which members end here.
    """

    path: tuple[tuple[Fork, bool], ...]  # each split above, and whether its pivot is zero
    status: str = "split"
    reason: str = ""
    fork: Fork | None = None
    children: list[Node] = field(default_factory=list)  # nonzero, then zero
    leaf: Leaf | None = None
    unproved: list[Polynomial] = field(default_factory=list)
    stated: Statement | None = None

    def split(self, fork: Fork) -> None:
        """Branch on the fork's pivot."""
        self.status, self.fork = "split", fork
        self.children = [Node((*self.path, (fork, zero))) for zero in (False, True)]

    def solve(self, system: System, relations: Sequence[Polynomial] = ()) -> Leaf:
        """End here, with a system that is complete."""
        self.status = "solved"
        self.leaf = Leaf(self, system, list(relations))
        return self.leaf

    def discard(self, status: str, reason: str = "") -> None:
        """End here without a case, whatever has been found at or below this node."""
        self.status, self.reason = status, reason
        self.fork, self.leaf = None, None
        self.children = []

    def walk(self) -> Iterator[Node]:
        """This node and those below it, with the nonzero side of each split first."""
        stack = [self]
        while stack:
            node = stack.pop()
            yield node
            stack += reversed(node.children)

    def leaves(self) -> list[Leaf]:
        """The solved cases at and below this node."""
        return [node.leaf for node in self.walk() if node.leaf is not None]

    def ends(self, *statuses: str) -> list[Node]:
        """The nodes at and below this one that have one of these statuses."""
        return [node for node in self.walk() if node.status in statuses]


@dataclass(eq=False)
class Leaf:
    """A solved case: a complete system, at its place in a tree.

    In a tree of cells its members satisfy `relations` with auxiliary constants, and `system`
    describes the generic ones.
    """

    node: Node = field(repr=False)
    system: System
    relations: list[Polynomial]

    @staticmethod
    def of(system: System, relations: Sequence[Polynomial] = ()) -> Leaf:
        """A complete system as the only case of a tree of its own."""
        return Node(()).solve(system, relations)

    @property
    def statement(self) -> Statement:
        """Exactly which members it has."""
        if self.node.stated is not None:
            return self.node.stated
        return Statement(self.system.zero, [(factor,) for factor in self.system.nonzero])

    @cached_property
    def conditions(self) -> Conditions:
        """Its equations and inequations on the elements, as a regular chain."""
        return Conditions.settled(self.system.elements, self.system.zero, self.system.nonzero)

    @cached_property
    def basis(self) -> Basis:
        """Its linear equations, ready to reduce by."""
        basis = Basis(self.system.linear_ranking, self.conditions.chain)
        for row in self.system.rows:
            basis.add(row)
        return basis

    @cached_property
    def growth(self) -> Growth:
        """The count for the linear unknowns if there are any, and otherwise for the elements."""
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
