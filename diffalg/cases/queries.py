"""Questions to a finished tree."""

from collections.abc import Iterable, Sequence

from diffalg.algebra.polynomial import Polynomial
from diffalg.algebra.substitution import Substitution
from diffalg.cases.growth import Growth
from diffalg.cases.nodes import Node


def leaf_of(root: Node, put: Substitution) -> Node:
    """The leaf that a solution lies in. Constants and functions in it count as generic."""
    node = root
    while node.fork is not None:
        node = node.children[not any(map(put.of_polynomial, node.fork.pivot))]
    return node


def vanishes_on(leaf: Node, polynomials: Iterable[Polynomial]) -> bool:
    return not any(map(leaf.conditions.chain.reduce, polynomials))


def freedom(leaf: Node) -> tuple[int, ...]:
    """The size of the solutions of the leaf's conditions, apart from any linear unknowns."""
    return Growth(leaf.conditions.ranking, leaf.conditions.chain.members).size


def is_limit_of(special: Node, general: Node) -> bool:
    """Whether the solutions of one leaf satisfy the equations of another."""
    return vanishes_on(special, general.conditions.chain.polynomials())


def maximal(leaves: Sequence[Node]) -> list[Node]:
    """The leaves that are no limit of another one. Of two with equal equations the first stays."""
    return [
        leaf
        for i, leaf in enumerate(leaves)
        if not any(
            is_limit_of(leaf, other) and (j < i or not is_limit_of(other, leaf))
            for j, other in enumerate(leaves)
            if j != i
        )
    ]
