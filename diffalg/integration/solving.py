"""Solving one equation of a linear system as an ODE, with the other functions as its source.

Both kinds of rules, the reducing and the tidying ones, end in this step.
"""

from typing import NamedTuple

from diffalg.algebra import Symbol, Unknown, accumulate, quotient
from diffalg.elimination import LinearForm, LinearRow, derive_form
from diffalg.integration.ode import fundamental_system, variation_weights
from diffalg.integration.operators import Operator
from diffalg.integration.state import State


class SourcedOde(NamedTuple):
    """L f = source, for a monic operator L in the variable `x`."""

    unknown: Unknown
    x: Symbol
    operator: Operator
    source: LinearForm


def solved_for(row: LinearRow, key: int) -> LinearForm:
    """The value that the row gives to one of its derivatives."""
    return {other: -quotient(c, row[key]) for other, c in row.items() if other != key}


def other_arguments(unknown: Unknown, x: Symbol) -> list[Symbol]:
    """What a constant of integration by `x` depends on."""
    return [argument for argument in unknown.arguments if argument is not x]


def integrate_form(state: State, form: LinearForm, x: Symbol) -> tuple[LinearForm, LinearForm]:
    """An antiderivative by parts, and the terms that are left over."""
    ranking, one = state.ranking, state.ring.one
    direction = ranking.direction[x]
    form, integral, rest = dict(form), LinearForm(), LinearForm()
    while form:
        key = max(form)
        if ranking.counts(key)[direction]:
            piece = {key - ranking.steps[direction]: form[key]}
            accumulate(form, derive_form(ranking, piece, direction), -one)
            accumulate(integral, piece, one)
            continue
        coefficient = form.pop(key)
        if state.genericity.vanishes(coefficient):
            continue
        depends_on_x = direction in ranking.directions(key)
        antiderivative = None if depends_on_x else state.quadrature(coefficient, x)
        if antiderivative is None:
            rest[key] = coefficient
        else:
            accumulate(integral, {key: antiderivative}, one)
    return integral, rest


def as_ode(state: State, row: LinearRow, leader: int) -> SourcedOde | None:
    """The row as an ODE with this highest derivative, if it is one."""
    ranking = state.ranking
    unknown, order = ranking.unknown(leader), ranking.order(leader)
    if not order or order not in ranking.counts(leader):
        return None
    direction = ranking.counts(leader).index(order)
    source = solved_for(row, leader)
    keys = [ranking.base[unknown] + k * ranking.steps[direction] for k in range(order)]
    operator = [-source.pop(key, state.ring.zero) for key in keys] + [state.ring.one]
    if any(ranking.unknown(key) == unknown for key in source):
        return None
    return SourcedOde(unknown, ranking.variables[direction], operator, source)


def solve_ode(state: State, ode: SourcedOde) -> bool:
    """Replace the unknown by the general solution, if variation of constants gives it."""
    unknown, x, operator, source = ode
    attempt = (unknown, x, tuple(operator), tuple(source.items()))
    if attempt in state.failed or not state.arguments_cover(unknown, source):
        return False
    state.failed.add(attempt)
    if state.is_too_long(operator):
        return False
    if not all(state.arguments_cover(unknown, {state.ranking.base[unknown]: c}) for c in operator):
        return False
    solutions = fundamental_system(operator, x, state.quadrature_for(operator))
    if solutions is None or not all(map(state.can_reduce, solutions)):
        return False
    value = LinearForm()
    if source or state.genericity.conditions.ranking.unknowns:
        for solution, weight in zip(solutions, variation_weights(solutions, x), strict=True):
            integral, rest = integrate_form(state, {k: c * weight for k, c in source.items()}, x)
            if rest:
                return False
            try:
                state.genericity.assume_defined(weight)  # its denominator is the Wronskian
            except ZeroDivisionError:  # the conditions make two roots equal
                return False
            accumulate(value, integral, solution)
    if not all(map(state.can_reduce, value.values())):
        return False
    for solution in solutions:
        value[state.new_function(other_arguments(unknown, x))] = solution
    state.replace({unknown: value})
    return True
