"""Exact kernels of large sparse integer matrices.

A matrix is a list of rows, each a map from columns to nonzero integers. It falls into the connected
components of its pattern. Each is eliminated modulo primes, the rationals are reconstructed, and
the vectors are multiplied back over the integers. The rank modulo a prime is never above the true
one, so vectors that pass are the whole kernel.
"""

import itertools
import math
import random
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeVar

from flint import fmpz, nmod_mat

from diffalg.runtime import budget

SparseVector = dict[int, int]
Key = TypeVar("Key", bound=Hashable)

_Echelon = dict[int, SparseVector]  # for each free column, its vector's entries at the pivots


def integer_kernel(rows: Iterable[SparseVector], columns: int) -> list[SparseVector]:
    """The reduced echelon basis of the kernel, each vector without a common factor.

    A vector's last column is positive in it and absent from the others. They come in that order.

    >>> integer_kernel([{0: 2, 1: 3}, {2: 5}], 4)
    [{0: -3, 1: 2}, {3: 1}]
    """
    rows, vanishing = _without_vanishing_columns(list(rows))
    basis = []
    bound = set(vanishing)
    for group in connected_groups(rows):
        own = [rows[index] for index in group]
        used = sorted(set().union(*own))
        bound.update(used)
        basis += _Component(own, used).kernel()
    basis += [{column: 1} for column in range(columns) if column not in bound]
    return sorted(basis, key=max)


def independent(vectors: Sequence[Mapping[Key, int]]) -> list[int]:
    """The positions of the vectors that are no combination of earlier ones."""
    rows: dict[Key, SparseVector] = {}
    for position, vector in enumerate(vectors):
        for key, entry in vector.items():
            rows.setdefault(key, {})[position] = entry
    dependent = {max(relation) for relation in integer_kernel(rows.values(), len(vectors))}
    return [position for position in range(len(vectors)) if position not in dependent]


def echelon_basis(vectors: Sequence[Mapping[Key, int]]) -> list[dict[Key, int]]:
    """The reduced echelon basis of a span. Of a direct sum, each vector lies in one part."""
    keys = list(dict.fromkeys(key for vector in vectors for key in vector))
    place = {key: column for column, key in enumerate(keys)}
    rows = [{place[key]: entry for key, entry in vector.items()} for vector in vectors]
    kernel = {max(vector): vector for vector in integer_kernel(rows, len(keys))}
    basis = {column: {column: Fraction(1)} for column in range(len(keys)) if column not in kernel}
    for free, vector in kernel.items():
        for pivot in vector.keys() - {free}:
            basis[pivot][free] = Fraction(-vector[pivot], vector[free])
    found = []
    for row in basis.values():
        scale = math.lcm(*(entry.denominator for entry in row.values()))
        found.append({keys[column]: int(entry * scale) for column, entry in row.items()})
    return found


def combination(weights: SparseVector, vectors: Sequence[SparseVector]) -> SparseVector:
    """The sum of the weighted vectors, without a common factor."""
    total: SparseVector = {}
    for position, weight in weights.items():
        for column, entry in vectors[position].items():
            total[column] = total.get(column, 0) + weight * entry
    return primitive(total)


def primitive(vector: SparseVector) -> SparseVector:
    """Without zeros and without a common factor."""
    divisor = math.gcd(*vector.values())
    return {column: entry // divisor for column, entry in vector.items() if entry}


def connected_groups(vectors: Sequence[SparseVector]) -> list[list[int]]:
    """The positions of nonzero vectors, in the smallest groups that have no column in common."""
    label: dict[int, int] = {}
    members: dict[int, list[int]] = {}
    for vector in vectors:
        for column in itertools.filterfalse(label.__contains__, vector):
            label[column], members[column] = column, [column]
        met = set(map(label.__getitem__, vector))
        if len(met) > 1:
            largest = max(met, key=lambda name: len(members[name]))
            for name in met - {largest}:
                label.update(dict.fromkeys(members[name], largest))
                members[largest] += members.pop(name)
    groups: dict[int, list[int]] = {}
    for position, vector in enumerate(vectors):
        groups.setdefault(label[next(iter(vector))], []).append(position)
    return list(groups.values())


def _without_vanishing_columns(rows: list[SparseVector]) -> tuple[list[SparseVector], set[int]]:
    """A row with one entry makes its column zero, which may leave other rows with one entry."""
    vanishing: set[int] = set()
    while True:
        budget.check_limits()
        single = {column for row in rows if len(row) == 1 for column in row}
        if not single:
            return [row for row in rows if row], vanishing
        vanishing |= single
        shorter = []
        for row in rows:
            if not single.isdisjoint(row):
                row = {column: entry for column, entry in row.items() if column not in single}
            if row:
                shorter.append(row)
        rows = shorter


def _primes() -> Iterator[int]:
    """Downwards from the largest size that FLINT's word arithmetic is fast for."""
    candidate = 2**62 - 1
    while True:
        if fmpz(candidate).is_prime():
            yield candidate
        candidate -= 2


class _Component:
    """Rows that hang together. There may be far more than columns, so only some are eliminated."""

    def __init__(self, rows: list[SparseVector], columns: list[int]) -> None:
        self.rows, self.columns = sorted(rows, key=len), columns
        self.chosen = _spread(self.rows, 2 * len(columns))

    def kernel(self) -> list[SparseVector]:
        """Takes primes until the reconstructed vectors pass."""
        residues: _Echelon | None = None
        modulus, primes = 1, _primes()
        while True:
            prime = next(primes)
            echelon = self._modular_kernel(prime)
            if residues is None or _luck(echelon) > _luck(residues):
                residues, modulus = echelon, prime
            elif _luck(echelon) == _luck(residues):
                residues = _chinese_remainder(residues, modulus, echelon, prime)
                modulus *= prime
            vectors = [_lifted(free, entries, modulus) for free, entries in residues.items()]
            lifted = [vector for vector in vectors if vector is not None]
            if len(lifted) == len(vectors) and _annihilates(self.rows, lifted):
                return lifted

    def _modular_kernel(self, prime: int) -> _Echelon:
        """Chooses more rows as long as some do not vanish on a random vector of the kernel."""
        source = random.Random(prime)
        while True:
            budget.check_limits()
            echelon = _eliminated(self.chosen, self.columns, prime)
            if not echelon or len(self.chosen) == len(self.rows):
                return echelon
            probe = dict.fromkeys(self.columns, 0)
            for free, entries in echelon.items():
                weight = probe[free] = source.randrange(prime)
                for column, entry in entries.items():
                    probe[column] = (probe[column] + weight * entry) % prime
            missed = [row for row in self.rows if _product(row, probe) % prime]
            if not missed:
                return echelon
            self.chosen = self.chosen + _spread(missed, len(self.columns))


def _spread(rows: list[SparseVector], count: int) -> list[SparseVector]:
    """About this many rows, from all over the list."""
    return rows[:: max(1, len(rows) // count)]


def _product(row: SparseVector, vector: SparseVector) -> int:
    return sum(map(int.__mul__, row.values(), map(vector.__getitem__, row)))


def _eliminated(rows: list[SparseVector], columns: list[int], prime: int) -> _Echelon:
    """The kernel modulo a prime, by dense elimination."""
    place = {column: index for index, column in enumerate(columns)}
    budget.require_memory(16 * len(rows) * len(columns))
    matrix: Any = nmod_mat(len(rows), len(columns), prime)
    for index, row in enumerate(rows):
        for column, entry in row.items():
            matrix[index, place[column]] = entry % prime
    reduced, rank = matrix.rref()
    pivots: list[int] = []
    echelon: _Echelon = {}
    for index, column in enumerate(columns):
        if len(pivots) < rank and int(reduced[len(pivots), index]):
            pivots.append(column)
            continue
        entries = [int(reduced[line, index]) for line in range(len(pivots))]
        echelon[column] = {pivot: prime - e for pivot, e in zip(pivots, entries, strict=True) if e}
    return echelon


def _luck(echelon: _Echelon) -> tuple[int, list[int]]:
    """A prime that divides a pivot gives more free columns, or earlier ones."""
    return -len(echelon), list(echelon)


def _chinese_remainder(known: _Echelon, modulus: int, new: _Echelon, prime: int) -> _Echelon:
    inverse = pow(modulus, -1, prime)
    joined: _Echelon = {}
    for free, entries in known.items():
        joined[free] = {}
        for column in sorted(entries.keys() | new[free].keys()):
            residue = entries.get(column, 0)
            step = (new[free].get(column, 0) - residue) * inverse % prime
            joined[free][column] = residue + modulus * step
    return joined


def _denominator(residue: int, modulus: int, bound: int) -> int:
    """That of the fraction with this residue and a numerator within the bound, by Euclid."""
    older, newer, older_factor, newer_factor = modulus, residue, 0, 1
    while newer > bound:
        times = older // newer
        older, newer = newer, older - times * newer
        older_factor, newer_factor = newer_factor, older_factor - times * newer_factor
    return abs(newer_factor)


def _lifted(free: int, entries: SparseVector, modulus: int) -> SparseVector | None:
    """The small integer vector that has these residues up to a factor, if there is one."""
    bound, scale = math.isqrt(modulus // 2), 1
    for entry in entries.values():
        residue = entry * scale % modulus
        if bound < residue < modulus - bound:
            scale *= _denominator(residue, modulus, bound)
            if scale > bound:
                return None
    half = modulus // 2
    vector = {column: (entry * scale + half) % modulus - half for column, entry in entries.items()}
    return primitive(vector | {free: scale})


def _annihilates(rows: list[SparseVector], vectors: list[SparseVector]) -> bool:
    """All vectors at once: each has digits of its own in long integers, too wide to overflow."""
    if not vectors:
        return True
    heaviest = max(sum(map(abs, row.values())) for row in rows)
    largest = max(abs(entry) for vector in vectors for entry in vector.values())
    width = (heaviest * largest).bit_length() + 1
    packed = dict.fromkeys(set().union(*rows), 0)
    for position, vector in enumerate(vectors):
        for column, entry in vector.items():
            packed[column] += entry << position * width
    budget.check_limits()
    return not any(_product(row, packed) for row in rows)
