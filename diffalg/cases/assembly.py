"""From the results of spines to the nodes of a tree."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial

from diffalg.cases.nodes import Fork, Node
from diffalg.cases.spine import Data, System
from diffalg.runtime import budget, limits

Address = tuple[int, ...]  # the splits at which the path to a spine takes the "zero" branch

_TOO_LONG = "a limit was reached, and it is too long to write down"


def _length(packed: Data) -> int:
    texts = [text for row in packed["rows"] for _, text in row] + packed["zero"] + packed["nonzero"]
    return sum(map(len, texts)) + 20 * len(texts)


def _pivot_alone(question: Data) -> Data:
    """The question with its pivot in place of the equation that it comes from."""
    return question | {"zero": question["zero"][:1] * 2, "rows": []}


def _longest_allowed(lengths: Iterable[int]) -> float:
    """The length up to which all pieces of a tree can be written in time."""
    left = budget.remaining()
    if left is None:
        return math.inf
    allowance = (left + limits.SECONDS_TO_WRITE) * limits.CHARACTERS_PER_SECOND
    for length in sorted(lengths):
        allowance -= length
        if allowance < 0:
            return length
    return math.inf


def _piece_lengths(results: Iterable[Data]) -> Iterator[int]:
    for result in results:
        if result["leaf"]:
            yield _length(result["leaf"])
        for split in result["splits"]:
            yield _length(split["question"])
            yield _length(_pivot_alone(split["question"]))


def shorten(root: Node) -> None:
    """Cut off the splits of a finished tree whose pivots could not be written in time."""
    forks = {node: node.fork for node in root.walk() if node.fork}
    lengths = {node: sum(len(p.key) for p in fork.pivot) for node, fork in forks.items()}
    longest = _longest_allowed(lengths.values())
    for node, length in lengths.items():
        if length > longest:
            node.discard("unfinished", _TOO_LONG)


def _add_spine(
    node: Node, result: Data, unpack: Callable[[Data], System], longest: float
) -> list[Node]:
    """Grow one spine at the node. Returns the "zero" side of each of its splits."""
    sides: list[Node] = []
    for split in result["splits"]:
        options = (split["question"], _pivot_alone(split["question"]))
        question = next((option for option in options if _length(option) <= longest), None)
        if question is None:
            node.discard("unfinished", _TOO_LONG)
            return sides
        asked = unpack(question)
        pivot, equation = (asked.zero[0],), asked.rows[0] if asked.rows else asked.zero[1]
        node.split(Fork(pivot, split["role"], equation, pivot))
        node, zero_side = node.children
        sides.append(zero_side)
    node.status, node.reason = result["status"], result["reason"]
    if result["leaf"] is not None and _length(result["leaf"]) > longest:
        node.discard("unfinished", _TOO_LONG)
    elif result["leaf"] is not None:
        node.solve(unpack(result["leaf"]))
    unproved = result.get("unproved")
    if unproved and _length(unproved) > longest:
        node.discard("unfinished", _TOO_LONG)
    elif unproved and unproved["nonzero"]:
        node.unproved = unpack(unproved).nonzero
    return sides


def assemble(
    starts: Sequence[tuple[Node, Address, System]],
    results: dict[Address, Data],
    *,
    names: Mapping[str, str] | None = None,
) -> None:
    """Grow at each node the spines from an address on.

    Those of an outline come with its `names`, and their tree is not meant for writing.
    """
    longest = math.inf if names is not None else _longest_allowed(_piece_lengths(results.values()))
    stack = list(reversed(starts))
    with budget.suspended():
        while stack:
            node, address, system = stack.pop()
            if address not in results:
                node.status = "pruned"
                continue
            unpack = partial(System.unpack, like=system, names=names)
            sides = _add_spine(node, results[address], unpack, longest)
            stack += [(side, (*address, index), system) for index, side in enumerate(sides)]
