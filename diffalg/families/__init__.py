"""Families of functions: solving conditions on the elements, and matching their solutions."""

from diffalg.families.conditions import (
    Cover,
    solve_conditions,
    solve_constants,
    solve_cover,
    solve_linear_conditions,
)
from diffalg.families.constants import solve_constant, solve_linearly
from diffalg.families.family import (
    FunctionFamily,
    Values,
    assignment,
    irreducible_factors,
    mentions,
    move,
    move_polynomials,
    names_in,
    straighten,
)
from diffalg.families.implied import are_implied, match_under
from diffalg.families.instances import at_poles, complexity, outside, without_instances
from diffalg.families.integrals import hide_functions
from diffalg.families.linear import is_linear_in, linear_row, solve_linear_part
from diffalg.families.matching import match
from diffalg.families.passive import absorbed, calls_in, functions_of
from diffalg.families.riccati import solve_with_riccati
from diffalg.families.tidying import tidied, with_plain_functions

__all__ = [
    "Cover",
    "FunctionFamily",
    "Values",
    "absorbed",
    "are_implied",
    "assignment",
    "at_poles",
    "calls_in",
    "complexity",
    "functions_of",
    "hide_functions",
    "irreducible_factors",
    "is_linear_in",
    "linear_row",
    "match",
    "match_under",
    "mentions",
    "move",
    "move_polynomials",
    "names_in",
    "outside",
    "solve_conditions",
    "solve_constant",
    "solve_constants",
    "solve_cover",
    "solve_linear_conditions",
    "solve_linear_part",
    "solve_linearly",
    "solve_with_riccati",
    "straighten",
    "tidied",
    "with_plain_functions",
    "without_instances",
]
