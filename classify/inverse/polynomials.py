"""Polynomial closures whose conditions are not linear. They form families, and have no basis."""

import itertools

from classify.inverse.closures import ClosureTable
from classify.tables.rows import Closure
from diffalg.algebra import Element, Unknown, add_all, from_terms
from diffalg.families import FunctionFamily, solve_conditions


def _monomials(function: Unknown, degree: int) -> list[Element]:
    ring = function.arguments[0].ring
    choices = itertools.combinations_with_replacement([None, *function.arguments], degree)
    return [
        Element(from_terms(ring, [(tuple((x, 1) for x in choice if x), 1)])) for choice in choices
    ]


def polynomial_families(table: ClosureTable, degree: int) -> list[Closure]:
    """Put in polynomials with unknown coefficients, and solve the conditions on those."""
    ring = table.model.space.ring
    values, coefficients = {}, []
    for function in table.model.functions:
        terms = [(ring.dummy(), monomial) for monomial in _monomials(function, degree)]
        values[function.name] = add_all(ring, (weight.element * m for weight, m in terms))
        coefficients += [Unknown(weight.name) for weight, _ in terms]
    general = FunctionFamily.of(table.demands.system(table.regime))
    start = general.substituted(values, coefficients)
    families = solve_conditions(start) if start else []
    return [table.row(family) for family in families if table.regime.admits(family.values)]
