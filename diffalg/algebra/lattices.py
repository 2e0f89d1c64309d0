"""Bases with few and small entries, for a space of integer vectors.

An echelon basis is sparse, but its entries can be large. Lattice reduction gives small entries, but
may fill in. So each offers its vectors, and the cheapest independent ones are taken.
"""

from collections.abc import Callable, Sequence
from typing import Any

from flint import fmpq_mat, fmpz_mat

from diffalg.algebra.kernels import SparseVector, connected_groups, independent
from diffalg.runtime import budget, limits


def length(vector: SparseVector) -> int:
    """How much there is to read: a count of terms and of their binary digits."""
    return sum(2 + abs(entry).bit_length() for entry in vector.values())


def short_basis(
    vectors: Sequence[SparseVector], level: Callable[[SparseVector], int]
) -> list[SparseVector]:
    """Another basis of the span of an echelon basis, by rising `level` and then length."""

    def cost(vector: SparseVector) -> tuple[int, int, list[tuple[int, int]]]:
        return level(vector), length(vector), sorted(vector.items())

    basis = []
    for group in connected_groups(vectors):
        own = [vectors[position] for position in group]
        if 1 < len(own) <= limits.MAX_LATTICE_RANK:
            budget.check_limits()
            free = {max(vector) for vector in own}  # these columns determine a vector of the span
            offered = sorted([*own, *_reduced(own)], key=cost)
            shadows = [{c: vector[c] for c in free.intersection(vector)} for vector in offered]
            own = [offered[position] for position in independent(shadows)]
        basis += own
    return sorted(map(_with_first_entry_positive, basis), key=cost)


def _with_first_entry_positive(vector: SparseVector) -> SparseVector:
    sign = 1 if vector[min(vector)] > 0 else -1
    return {column: sign * vector[column] for column in sorted(vector)}


def _reduced(vectors: list[SparseVector]) -> list[SparseVector]:
    """An LLL basis of all the integer vectors in the span."""
    columns = sorted(set().union(*vectors))
    matrix: Any = fmpz_mat([[vector.get(column, 0) for column in columns] for vector in vectors])
    if any(abs(vector[max(vector)]) > 1 for vector in vectors):
        matrix = _saturated(matrix)
    rows = matrix.lll().tolist()
    return [{c: int(entry) for c, entry in zip(columns, row, strict=True) if entry} for row in rows]


def _saturated(matrix: Any) -> Any:
    """The rows, divided by a basis of the lattice that the columns span."""
    rank = matrix.nrows()
    lattice: list[Any] = []
    columns = matrix.transpose().tolist()
    for start in range(0, len(columns), 2 * rank):  # the Hermite form of a tall matrix is slow
        budget.check_limits()
        lattice = fmpz_mat(lattice + columns[start : start + 2 * rank]).hnf().tolist()[:rank]
    divisor: Any = fmpq_mat(fmpz_mat(lattice).transpose())
    return (divisor.inv() * matrix).numer_denom()[0]
