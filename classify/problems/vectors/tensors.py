"""Tensors whose entries are texts, and their algebra.

The entries stay texts so that a problem in components reads as if it had been typed: the divergence
of a closure is D(Txx, x) + D(Txy, y), and not the hundred terms that this expands to.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from diffalg.errors import InputError
from diffalg.notation import wrapped
from diffalg.runtime import limits

Index = tuple[int, ...]


def total(terms: Iterable[str]) -> str:
    """The text of a sum."""
    first, *others = [term for term in terms if term != "0"] or ["0"]
    return first + "".join(f" - {t[1:]}" if t.startswith("-") else f" + {t}" for t in others)


def _factor(text: str) -> str:
    """In brackets if it is a sum or has a sign. A product needs none."""
    bare = wrapped(text.replace("*", "").replace("/", ""))
    return f"({text})" if bare != text.replace("*", "").replace("/", "") else text


def negative(text: str) -> str:
    """The text with the opposite sign."""
    if text.startswith("-") and _factor(text[1:]) == text[1:]:
        return text[1:]
    return "0" if text == "0" else f"-{_factor(text)}"


def times(first: str, second: str) -> str:
    """The text of a product."""
    if "0" in (first, second):
        return "0"
    if "1" in (first, second):
        return second if first == "1" else first
    return f"{_factor(first)}*{_factor(second)}"


def over(top: str, bottom: str) -> str:
    """The text of a quotient."""
    return "0" if top == "0" and bottom != "0" else f"{_factor(top)}/{wrapped(bottom)}"


@dataclass(frozen=True)
class Tensor:
    """An entry for each index of this `rank`, in a space of this dimension."""

    dimension: int
    rank: int
    entries: dict[Index, str]

    @staticmethod
    def build(dimension: int, rank: int, entry: Callable[[Index], str]) -> Tensor:
        """The tensor with these entries, unless it is too large."""
        if rank > limits.MAX_TENSOR_RANK:
            raise InputError(f"a tensor may have rank at most {limits.MAX_TENSOR_RANK}")
        entries = {
            index: entry(index) for index in itertools.product(range(dimension), repeat=rank)
        }
        if max(map(len, entries.values()), default=0) > limits.MAX_CHARACTERS:
            raise InputError(f"a component would have over {limits.MAX_CHARACTERS} characters")
        return Tensor(dimension, rank, entries)

    @property
    def shape(self) -> str:
        """Its kind, for a message."""
        names = {0: "a scalar", 1: "a vector", 2: "a matrix"}
        return names.get(self.rank, f"a tensor of rank {self.rank}")

    @property
    def text(self) -> str:
        """The one entry of a scalar."""
        if self.rank:
            raise InputError(f"expected a scalar, but this is {self.shape}")
        return self.entries[()]

    def like(self, rank: int, entry: Callable[[Index], str]) -> Tensor:
        """Another tensor in the same space."""
        return Tensor.build(self.dimension, rank, entry)

    def mapped(self, change: Callable[[str], str]) -> Tensor:
        """With each entry changed."""
        return self.like(self.rank, lambda index: change(self.entries[index]))

    def __add__(self, other: Tensor) -> Tensor:
        for zero, rest in ((self, other), (other, self)):
            if zero.entries == {(): "0"}:  # it has any shape
                return rest
        if self.rank != other.rank:
            raise InputError(f"the shapes differ: {self.shape} and {other.shape}")
        return self.like(self.rank, lambda i: total([self.entries[i], other.entries[i]]))

    def __neg__(self) -> Tensor:
        return self.mapped(negative)

    def __mul__(self, other: Tensor) -> Tensor:
        if not self.rank or not other.rank:
            return outer(self, other)
        if 2 not in (self.rank, other.rank):
            raise InputError(f"for {self.shape} times {other.shape}, write dot, cross or outer")
        return dot(self, other)

    def require(self, operator: str, *ranks: int) -> None:
        """Refuse an operand of another rank."""
        if self.rank not in ranks:
            raise InputError(f"{operator} is not defined for {self.shape}")


def outer(first: Tensor, second: Tensor) -> Tensor:
    """The tensor product."""
    cut = first.rank
    return first.like(
        cut + second.rank, lambda i: times(first.entries[i[:cut]], second.entries[i[cut:]])
    )


def dot(first: Tensor, second: Tensor) -> Tensor:
    """The sum over the last index of one tensor and the first of the other."""
    for operand in (first, second):
        operand.require("dot", *range(1, limits.MAX_TENSOR_RANK + 1))
    cut = first.rank - 1

    def entry(index: Index) -> str:
        left, right = index[:cut], index[cut:]
        steps = range(first.dimension)
        return total(times(first.entries[*left, k], second.entries[k, *right]) for k in steps)

    return first.like(cut + second.rank - 1, entry)


def transpose(matrix: Tensor) -> Tensor:
    """With rows and columns exchanged."""
    matrix.require("transpose", 2)
    return matrix.like(2, lambda index: matrix.entries[index[::-1]])


def sym(matrix: Tensor) -> Tensor:
    """The symmetric part."""
    matrix.require("sym", 2)
    doubled = (matrix + transpose(matrix)).entries
    return matrix.like(2, lambda i: matrix.entries[i] if i[0] == i[1] else over(doubled[i], "2"))


def skew(matrix: Tensor) -> Tensor:
    """The antisymmetric part."""
    matrix.require("skew", 2)
    doubled = (matrix + -transpose(matrix)).entries
    return matrix.like(2, lambda i: "0" if i[0] == i[1] else over(doubled[i], "2"))


def trace(matrix: Tensor) -> Tensor:
    """The sum of the diagonal."""
    matrix.require("trace", 2)
    return matrix.like(0, lambda _: total(matrix.entries[k, k] for k in range(matrix.dimension)))


def identity(dimension: int) -> Tensor:
    """The unit matrix."""
    return Tensor.build(dimension, 2, lambda index: "1" if index[0] == index[1] else "0")


def dev(matrix: Tensor) -> Tensor:
    """The deviator: the part without a trace."""
    matrix.require("dev", 2)
    mean = trace(matrix).mapped(lambda text: over(text, str(matrix.dimension)))
    return matrix + -(mean * identity(matrix.dimension))


def crossed(
    operator: str, first: Tensor, second: Tensor, product: Callable[[str, str], str]
) -> Tensor:
    """The cross product under any product of entries. In a plane, a scalar stands for a normal."""
    ranks, dimension = (first.rank, second.rank), first.dimension
    if dimension not in (2, 3):
        raise InputError(f"{operator} needs two or three dimensions of space")
    if ranks != (1, 1) and (dimension == 3 or sorted(ranks) != [0, 1]):
        odd = first if first.rank != 1 else second
        raise InputError(f"{operator} is not defined for {odd.shape}")

    def in_space(operand: Tensor) -> list[str]:
        entries = list(operand.entries.values())
        return [*entries, "0"][:3] if operand.rank else ["0", "0", *entries]

    def component(axis: int) -> str:
        left, right, j, k = in_space(first), in_space(second), (axis + 1) % 3, (axis + 2) % 3
        return total([product(left[j], right[k]), negative(product(left[k], right[j]))])

    if dimension == 2 and ranks == (1, 1):
        return first.like(0, lambda _: component(2))
    return first.like(1, lambda index: component(index[0]))


def cross(first: Tensor, second: Tensor) -> Tensor:
    """The cross product."""
    return crossed("cross", first, second, times)
