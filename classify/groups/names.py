"""The standard names of small Lie algebras, from their structure constants.

Abelian summands are split off. What is left is told by its dimension, its derived series, and the
eigenvalues of its action on the derived algebra. The manual defines each name.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations

from classify.jets.prolongation import commutator
from classify.jets.space import JetSpace
from diffalg.algebra import (
    Element,
    Ring,
    Span,
    accumulate,
    add_all,
    coordinates,
    determinant,
    rank,
)
from diffalg.errors import OutOfBudget
from diffalg.runtime import budget, limits

Vector = dict[int, Element]  # by the elements of the basis
Matrix = list[list[Element]]


def _independent(vectors: Sequence[Vector]) -> list[Vector]:
    span = Span()
    return [vector for vector in vectors if span.add(vector) is None]


def _sign(value: Element) -> int | None:
    """That for general values of the constants, or None if it may change."""
    if not value:
        return 0
    product = value.numerator * value.denominator
    if any(count % 2 for _, count in product.factors()):
        return None
    return 1 if product.leading_number() > 0 else -1


class LieAlgebra:
    """The span of a `basis`, within an algebra that has these `brackets` of its own basis."""

    def __init__(
        self, ring: Ring, brackets: dict[tuple[int, int], Vector], basis: list[Vector]
    ) -> None:
        self.ring, self.brackets, self.basis = ring, brackets, basis

    @staticmethod
    def of(space: JetSpace, fields: Sequence[Sequence[Element]]) -> LieAlgebra | None:
        """None if the span of the fields is not closed."""
        pairs = list(combinations(range(len(fields)), 2))
        products = [commutator(space, fields[i], fields[j]) for i, j in pairs]
        vectors = coordinates([*fields, *products], space.coordinates)
        span, brackets = Span(), {}
        for vector in vectors[: len(fields)]:
            span.add(vector)
        for (i, j), vector in zip(pairs, vectors[len(fields) :], strict=True):
            weights = span.express(vector)
            if weights is None:
                return None
            brackets[i, j] = weights
            brackets[j, i] = {k: -weight for k, weight in weights.items()}
        return LieAlgebra(space.ring, brackets, [{i: space.ring.one} for i in range(len(fields))])

    def __len__(self) -> int:
        return len(self.basis)

    @property
    def has_constants(self) -> bool:
        """Whether its structure may change at special values of some constants."""
        return any(c.symbols for weights in self.brackets.values() for c in weights.values())

    def bracket(self, first: Vector, second: Vector) -> Vector:
        """The commutator of two elements."""
        total: Vector = {}
        for i, a in first.items():
            for j, b in second.items():
                accumulate(total, self.brackets.get((i, j), {}), a * b)
        return total

    def _spanned(self, vectors: Sequence[Vector]) -> LieAlgebra:
        return LieAlgebra(self.ring, self.brackets, _independent(vectors))

    @cached_property
    def derived(self) -> LieAlgebra:
        """The span of all commutators."""
        return self._spanned([self.bracket(*pair) for pair in combinations(self.basis, 2)])

    def centralizer(self, other: LieAlgebra) -> LieAlgebra:
        """Its elements that commute with all of the other's."""
        span, found = Span(), []
        for vector in self.basis:
            images = [self.bracket(vector, second) for second in other.basis]
            flat = {(j, k): c for j, image in enumerate(images) for k, c in image.items()}
            if (weights := span.add(flat)) is not None:
                found.append(dict(vector))
                for index, weight in weights.items():
                    accumulate(found[-1], self.basis[index], -weight)
        return self._spanned(found)

    def actions(self, ideal: LieAlgebra, modulo: Sequence[Vector] = ()) -> list[Matrix]:
        """The matrix of each basis element on an ideal, or on a quotient of it."""
        frame = _independent([*modulo, *ideal.basis])
        span, own = Span(), range(len(modulo), len(frame))
        for vector in frame:
            span.add(vector)
        matrices = []
        for vector in self.basis:
            images = [span.express(self.bracket(vector, frame[j])) or {} for j in own]
            matrices.append([[image.get(i, self.ring.zero) for image in images] for i in own])
        return matrices

    @cached_property
    def abelian_summands(self) -> int:
        """The number of central elements that are no commutators."""
        centre = self.centralizer(self)
        return len(_independent([*self.derived.basis, *centre.basis])) - len(self.derived)

    @cached_property
    def invariants(self) -> tuple[int, ...]:
        """Dimensions on which isomorphic algebras agree."""
        return len(self), len(self.derived), len(self.derived.derived), len(self.centralizer(self))


def _trace(matrix: Matrix) -> Element:
    return add_all(matrix[0][0].ring, (row[i] for i, row in enumerate(matrix)))


def _product(first: Matrix, second: Matrix) -> Matrix:
    ring, columns = first[0][0].ring, list(zip(*second, strict=True))
    return [
        [add_all(ring, (a * b for a, b in zip(row, c, strict=True) if a and b)) for c in columns]
        for row in first
    ]


def _degree(matrix: Matrix) -> int:
    """That of its minimal polynomial."""
    ring, size = matrix[0][0].ring, len(matrix)
    powers = [[[ring.number(int(i == j)) for j in range(size)] for i in range(size)]]
    while len(powers) < size:
        powers.append(_product(powers[-1], matrix))
    return rank([[entry for row in power for entry in row] for power in powers])


def _discriminant(matrix: Matrix) -> Element:
    """That of its characteristic polynomial, from the sums of the powers of the eigenvalues."""
    size, power = len(matrix), matrix
    sums = [matrix[0][0].ring.number(size)]
    while len(sums) < 2 * size - 1:
        sums.append(_trace(power))
        power = _product(power, matrix)
    return determinant([sums[i : i + size] for i in range(size)])


def _by_plane_action(matrix: Matrix, names: Sequence[str]) -> str | None:
    """The names are for: scalar, a Jordan block, real with no trace, real, and the same complex."""
    sign = _sign(_discriminant(matrix))
    if sign is None:
        return None
    if sign == 0:
        return names[_degree(matrix) - 1]
    return names[(2 if sign > 0 else 4) + bool(_trace(matrix))]


def _nonzero(matrices: list[Matrix]) -> Matrix:
    return next(matrix for matrix in matrices if any(map(any, matrix)))


def _with_plane_ideal(algebra: LieAlgebra) -> str | None:
    """Dimension four, with a derived algebra of dimension two."""
    actions = algebra.actions(algebra.derived)
    if rank([[entry for row in matrix for entry in row] for matrix in actions]) == 1:
        return "A4,3" if _trace(_nonzero(actions)) else "A4,1"
    signs = {_sign(_discriminant(matrix)) for matrix in actions}
    if None in signs:
        return None
    return "2A2" if 1 in signs else "A4,12" if -1 in signs else "A4,9"


def _with_space_ideal(algebra: LieAlgebra) -> str | None:
    """Dimension four, with a derived algebra of dimension three."""
    derived = algebra.derived
    if derived.derived:
        matrix = _nonzero(algebra.actions(derived, derived.derived.basis))
        return _by_plane_action(matrix, ("A4,9", "A4,7", "A4,8", "A4,9", "A4,10", "A4,11"))
    matrix = _nonzero(algebra.actions(derived))
    sign = _sign(_discriminant(matrix))
    if sign != 0:
        return None if sign is None else "A4,5" if sign > 0 else "A4,6"
    has_one_eigenvalue = _trace(matrix) ** 2 == 3 * _trace(_product(matrix, matrix))
    excess = _degree(matrix) - (1 if has_one_eigenvalue else 2)
    return ("A4,5", "A4,2", "A4,4")[excess]


def _killing_signs(algebra: LieAlgebra) -> list[int | None]:
    """The signs of the Killing form in a basis that makes it diagonal."""
    actions = algebra.actions(algebra)
    form = [[_trace(_product(a, b)) for b in actions] for a in actions]
    signs = []
    while any(map(any, form)):
        size = len(form)
        k = next((i for i in range(size) if form[i][i]), None)
        if k is None:  # adding one vector to another gives a square that is not zero
            k, j = next((i, j) for i in range(size) for j in range(size) if form[i][j])
            form[k] = [a + b for a, b in zip(form[k], form[j], strict=True)]
            for row in form:
                row[k] += row[j]
        signs.append(_sign(form[k][k]))
        rest = [i for i in range(size) if i != k]
        form = [[form[i][j] - form[i][k] * form[k][j] / form[k][k] for j in rest] for i in rest]
    return signs


def _perfect_name(algebra: LieAlgebra) -> str | None:
    if len(algebra) == 5:
        return "sl(2) |x 2A1"
    if len(algebra) == 6 and algebra.centralizer(algebra):
        return "sl(2) |x A3,1"
    if len(algebra) not in (3, 8):
        return None
    signs = _killing_signs(algebra)
    counts = len(algebra), signs.count(1), signs.count(-1)
    return {(3, 2, 1): "sl(2)", (3, 0, 3): "so(3)", (8, 5, 3): "sl(3)"}.get(counts)


def _solvable_name(algebra: LieAlgebra) -> str | None:
    """Without its abelian summands."""
    match len(algebra) - algebra.abelian_summands, len(algebra.derived):
        case 2, _:
            return "A2"
        case 3, 1:
            return "A3,1"
        case 3, 2:
            matrix = _nonzero(algebra.actions(algebra.derived))
            return _by_plane_action(matrix, ("A3,3", "A3,2", "A3,4", "A3,5", "A3,6", "A3,7"))
        case 4, 2:
            return _with_plane_ideal(algebra)
        case 4, 3:
            return _with_space_ideal(algebra)
    return None


def name_of(algebra: LieAlgebra) -> str | None:
    """For general values of its constants. None if it has no standard name."""
    core = algebra
    while len(core.derived) < len(core):
        core = core.derived
    if core:
        rest = algebra.centralizer(core)
        if len(_independent([*core.basis, *rest.basis])) < len(algebra):
            return None
        if len(core) == len(algebra):
            return _perfect_name(core)
        parts = [_perfect_name(core), None if core.centralizer(core) else name_of(rest)]
    else:
        count = algebra.abelian_summands
        parts = [_solvable_name(algebra)] if algebra.derived else []
        parts += [f"{count}A1" if count > 1 else "A1"] if count else []
    return " + ".join(filter(None, parts)) if parts and None not in parts else None


def algebra_name(space: JetSpace, fields: Sequence[Sequence[Element]]) -> str | None:
    """The name of the algebra that some fields span. None if it takes much work to find."""
    if len(fields) > limits.MAX_NAMED_DIMENSION:
        return None
    try:
        with budget.limit(work=limits.LINK_WORK):
            algebra = LieAlgebra.of(space, fields)
            return None if algebra is None else name_of(algebra)
    except OutOfBudget:
        return None
