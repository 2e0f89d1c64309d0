"""From the results of spines to the nodes of a tree."""

from collections.abc import Sequence

from diffalg import budget
from diffalg.cases.nodes import Fork, Node
from diffalg.cases.spine import Data, System

Address = tuple[int, ...]  # the splits at which the path to a spine takes the "zero" branch

# A stalled search can leave more text than could be written by the end of its time limit.
_CHARACTERS_PER_SECOND = 300_000
_SECONDS_TO_WRITE = 0.6
_TOO_LONG = "it is too long to write down in the time that is left"


def _length(packed: Data) -> int:
    rows = sum(len(text) + 20 for row in packed["rows"] for _, text in row)
    return rows + sum(len(text) + 20 for text in packed["zero"] + packed["nonzero"])


def _pivot_alone(question: Data) -> Data:
    """The question with its pivot in place of the equation that it comes from."""
    return question | {"zero": question["zero"][:1] * 2, "rows": []}


def _longest_allowed(results: dict[Address, Data]) -> float:
    """The length up to which all pieces of the tree can be written in time."""
    left = budget.remaining()
    if left is None:
        return float("inf")
    pieces = [result["leaf"] for result in results.values() if result["leaf"]]
    for question in (
        split["question"] for result in results.values() for split in result["splits"]
    ):
        pieces += [question, _pivot_alone(question)]
    allowance = (left + _SECONDS_TO_WRITE) * _CHARACTERS_PER_SECOND
    for length in sorted(map(_length, pieces)):
        allowance -= length
        if allowance < 0:
            return length
    return float("inf")


def _add_spine(node: Node, result: Data, system: System, longest: float) -> list[Node]:
    """Grow one spine at the node. Returns the "zero" side of each of its splits."""
    sides: list[Node] = []
    for split in result["splits"]:
        options = (split["question"], _pivot_alone(split["question"]))
        question = next((option for option in options if _length(option) <= longest), None)
        if question is None:
            node.status, node.reason = "unfinished", _TOO_LONG
            return sides
        asked = System.unpack(question, system)
        pivot, equation = (asked.zero[0],), asked.rows[0] if asked.rows else asked.zero[1]
        node.split(Fork(pivot, split["role"], equation, pivot))
        node, zero_side = node.children
        sides.append(zero_side)
    node.status, node.reason = result["status"], result["reason"]
    if result["leaf"] is not None and _length(result["leaf"]) > longest:
        node.status, node.reason = "unfinished", _TOO_LONG
    elif result["leaf"] is not None:
        node.system = System.unpack(result["leaf"], system)
    if "unproved" in result and _length(result["unproved"]) <= longest:
        node.unproved = System.unpack(result["unproved"], system).nonzero
    elif "unproved" in result:
        node.status, node.reason, node.system = "unfinished", _TOO_LONG, None
    return sides


def assemble(
    starts: Sequence[tuple[Node, Address, System]],
    results: dict[Address, Data],
    *,
    whole: bool = False,
) -> None:
    """Grow at each node the spines from an address on. A `whole` tree is not meant for writing."""
    longest = float("inf") if whole else _longest_allowed(results)
    stack = list(reversed(starts))
    with budget.suspended():
        while stack:
            node, address, system = stack.pop()
            if address not in results:
                node.status = "pruned"
                continue
            sides = _add_spine(node, results[address], system, longest)
            stack += [(side, (*address, index), system) for index, side in enumerate(sides)]
