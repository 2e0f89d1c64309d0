"""A family that a template has cut out of an orbit, in a wider one that the group keeps.

Only flows that keep a family can normalise it. Below a template, earlier steps have fixed some
coefficients, so that no rotation keeps b = a*x + y, although one takes it to b = y. Rotations do
keep b = a*x + c*y + k, and a branch with a size may take in any further members of that size.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from itertools import combinations_with_replacement
from math import prod

from diffalg.algebra import Element, Symbol, Unknown, add_all
from diffalg.families import FunctionFamily


def widened(family: FunctionFamily, belongs: Callable[[FunctionFamily], bool]) -> FunctionFamily:
    """With all terms in each polynomial of several variables, as far as that `belongs`."""
    for name in [] if family.zero else list(family.values):
        (element,) = (own for own in family.elements if own.name == name)
        degree = _degree(family.values[name], element.arguments)
        if len(element.arguments) < 2 or not degree:
            continue
        ring = family.ring
        factors = [ring.one, *(x.element for x in element.arguments)]
        terms = {
            Unknown(ring.dummy_name()): prod(own, start=ring.one)
            for own in combinations_with_replacement(factors, degree)
        }
        general = add_all(ring, (c.element(ring) * term for c, term in terms.items()))
        values, parameters = family.values | {name: general}, [*family.parameters, *terms]
        wider = replace(family, values=values, parameters=parameters, nonzero=[]).substituted({})
        if wider is not None and belongs(wider):
            family = wider
    return family


def _degree(value: Element, variables: tuple[Symbol, ...]) -> int | None:
    """The total degree of a polynomial in the variables, or None for any other formula."""
    calls = [g for g in value.generators if g.arguments and not g.symbols.isdisjoint(variables)]
    if calls or not Element(value.denominator).symbols.isdisjoint(variables):
        return None
    monomials = value.numerator.collect(list(variables))
    return max((sum(count for _, count in monomial) for monomial in monomials), default=0)


def without_conditions(
    family: FunctionFamily, belongs: Callable[[FunctionFamily], bool]
) -> FunctionFamily:
    """The same formulas for all values of the parameters, if that family `belongs` too.

    At special constants a function may drop out of the equations, and its conditions with it.
    """
    wider = replace(family, zero=[], nonzero=[]).substituted({}) if family.zero else None
    return wider if wider is not None and belongs(wider) else family
