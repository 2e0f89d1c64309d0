"""Explicit solutions of linear ODEs and of linear systems, found by rules."""

from diffalg.integration.characteristics import find_charts
from diffalg.integration.linear import Part, by_arity, reducer, solve_linear
from diffalg.integration.reducing import integrate_pure_derivative
from diffalg.integration.solving import as_ode, integrate_form, solve_ode, solved_for
from diffalg.integration.state import Genericity, State

__all__ = [
    "Genericity",
    "Part",
    "State",
    "as_ode",
    "by_arity",
    "find_charts",
    "integrate_form",
    "integrate_pure_derivative",
    "reducer",
    "solve_linear",
    "solve_ode",
    "solved_for",
]
