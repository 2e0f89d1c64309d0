"""The conditions that set a row apart: the values of its parameters that have another size."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import NamedTuple

from classify.forms.sizes import Size
from classify.forms.strata import Strata
from classify.forms.systems import SubclassSystems
from diffalg.algebra import Applied, Element, Polynomial
from diffalg.cases import Leaf, Pivot, is_limit_of, maximal, solved_leaves
from diffalg.errors import Undecided
from diffalg.families import FunctionFamily, irreducible_factors, straighten
from diffalg.runtime import budget, limits


class Exclusion(NamedTuple):
    """The members with all of `zero` zero and nothing in `nonzero` zero."""

    zero: list[Polynomial]
    nonzero: list[Pivot]


def exclusions_by_system(
    systems: SubclassSystems, family: FunctionFamily, size: Size
) -> list[Exclusion]:
    """From the family's own case tree. Raises Undecided if that takes too much work."""
    leaves = budget.attempt(limits.EXCLUSION_WORK, partial(solved_leaves, systems.of(family)))
    if leaves is None:
        raise Undecided("they take too much work")
    own = [leaf for leaf in leaves if systems.size_with(leaf.growth.leaders) == size]
    return exclusions_between(family, own, [leaf for leaf in leaves if leaf not in own])


def exclusions_by_tree(tree: Strata, family: FunctionFamily, size: Size) -> list[Exclusion]:
    """From the case tree of the class.

    With branches missing, all that is known to belong to the row is the family's own leaf.
    """
    if tree.stalled:
        home = tree.leaf_of(family)
        part = (home and tree.restricted(family, home)) or family
        factors = dict.fromkeys(irreducible_factors(part.nonzero))
        return [Exclusion([f], []) for f in factors if Element(f).symbols]
    same = tree.leaves_of_size(size)
    foreign = _pieces(tree, family, [x for x in tree.leaves + tree.gaps if x not in same])
    own = _pieces(tree, family, same) if foreign else []
    # Where a term drops out, a limit of foreign members may be the row's own again: the
    # multiplier exp(u/b) has no limit at b = 0.
    singular = [piece for piece in own if tree.has_regimes or _has_algebraic_equation(piece)]
    own += [part for piece in singular for other in foreign for part in _limits(piece, other)]
    return exclusions_between(family, own, foreign)


def _pieces(tree: Strata, family: FunctionFamily, leaves: list[Leaf]) -> list[Leaf]:
    """These leaves, cut down to the family and written in its parameters."""
    found: list[Leaf] = []
    for leaf in leaves:
        part = tree.restricted(family, leaf)
        if part is None:
            continue
        given = [Element(p) for p in part.zero + part.nonzero]
        plain = straighten(given, part.functions, part.variables)
        if plain is None:
            raise Undecided("no variables were found in which its functions stand plainly")
        conditions = [element.numerator for element in plain]
        count = len(part.zero)
        found += replace(part, zero=conditions[:count], nonzero=conditions[count:]).leaves()
    return found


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
