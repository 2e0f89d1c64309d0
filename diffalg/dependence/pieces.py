"""Sets of members as lists of pieces: leaves whose chains hold the elements and the constants."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from diffalg import budget
from diffalg.algebra.element import Element
from diffalg.algebra.polynomial import Polynomial
from diffalg.algebra.validity import is_real, is_sum_of_squares
from diffalg.cases.nodes import Node, Pivot
from diffalg.cases.search import solved_leaves
from diffalg.cases.spine import System
from diffalg.elimination.points import at_a_point

WORK_PER_STEP = 500_000


@budget.limit(work=WORK_PER_STEP)
def vanishes(piece: Node, polynomials: Iterable[Polynomial]) -> bool:
    """Whether they all vanish on the piece. One point can refute that, but never prove it."""
    chain, shortest_first = piece.conditions.chain, sorted(polynomials, key=len)
    if at_a_point(chain, lambda point: any(map(point.of, shortest_first))):
        return False
    return not any(map(chain.reduce, shortest_first))


def _has_no_real_root(piece: Node, member: Polynomial) -> bool:
    """The separant does not vanish on a piece, so a discriminant that cannot be positive is negative."""
    leader = piece.conditions.ranking.leader(member)
    if leader is None or member.degree(leader) != 2 or not is_real(Element(member)):
        return False
    slope = member.derivative(leader)
    discriminant = slope * slope - (slope.derivative(leader) * member).scaled(2)
    return discriminant.leading_number() < 0 and all(
        count % 2 == 0 or is_sum_of_squares(factor) for factor, count in discriminant.factors()
    )


def _has_functions(leaf: Node, polynomial: Polynomial) -> bool:
    return any(g.arguments and leaf.conditions.ranking.rank(g) for g in polynomial.degrees)


class _Piece(NamedTuple):
    """`seed` has the leaf's solutions, but its first equations on the functions: they are shorter."""

    leaf: Node
    seed: System


def _pieces(system: System) -> Iterator[_Piece]:
    with budget.limit(work=WORK_PER_STEP):
        leaves = solved_leaves(system)
    for leaf in leaves:
        assert leaf.system is not None
        if not any(_has_no_real_root(leaf, p) for p in leaf.system.zero):
            given = [*system.zero, *(p for fork, zero in leaf.path if zero for p in fork.pivot)]
            equations = [p for p in leaf.system.zero if not _has_functions(leaf, p)]
            equations += [p for p in given if _has_functions(leaf, p)]
            yield _Piece(leaf, replace(leaf.system, zero=equations))


@dataclass(frozen=True)
class Region:
    """The real solutions of the pieces at which none of the `nonzero` pivots is zero."""

    pieces: list[_Piece]
    nonzero: tuple[Pivot, ...] = ()

    @staticmethod
    def of(system: System) -> Region:
        return Region(list(_pieces(system)))

    @property
    def leaves(self) -> list[Node]:
        return [piece.leaf for piece in self.pieces]

    def __bool__(self) -> bool:
        return bool(self.pieces)

    def without(self, pivot: Pivot) -> Region:
        kept = [piece for piece in self.pieces if not vanishes(piece.leaf, pivot)]
        return Region(kept, (*self.nonzero, pivot))

    def independent(self, minors: list[Polynomial]) -> Region:
        """Where the minors of more columns do not all vanish, neither do the earlier ones."""
        return Region(self.pieces).without(tuple(minors))

    def _inside(self, system: System) -> list[_Piece]:
        return [
            piece
            for piece in _pieces(system)
            if not any(vanishes(piece.leaf, pivot) for pivot in reversed(self.nonzero))
        ]

    def refined(self, change: Callable[[System], System]) -> Region:
        return replace(
            self, pieces=[new for old in self.pieces for new in self._inside(change(old.seed))]
        )

    def within(self, zero: Sequence[Polynomial]) -> Region:
        pieces: list[_Piece] = []
        for old in self.pieces:
            if vanishes(old.leaf, zero):
                pieces.append(old)
            else:
                pieces += self._inside(replace(old.seed, zero=[*old.seed.zero, *zero]))
        return replace(self, pieces=pieces)
