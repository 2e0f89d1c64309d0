"""Reading a case tree as strata: where a family of members lies in it.

The size of a leaf is the Hilbert polynomial of its solutions. A special member with the size of
the general one has no solutions but the limits of the general ones, and needs no row of its own.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from diffalg.algebra import Applied, Element, Polynomial
from diffalg.cases import (
    Leaf,
    Node,
    Pivot,
    System,
    is_limit_of,
    maximal,
    solved_leaves,
    vanishes_on,
)
from diffalg.families import Cover, FunctionFamily, solve_cover, straighten
from diffalg.functions import Substitution


class Exclusion(NamedTuple):
    """The members with all of `zero` zero and nothing in `nonzero` zero."""

    zero: list[Polynomial]
    nonzero: list[Pivot]


class Strata:
    def __init__(self, root: Node, regimes: Iterable[Node], gaps: Mapping[Node, System]) -> None:
        """`gaps` has the conditions of the regimes that were never searched."""
        self._regime = {leaf: regime for regime in regimes for leaf in regime.leaves()}
        self.root, self.leaves = root, root.leaves()
        self.gaps = [Leaf.of(system) for system in gaps.values()]
        self.stalled = [node for node in root.ends("unfinished") if node not in gaps]

    def are_alike(self, first: Leaf, second: Leaf) -> bool:
        """Of one size and in one regime. Across regimes, a limit may have fewer solutions."""
        is_near = self._regime.get(first) is self._regime.get(second)
        return is_near and first.growth.size == second.growth.size

    def is_whole_class(self, general: Leaf) -> bool:
        missing = self.root.ends("unfinished", "pruned")
        if general.conditions.chain.members and missing:
            return False
        return all(is_limit_of(leaf, general) for leaf in self.leaves)

    def closure(self, leaf: Leaf, nonzero: list[Polynomial], *, shallow: bool) -> Cover:
        return solve_cover(leaf, nonzero, shallow=shallow)

    def unsolved(self, leaf: Leaf) -> list[FunctionFamily]:
        return [FunctionFamily.of(leaf.system)]

    def covers(self, closure: Cover, other: Leaf) -> bool:
        return closure.covers(other)

    def may_hold(self, leaf: Leaf, put: Substitution) -> bool:
        """False if a member is not even a limit of the leaf's members."""
        return not any(map(put.of_polynomial, leaf.conditions.chain.polynomials()))

    def leaf_of(self, family: FunctionFamily) -> Leaf | None:
        """The solved leaf that the family's generic member lies in."""
        cases = family.leaves() if family.zero else []
        if family.zero and not cases:
            return None
        node = self.root
        put = family.put(self.leaves[0].conditions.ranking.ring)
        try:
            while node.fork is not None:
                values = (put.of_polynomial(p).numerator for p in node.fork.pivot)
                node = node.children[vanishes_on(cases[0], values) if cases else not any(values)]
        except ZeroDivisionError:
            return None
        if node.leaf is None or self.restricted(family, node.leaf) is None:
            return None
        return node.leaf

    def has_size_of(self, family: FunctionFamily, home: Leaf) -> bool:
        leaf = self.leaf_of(family)
        return leaf is not None and leaf.growth.size == home.growth.size

    def restricted(self, family: FunctionFamily, leaf: Leaf) -> FunctionFamily | None:
        """The members of the family that lie in a leaf, or None if there plainly are none."""
        put = family.put(leaf.system.elements.ring)
        try:
            zero = [p for old in leaf.system.zero if (p := put.of_polynomial(old).numerator)]
            if any(p.is_number() for p in zero):
                return None
            nonzero = [put.of_polynomial(old).numerator for old in leaf.system.nonzero]
        except ZeroDivisionError:
            return None
        return family.assuming(zero, nonzero) if all(nonzero) else None

    def _pieces(self, family: FunctionFamily, leaves: list[Leaf]) -> list[Leaf]:
        """These leaves, cut down to the family and written in its parameters."""
        found: list[Leaf] = []
        for part in filter(None, (self.restricted(family, leaf) for leaf in leaves)):
            plain = straighten(
                [Element(p) for p in part.zero + part.nonzero], part.functions, part.variables
            )
            if plain is not None:
                conditions, count = [element.numerator for element in plain], len(part.zero)
                found += replace(part, zero=conditions[:count], nonzero=conditions[count:]).leaves()
        return found

    def exclusions(self, family: FunctionFamily, home: Leaf) -> list[Exclusion]:
        """The values of the family's parameters that belong to other rows.

        With branches missing, all that is known to belong to this row is the family's own leaf.
        """
        if self.stalled:
            part = self.restricted(family, self.leaf_of(family) or home) or family
            factors = dict.fromkeys(f for p in part.nonzero for f, _ in p.factors())
            return [Exclusion([f], []) for f in factors if Element(f).symbols]
        same = [leaf for leaf in self.leaves if leaf.growth.size == home.growth.size]
        foreign = self._pieces(family, [x for x in self.leaves + self.gaps if x not in same])
        own = self._pieces(family, same) if foreign else []
        # Where a term drops out, a limit of foreign members may be the row's own again: the
        # multiplier exp(u/b) has no limit at b = 0.
        has_regimes = len({*self._regime.values()}) + len(self.gaps) > 1
        singular = [piece for piece in own if has_regimes or _has_algebraic_equation(piece)]
        own += [part for piece in singular for other in foreign for part in _limits(piece, other)]
        return exclusions_between(family, own, foreign)


def _has_algebraic_equation(leaf: Leaf) -> bool:
    def is_algebraic(equation: Polynomial) -> bool:
        return not any(isinstance(g, Applied) and any(g.orders) for g in equation.degrees)

    return any(map(is_algebraic, leaf.conditions.chain.polynomials()))


def _limits(piece: Leaf, other: Leaf) -> list[Leaf]:
    """The members of one leaf that satisfy the equations of another."""
    return solved_leaves(replace(piece.system, zero=piece.system.zero + other.system.zero))


def exclusions_between(
    family: FunctionFamily, own: list[Leaf], foreign: list[Leaf]
) -> list[Exclusion]:
    """Few conditions on a family's parameters that hold the foreign leaves, and none of its own."""
    known = family.leaves()[0].conditions.chain.reduce if family.zero else bool
    found = []
    while foreign:
        piece = maximal(foreign)[0]
        inside = [other.conditions.chain for other in own if is_limit_of(other, piece)]
        needed: list[Polynomial] = []
        for chain in inside:
            if all(map(chain.reduce, needed)):
                vanishing = [p for p in piece.conditions.inequations() if not chain.reduce(p)]
                needed += [min(vanishing, key=len)] if vanishing else piece.conditions.inequations()
        found.append(
            Exclusion(
                [p for p in piece.conditions.chain.polynomials() if known(p)],
                [(p,) for p in needed],
            )
        )
        foreign = [
            other
            for other in foreign
            if other is not piece and not _lies_within(other, piece, needed)
        ]
    return found


def _lies_within(leaf: Leaf, general: Leaf, nonzero: list[Polynomial]) -> bool:
    reduced = list(map(leaf.conditions.chain.reduce, nonzero))
    return is_limit_of(leaf, general) and all(
        p and leaf.conditions.pivots.undecided(p) is None for p in reduced
    )
