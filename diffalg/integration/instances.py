"""Families that are instances of others, but for the members at which the match is singular."""

from collections.abc import Sequence
from dataclasses import replace

from diffalg.algebra.element import Element
from diffalg.algebra.validity import denominators
from diffalg.integration.conditions import solve_conditions
from diffalg.integration.family import Family, move, names_in
from diffalg.integration.matching import match


def complexity(family: Family) -> int:
    return sum(value.size for value in family.values.values())


def at_poles(family: Family, formulas: Sequence[Element]) -> list[Family]:
    """The subfamilies on which formulas in the family's parameters are singular."""
    bare = family if family.zero else replace(family, nonzero=[])
    poles = [move(family.ring, Element(p)).numerator for p in denominators(formulas)]
    parameters = {parameter.name for parameter in family.parameters}
    factors = {factor: None for pole in poles for factor, _ in pole.factors()}
    possible = [f for f in factors if not parameters.isdisjoint(names_in([Element(f)]))]
    return [part for factor in possible for part in solve_conditions(bare.assuming([factor]))]


def outside(family: Family, other: Family) -> list[Family] | None:
    """If the generic member lies in the other family, the subfamilies that may not."""
    if other.zero or (found := match(other, family.values)) is None:
        return None
    return at_poles(family, list(found.values()))


def without_instances(families: list[Family]) -> list[Family]:
    """Families with the same members, none of which lies in another."""
    kept: list[Family] = []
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
