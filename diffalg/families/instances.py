"""Families that are instances of others, but for the members at which the match is singular."""

from collections.abc import Sequence
from dataclasses import replace

from diffalg.algebra import Element
from diffalg.families.conditions import solve_conditions
from diffalg.families.family import FunctionFamily, irreducible_factors, mentions, move
from diffalg.families.matching import match
from diffalg.functions import denominators


def complexity(family: FunctionFamily) -> int:
    """The size of the formulas."""
    return sum(value.size for value in family.values.values())


def at_poles(family: FunctionFamily, formulas: Sequence[Element]) -> list[FunctionFamily]:
    """The subfamilies on which formulas in the family's parameters are singular."""
    bare = family if family.zero else replace(family, nonzero=[])
    poles = denominators([move(family.ring, formula) for formula in formulas])
    factors = dict.fromkeys(irreducible_factors(poles))
    possible = [factor for factor in factors if mentions(factor, family.parameters)]
    return [part for factor in possible for part in solve_conditions(bare.assuming([factor]))]


def outside(family: FunctionFamily, other: FunctionFamily) -> list[FunctionFamily] | None:
    """If the generic member is proved to lie in the other family, the subfamilies that may not."""
    if other.zero or (found := match(other, family.values).witness) is None:
        return None
    return at_poles(family, list(found.values()))


def without_instances(families: list[FunctionFamily]) -> list[FunctionFamily]:
    """Families with the same members, none of which lies in another."""
    kept: list[FunctionFamily] = []
    waiting = sorted(families, key=lambda family: (bool(family.zero), complexity(family)))
    while waiting:
        family = waiting.pop(0)
        rests = (outside(family, other) for other in kept)
        if (rest := next((r for r in rests if r is not None), None)) is not None:
            waiting += rest
            continue
        for other in list(kept):
            if (rest := outside(other, family)) is not None:
                kept = [f for f in kept if f is not other]
                waiting += rest
        kept.append(family)
    return kept
