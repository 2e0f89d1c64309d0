"""The rules that shorten a system with infinitely many solutions.

Each makes one step and says whether it did. A step keeps all solutions, but may describe one of
them in several ways.
"""

import itertools
from collections.abc import Callable

from diffalg.algebra import (
    Element,
    Polynomial,
    Symbol,
    Unknown,
    accumulate,
    constant_combination,
    from_terms,
    quotient,
)
from diffalg.elimination import LinearForm, LinearRow, form_of, row_of
from diffalg.integration.ode import fundamental_system
from diffalg.integration.reducing import polynomial_form
from diffalg.integration.solving import (
    SourcedOde,
    as_ode,
    integrate_form,
    other_arguments,
    solve_ode,
    solved_for,
)
from diffalg.integration.state import State
from diffalg.runtime import limits


def _all_odes(state: State) -> list[SourcedOde]:
    """Every way to read an equation as an ODE for one of its functions, without fractions first."""

    def fractions(ode: SourcedOde) -> int:
        return sum(c.denominator.total_degree() for c in [*ode.operator, *ode.source.values()])

    readings = (as_ode(state, row, key) for row in state.rows for key in sorted(row, reverse=True))
    return sorted(filter(None, readings), key=fractions)


def integrate_for_lower_function(state: State) -> bool:
    """An equation that is an ODE for a function other than its leading one."""
    return any(solve_ode(state, ode) for ode in _all_odes(state))


def split_mixed_derivative(state: State) -> bool:
    """f_xy = 0: f is a sum of a function without x and one without y."""
    keys = [max(row) for row in state.rows if len(row) == 1]
    if keys:
        state.replace({state.ranking.unknown(keys[0]): polynomial_form(state, keys[0])})
    return bool(keys)


def _operator_factors(state: State, row: LinearRow) -> list[Polynomial]:
    """The factors of a row with constant coefficients, as polynomials: x stands for d/dx."""
    ranking, ring = state.ranking, state.ring
    symbol = ring.zero.numerator
    for key, coefficient in row.items():
        powers = tuple(zip(ranking.variables, ranking.counts(key), strict=True))
        symbol += coefficient * from_terms(ring, [(powers, 1)])
    return [factor for factor, _ in symbol.factors() if any(map(factor.degree, ranking.variables))]


def _applied(state: State, operator: Polynomial, function: int) -> LinearForm:
    """A first-order factor of `_operator_factors`, applied to a function."""
    ranking, form = state.ranking, LinearForm()
    for monomial, coefficient in operator.collect(ranking.variables).items():
        step = sum(ranking.steps[ranking.direction[x]] for x, _ in monomial)
        form[function + step] = Element(coefficient)
    return form


def split_factored_operator(state: State) -> bool:
    """L*M*f = 0, with constant coefficients and different first-order L and M: f is a sum."""
    ranking = state.ranking
    for row in state.rows:
        unknown = ranking.unknown(max(row))
        if ranking.order(max(row)) != 2 or any(ranking.unknown(key) != unknown for key in row):
            continue
        if any(Element(c).symbols for c in row.values()):
            continue
        factors = _operator_factors(state, row)
        if len(factors) == 2:
            parts = [state.new_function(unknown.arguments) for _ in factors]
            equations = [_applied(state, *pair) for pair in zip(factors, parts, strict=True)]
            state.replace({unknown: dict.fromkeys(parts, state.ring.one)}, equations)
            return True
    return False


def eliminate_function(state: State) -> bool:
    """A function that occurs undifferentiated in an equation is given by that equation."""
    ranking = state.ranking
    for row in sorted(state.rows, key=len):
        occurrences = [ranking.unknown(key) for key in row]
        for key in sorted(row, reverse=True):
            unknown = ranking.unknown(key)
            if ranking.order(key) or occurrences.count(unknown) > 1:
                continue
            value = solved_for(row, key)
            if state.arguments_cover(unknown, value):
                state.replace({unknown: value})
                return True
    return False


def _absorb_by_potentials(state: State, rest: LinearForm, x: Symbol) -> bool:
    """Write the functions of a form as derivatives, so that it can be integrated by `x`."""
    ranking, one = state.ranking, state.ring.one
    stuck = list(dict.fromkeys(map(ranking.unknown, rest)))
    if not all(x in function.arguments for function in stuck):
        return False
    step = ranking.steps[ranking.direction[x]]
    for order in range(1, limits.MAX_POTENTIAL_ORDER + 1):
        if not any(c.diff(*[x] * order) for c in rest.values()):  # parts come to an end
            state.replace({g: {state.new_function(g.arguments) + order * step: one} for g in stuck})
            return True
    key = max(rest)
    if len(rest) > 1 or ranking.order(key):
        return False
    function, coefficient = ranking.unknown(key), rest[key]
    state.genericity.assume_nonzero(coefficient.numerator)
    if not state.arguments_cover(function, rest):
        return False
    potential = state.new_function(function.arguments)
    state.replace({function: {potential + step: coefficient.inverse()}})
    return True


def introduce_potential(state: State) -> bool:
    """Write g = G_x where that makes an ODE integrable, as in f_x = g_y."""
    for unknown, x, operator, source in _all_odes(state):
        if len(operator) > 2 or not state.arguments_cover(unknown, source):
            continue
        solutions = fundamental_system(operator, x)
        if not solutions:
            continue
        _, rest = integrate_form(state, {key: c / solutions[0] for key, c in source.items()}, x)
        if rest and _absorb_by_potentials(state, rest, x):
            return True
    return False


def integrate_exact(state: State) -> bool:
    """An equation that is a derivative by one variable."""
    ranking = state.ranking
    for row in sorted(state.rows, key=len):
        unknown = ranking.unknown(max(row))
        form = {key: quotient(c, row[max(row)]) for key, c in row.items()}
        for x, count in zip(ranking.variables, ranking.counts(max(row)), strict=True):
            if count and ranking.order(max(row)) > 1 and state.arguments_cover(unknown, form):
                integral, rest = integrate_form(state, form, x)
                if not rest:
                    integral[state.new_function(other_arguments(unknown, x))] = state.ring.one
                    state.complete([*state.rows, row_of(integral)])
                    return True
    return False


def _trials(state: State, unknown: Unknown, sources: list[Element], degree: int) -> list[Element]:
    """Monomials up to a degree, times each product of functions that stands in the sources."""
    ring, others = state.ring, set(state.ranking.variables) - set(unknown.arguments)
    shapes = [ring.one]
    for source in sources:
        generators = source.numerator.degrees
        functions = [g for g in generators if g.arguments and others.isdisjoint(g.symbols)]
        shapes += [Element(from_terms(ring, [(m, 1)])) for m in source.numerator.collect(functions)]
    trials = []
    for factors in itertools.combinations_with_replacement([None, *unknown.arguments], degree):
        monomial = from_terms(ring, [(tuple((x, 1) for x in factors if x), 1)])
        trials += [shape * Element(monomial) for shape in dict.fromkeys(shapes)]
    return trials


def _particular_solution(
    state: State, functions: list[Unknown], forms: list[LinearForm], sources: list[Element]
) -> dict[Unknown, Element] | None:
    """Values at which the forms equal the sources, by undetermined coefficients."""
    highest = max(source.numerator.total_degree() for source in sources)
    for degree in range(highest + limits.MAX_EXTRA_SOURCE_DEGREE + 1):
        trials = [(f, term) for f in functions for term in _trials(state, f, sources, degree)]
        if len(trials) > limits.MAX_ANSATZ_TERMS:
            break
        images = [[evaluate(state, form, {f: term}) for form in forms] for f, term in trials]
        weights = constant_combination(sources, images, state.ranking.variables)
        if weights is not None:
            solution: dict[Unknown, Element] = {}
            for index, weight in weights.items():
                function, term = trials[index]
                accumulate(solution, {function: term}, weight)
            return solution
    return None


def remove_source(state: State) -> bool:
    """Shift the functions by a particular solution, so that a constant leaves their equations."""
    ranking, ring = state.ranking, state.ring
    for unknowns, rows in state.components():
        if not rows:
            continue
        forms = [form_of(row) for row in rows]
        functions = [unknown for unknown in unknowns if unknown.arguments]
        constants = [ranking.base[unknown] for unknown in unknowns if not unknown.arguments]
        for constant in constants:
            sources = [-form.get(constant, ring.zero) for form in forms]
            solution = _particular_solution(state, functions, forms, sources)
            if solution is not None:
                shifted = {
                    f: {state.new_function(f.arguments): ring.one, constant: shift}
                    for f, shift in solution.items()
                }
                state.replace(shifted)
                return True
    return False


def evaluate(state: State, form: LinearForm, values: dict[Unknown, Element]) -> Element:
    """The form at these values of the functions, with zero for the others."""
    ranking, total = state.ranking, state.ring.zero
    for key, coefficient in form.items():
        unknown = ranking.unknown(key)
        if value := values.get(unknown):
            path = ranking.path(ranking.base[unknown], key)
            total += coefficient * value.diff(*(ranking.variables[i] for i in path))
    return total


TIDYING_RULES: list[Callable[[State], bool]] = [
    remove_source,
    split_mixed_derivative,
    split_factored_operator,
    eliminate_function,
    integrate_for_lower_function,
    integrate_exact,
    introduce_potential,
]
