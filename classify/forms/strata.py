"""Reading a case tree as strata: where a family of members lies in it.

The size of a leaf is the Hilbert polynomial of its solutions. A special member with the size of
the general one has no solutions but the limits of the general ones, and needs no row of its own.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import wraps
from typing import Any, NamedTuple, TypeVar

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
from diffalg.families import Cover, FunctionFamily, irreducible_factors, solve_cover, straighten
from diffalg.functions import Substitution
from diffalg.notation import Scope, write_condition
from diffalg.runtime import budget, limits

Own = TypeVar("Own", bound="Strata")
Answer = TypeVar("Answer")


class Exclusion(NamedTuple):
    """The members with all of `zero` zero and nothing in `nonzero` zero."""

    zero: list[Polynomial]
    nonzero: list[Pivot]


def recalled(
    method: Callable[[Own, FunctionFamily], Answer],
) -> Callable[[Own, FunctionFamily], Answer]:
    """For a method of strata that places a family. Many ways lead to the same family."""

    @wraps(method)
    def recalling(self: Own, family: FunctionFamily) -> Answer:
        key = method, family.outline()
        answer: Answer = self.answers(key, lambda: method(self, family))
        return answer

    return recalling


class Strata:
    """The `leaves` of a tree, with the branches that are `stalled` and the `gaps` in it."""

    def __init__(self, root: Node, regimes: Iterable[Node], gaps: Mapping[Node, System]) -> None:
        """`gaps` has the conditions of the regimes that were never searched."""
        self._regime = {leaf: regime for regime in regimes for leaf in regime.leaves()}
        self.root = root
        self.answers = budget.Recall[Any](size=10_000)
        self.leaves = root.leaves()
        self.gaps = [Leaf.of(system) for system in gaps.values()]
        self.stalled = [node for node in root.ends("unfinished") if node not in gaps]

    def describe(self, leaf: Leaf, scope: Scope) -> str:
        """A leaf as it is named in a message."""
        polynomials = leaf.relations or leaf.conditions.chain.polynomials()
        equations = [f"{write_condition(scope, p)} = 0" for p in polynomials]
        return f"the case {', '.join(equations)}" if equations else "the generic case"

    def label(self, leaf: Leaf) -> list[int]:
        """Plain data by which another run knows the leaf."""
        return [self.leaves.index(leaf)]

    def labelled(self, label: list[int]) -> Leaf:
        """The inverse of `label`."""
        return self.leaves[label[0]]

    def are_alike(self, first: Leaf, second: Leaf) -> bool:
        """Of one size and in one regime. Across regimes, a limit may have fewer solutions."""
        is_near = self._regime.get(first) is self._regime.get(second)
        return is_near and first.growth.size == second.growth.size

    def is_whole_class(self, general: Leaf) -> bool:
        """Whether every member is a limit of this leaf's members."""
        missing = self.root.ends("unfinished", "pruned")
        if general.conditions.chain.members and missing:
            return False
        return all(is_limit_of(leaf, general) for leaf in self.leaves)

    def cover(self, leaf: Leaf, nonzero: list[Polynomial], *, shallow: bool) -> Cover:
        """Families that hold the leaf's members. See `solve_cover` for the arguments."""
        return solve_cover(leaf, nonzero, shallow=shallow)

    def unsolved(self, leaf: Leaf) -> list[FunctionFamily]:
        """The leaf's members as families that keep all their conditions."""
        return [FunctionFamily.of(leaf.system)]

    def covers(self, cover: Cover, other: Leaf) -> bool:
        """Whether the families hold the members of another leaf too."""
        return cover.covers(other)

    def may_hold(self, put: Substitution, leaf: Leaf) -> bool:
        """False if a member is not even a limit of the leaf's members."""
        return not any(map(put.of_polynomial, leaf.conditions.chain.polynomials()))

    @recalled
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
                vanishes = vanishes_on(cases[0], values) if cases else not any(values)
                node = node.children[vanishes]
        except ZeroDivisionError:
            return None
        if node.leaf is None or self.restricted(family, node.leaf) is None:
            return None
        return node.leaf

    def has_size_of(self, family: FunctionFamily, home: Leaf) -> bool:
        """Whether the family's generic member has as many solutions as this leaf's members."""
        leaf = self.leaf_of(family)
        return leaf is not None and leaf.growth.size == home.growth.size

    def restricted(self, family: FunctionFamily, leaf: Leaf) -> FunctionFamily | None:
        """The members of the family that lie in a leaf, or None if there plainly are none."""
        put = family.put(leaf.system.elements.ring)
        try:
            zero = nonzero_images(put, leaf.system.zero)
            if any(p.is_number() for p in zero):
                return None
            nonzero = [put.of_polynomial(old).numerator for old in leaf.system.nonzero]
        except ZeroDivisionError:
            return None
        return family.assuming(zero, nonzero) if all(nonzero) else None

    def _pieces(self, family: FunctionFamily, leaves: list[Leaf]) -> list[Leaf]:
        """These leaves, cut down to the family and written in its parameters."""
        found: list[Leaf] = []
        for leaf in leaves:
            part = self.restricted(family, leaf)
            if part is None:
                continue
            given = [Element(p) for p in part.zero + part.nonzero]
            plain = straighten(given, part.functions, part.variables)
            if plain is None:
                continue
            conditions = [element.numerator for element in plain]
            count = len(part.zero)
            found += replace(part, zero=conditions[:count], nonzero=conditions[count:]).leaves()
        return found

    def exclusions(self, family: FunctionFamily, home: Leaf) -> list[Exclusion]:
        """The values of the family's parameters that belong to other rows.

        With branches missing, all that is known to belong to this row is the family's own leaf.
        """
        if self.stalled:
            part = self.restricted(family, self.leaf_of(family) or home) or family
            factors = dict.fromkeys(irreducible_factors(part.nonzero))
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


def nonzero_images(put: Substitution, equations: Iterable[Polynomial]) -> list[Polynomial]:
    """The equations after a substitution, without those that it satisfies."""
    images = [put.of_polynomial(equation).numerator for equation in equations]
    return [image for image in images if image]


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
    is_news = family.leaves()[0].conditions.chain.reduce if family.zero else bool
    found = []
    while foreign:
        piece = maximal(foreign)[0]
        zero = [p for p in piece.conditions.chain.polynomials() if is_news(p)]
        nonzero = _keeping_out(piece, own)
        found.append(Exclusion(zero, [(p,) for p in nonzero]))
        others = [other for other in foreign if other is not piece]
        foreign = [other for other in others if not _lies_within(other, piece, nonzero)]
    return found


def _keeping_out(piece: Leaf, own: list[Leaf]) -> list[Polynomial]:
    """Inequations of the piece, of which one fails on each own leaf that obeys its equations.

    Where its equations degenerate, they may also hold for just some members of a leaf.
    """
    needed: list[Polynomial] = []
    inequations = piece.conditions.inequations()
    for leaf in own:
        chain = leaf.conditions.chain
        if not all(map(chain.reduce, needed)):
            continue
        failing = [p for p in inequations if not chain.reduce(p)]
        if is_limit_of(leaf, piece):
            needed += [min(failing, key=len)] if failing else inequations
        elif failing and _may_obey(leaf, piece):
            needed.append(min(failing, key=len))
    return needed


def _may_obey(leaf: Leaf, piece: Leaf) -> bool:
    """Whether some members may obey a piece's equations. Those must hold functions."""
    equations, own = piece.conditions.chain.polynomials(), leaf.conditions
    if not any(isinstance(g, Applied) for equation in equations for g in equation.degrees):
        return False
    remainders = filter(None, map(own.chain.reduce, equations))
    if any(own.pivots.undecided(remainder) is None for remainder in remainders):
        return False
    return budget.attempt(limits.OVERLAP_WORK, lambda: _limits(leaf, piece)) != []


def _lies_within(leaf: Leaf, general: Leaf, nonzero: list[Polynomial]) -> bool:
    reduced = list(map(leaf.conditions.chain.reduce, nonzero))
    return is_limit_of(leaf, general) and all(
        p and leaf.conditions.pivots.undecided(p) is None for p in reduced
    )
