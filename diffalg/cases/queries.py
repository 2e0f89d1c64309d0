"""Questions to a finished tree."""

from collections.abc import Iterable, Sequence

from diffalg.algebra import Polynomial
from diffalg.cases.growth import Growth
from diffalg.cases.nodes import Leaf, Node
from diffalg.functions import Substitution


def end_of(root: Node, put: Substitution) -> Node:
    """The end of the tree that a solution reaches. Its constants and functions count as generic."""
    node = root
    while node.fork is not None:
        node = node.children[not any(map(put.of_polynomial, node.fork.pivot))]
    return node


def vanishes_on(leaf: Leaf, polynomials: Iterable[Polynomial]) -> bool:
    """Whether the conditions of a leaf imply that all these polynomials vanish."""
    return not any(map(leaf.conditions.chain.reduce, polynomials))


def freedom(leaf: Leaf) -> tuple[int, ...]:
    """The size of the solutions of the leaf's conditions, apart from any linear unknowns."""
    return Growth(leaf.conditions.ranking, leaf.conditions.chain.members).size


def is_limit_of(special: Leaf, general: Leaf) -> bool:
    """Whether the solutions of one leaf satisfy the equations of another."""
    return vanishes_on(special, general.conditions.chain.polynomials())


def maximal(leaves: Sequence[Leaf]) -> list[Leaf]:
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
