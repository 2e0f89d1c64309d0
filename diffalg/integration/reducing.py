"""The rules that replace a function by functions of fewer variables.

Each makes one step and says whether it did. A step is one to one, so the count of a finite solution
space stays exact.
"""

import itertools
from collections.abc import Callable, Iterator

from diffalg.algebra import Span, Symbol, Unknown, accumulate, constant_relations
from diffalg.elimination import LinearForm, LinearRow, form_of
from diffalg.integration.operators import Operator
from diffalg.integration.solving import SourcedOde, as_ode, other_arguments, solve_ode, solved_for
from diffalg.integration.state import State
from diffalg.runtime import limits


def substitute_leaders(state: State) -> bool:
    """f = an expression in lower functions."""
    ranking = state.ranking
    rows = [row for row in state.rows if not ranking.order(max(row))]
    if rows:
        state.replace({ranking.unknown(max(row)): solved_for(row, max(row)) for row in rows})
    return bool(rows)


def integrate_ode(state: State) -> bool:
    """An equation that differentiates its leading function by one variable only."""

    def effort(row: LinearRow) -> tuple[int, int, int]:
        return sum(map(len, row.values())), state.ranking.order(max(row)), max(row)

    odes = (as_ode(state, row, max(row)) for row in sorted(state.rows, key=effort))
    return any(solve_ode(state, ode) for ode in odes if ode)


def integrate_directly(state: State) -> bool:
    """f_x = r or f = r with polynomial coefficients. It needs and leaves no completed system."""
    ranking = state.ranking
    for row in sorted(state.rows, key=lambda row: (len(row), max(row))):
        leader = max(row)
        has_functions = any(g.arguments for c in row.values() for g in c.degrees)
        if has_functions or not row[leader].is_number():
            continue
        basis, state.basis = state.basis, None
        if not ranking.order(leader):
            unknown, value = ranking.unknown(leader), solved_for(row, leader)
            if state.arguments_cover(unknown, value):
                state.replace({unknown: value})
                return True
        ode = as_ode(state, row, leader)
        if ode and not any(ode.operator[:-1]) and solve_ode(state, ode):
            return True
        state.basis = basis
    return False


def _derivatives(state: State, unknown: Unknown, x: Symbol, highest: int) -> Iterator[LinearForm]:
    """The normal forms of f, f_x, f_xx, ... in the completed system."""
    ranking, basis = state.ranking, state.basis
    assert basis is not None, "the reducing rules need a completed system"
    for order in range(highest + 1):
        key = ranking.base[unknown] + order * ranking.steps[ranking.direction[x]]
        yield basis.normal_form({key: state.ring.one})


def _derived_odes(state: State, unknown: Unknown, x: Symbol) -> Iterator[SourcedOde | None]:
    """For each order in turn, the ODE that the system implies for a function, if any."""
    ranking, ring = state.ranking, state.ring
    direction = ranking.direction[x]
    span, lower = Span(), list[LinearForm]()
    for form in _derivatives(state, unknown, x, limits.MAX_DERIVED_ODE_ORDER):
        varying = {key: c for key, c in form.items() if direction in ranking.directions(key)}
        combination = span.add(varying)
        if combination is not None:
            for index, coefficient in combination.items():
                accumulate(form, lower[index], -coefficient)
            operator = [-combination.get(k, ring.zero) for k in range(len(lower))]
            yield SourcedOde(unknown, x, [*operator, ring.one], form)
            return
        if span.size > limits.MAX_DERIVED_ODE_TERMS:
            return  # no rule would solve the ODE that this leads to
        lower.append(form)
        yield None


def _is_transported(state: State, row: LinearRow) -> bool:
    """Whether the leading function has several first derivatives here, and none elsewhere.

    Then it is free across the characteristics, and obeys no ODE.
    """
    ranking = state.ranking
    position = ranking.position(max(row))

    def orders(equation: LinearRow) -> list[int]:
        return [ranking.order(key) for key in equation if ranking.position(key) == position]

    if ranking.order(max(row)) != 1 or orders(row).count(1) < 2:
        return False
    return not any(any(orders(other)) for other in state.rows if other is not row)


def integrate_derived_ode(state: State) -> bool:
    """An ODE that follows from several equations. The lowest orders are tried first."""
    ranking = state.ranking
    searches = []
    for row in state.rows:
        leader = max(row)
        order, counts = ranking.order(leader), ranking.counts(leader)
        if order in counts and not _is_transported(state, row):
            x = ranking.variables[counts.index(order)]
            searches.append(_derived_odes(state, ranking.unknown(leader), x))
    for level in itertools.zip_longest(*searches):
        odes = sorted(filter(None, level), key=lambda ode: sum(c.size for c in ode.operator))
        if any(solve_ode(state, ode) for ode in odes):
            return True
    return False


def _separated_ode(state: State, unknown: Unknown) -> Operator | None:
    """The lowest ODE for a function of one variable that has no other variable in it."""
    zero, (x,) = state.ring.zero, unknown.arguments
    others = [z for z in state.ranking.variables if z is not x]
    forms: list[LinearForm] = []
    for highest in _derivatives(state, unknown, x, limits.MAX_SEPARATED_ODE_ORDER):
        forms.append(highest)
        keys = sorted({key for form in forms for key in form})
        if not keys:
            continue
        vectors = [[form.get(key, zero) for key in keys] for form in forms]
        for relation in constant_relations(vectors, others):
            return [relation.get(order, zero) for order in range(len(forms))]
    return None


def integrate_separated_ode(state: State) -> bool:
    """For an equation that ties functions of different variables, as f(x) + g(y) = (x + y)*f_x."""
    ranking = state.ranking
    if state.genericity.conditions.chain.members:
        return False  # the roots that it brings in may make the conditions factor
    for row in state.rows:
        unknown = ranking.unknown(max(row))
        if len(unknown.arguments) != 1 or state.arguments_cover(unknown, form_of(row)):
            continue
        operator = _separated_ode(state, unknown)
        if operator and solve_ode(state, SourcedOde(unknown, unknown.arguments[0], operator, {})):
            return True
    return False


def polynomial_form(state: State, key: int) -> LinearForm:
    """The general solution of the equation that sets this derivative to zero."""
    counts = zip(state.ranking.variables, state.ranking.counts(key), strict=True)
    unknown = state.ranking.unknown(key)
    return {
        state.new_function(other_arguments(unknown, x)): x.element**k
        for x, count in counts
        for k in range(count)
    }


def integrate_pure_derivative(state: State) -> bool:
    """f_xx = 0, for all functions at once. This rule needs no completed system and leaves none."""
    ranking = state.ranking
    vanishing = [max(row) for row in state.rows if len(row) == 1 and row[max(row)].is_number()]
    pure = [key for key in vanishing if ranking.order(key) in (0, *ranking.counts(key))]
    solved: dict[Unknown, LinearForm] = {}
    for key in sorted(pure, key=ranking.order):
        unknown = ranking.unknown(key)
        if unknown in solved:
            continue
        if ranking.order(key) != 1:
            solved[unknown] = polynomial_form(state, key)
            continue
        first = [k for k in pure if ranking.unknown(k) == unknown and ranking.order(k) == 1]
        idle = {ranking.variables[ranking.counts(k).index(1)] for k in first}
        arguments = [argument for argument in unknown.arguments if argument not in idle]
        solved[unknown] = {state.new_function(arguments): state.ring.one}
    if solved:
        state.basis = None
        state.replace(solved)
    return bool(solved)


REDUCING_RULES: list[Callable[[State], bool]] = [
    substitute_leaders,
    integrate_ode,
    integrate_derived_ode,
    integrate_separated_ode,
]
