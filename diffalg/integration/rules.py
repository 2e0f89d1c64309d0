"""The rules of the linear integrator. Each makes one step and says whether it did.

The reducing rules replace a function by functions of fewer variables, one to one, so they keep the
count of a finite solution space exact. The tidying rules only apply to an infinite one.
"""

import itertools
from collections.abc import Callable, Iterator

from diffalg.algebra import (
    Element,
    Span,
    Symbol,
    Unknown,
    accumulate,
    constant_combination,
    constant_relations,
    from_terms,
    quotient,
)
from diffalg.elimination import LinearForm, LinearRow, derive_form, form_of, row_of
from diffalg.integration.ode import fundamental_system, variation_weights
from diffalg.integration.operators import Operator
from diffalg.integration.state import State
from diffalg.runtime import limits


def solved_for(row: LinearRow, key: int) -> LinearForm:
    return {other: -quotient(c, row[key]) for other, c in row.items() if other != key}


def _without(unknown: Unknown, x: Symbol) -> list[Symbol]:
    return [argument for argument in unknown.arguments if argument is not x]


def substitute_leaders(state: State) -> bool:
    """f = an expression in lower functions."""
    ranking = state.ranking
    rows = [row for row in state.rows if not ranking.order(max(row))]
    if rows:
        state.replace({ranking.unknown(max(row)): solved_for(row, max(row)) for row in rows})
    return bool(rows)


def integrate_form(state: State, form: LinearForm, x: Symbol) -> tuple[LinearForm, LinearForm]:
    """An antiderivative by parts, and the terms that are left over."""
    ranking, direction = state.ranking, state.ranking.direction[x]
    form, integral, rest = dict(form), LinearForm(), LinearForm()
    while form:
        key = max(form)
        if ranking.counts(key)[direction]:
            piece = {key - ranking.steps[direction]: form[key]}
            accumulate(form, derive_form(ranking, piece, direction), -state.ring.one)
            accumulate(integral, piece, state.ring.one)
        elif (
            direction in ranking.directions(key)
            or (found := state.quadrature(form[key], x)) is None
        ):
            rest[key] = form.pop(key)
        else:
            accumulate(integral, {key: found}, state.ring.one)
            del form[key]
    return integral, rest


def solve_ode(
    state: State, unknown: Unknown, x: Symbol, operator: Operator, source: LinearForm
) -> bool:
    """Solve L f = source, for a monic L."""
    attempt = (unknown, x, tuple(operator), tuple(source.items()))
    if attempt in state.failed or not state.arguments_cover(unknown, source):
        return False
    state.failed.add(attempt)
    if not all(state.arguments_cover(unknown, {state.ranking.base[unknown]: c}) for c in operator):
        return False
    if (solutions := fundamental_system(operator, x, state.quadrature)) is None:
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
    if not all(map(state.can_reduce, [*solutions, *value.values()])):
        return False
    for solution in solutions:
        value[state.new_function(_without(unknown, x))] = solution
    state.replace({unknown: value})
    return True


def as_ode(
    state: State, row: LinearRow, leader: int
) -> tuple[Unknown, Symbol, Operator, LinearForm] | None:
    ranking = state.ranking
    unknown, order = ranking.unknown(leader), ranking.order(leader)
    if order not in ranking.counts(leader) or not order:
        return None
    direction = ranking.counts(leader).index(order)
    source = solved_for(row, leader)
    keys = [ranking.base[unknown] + k * ranking.steps[direction] for k in range(order)]
    operator = [-source.pop(key, state.ring.zero) for key in keys] + [state.ring.one]
    if any(ranking.unknown(key) == unknown for key in source):
        return None
    return unknown, ranking.variables[direction], operator, source


def _all_odes(state: State) -> list[tuple[Unknown, Symbol, Operator, LinearForm]]:
    """Every way to read an equation as an ODE for one of its functions, without fractions first."""
    odes = filter(
        None, (as_ode(state, row, key) for row in state.rows for key in sorted(row, reverse=True))
    )
    return sorted(
        odes, key=lambda ode: sum(c.denominator.total_degree() for c in [*ode[2], *ode[3].values()])
    )


def integrate_for_lower_function(state: State) -> bool:
    """An equation that is an ODE for a function other than its leading one."""
    return any(solve_ode(state, *ode) for ode in _all_odes(state))


def integrate_ode(state: State) -> bool:
    """An equation that differentiates its leading function by one variable only."""

    def effort(row: LinearRow) -> tuple[int, int, int]:
        return sum(map(len, row.values())), state.ranking.order(max(row)), max(row)

    odes = filter(None, (as_ode(state, row, max(row)) for row in sorted(state.rows, key=effort)))
    return any(solve_ode(state, *ode) for ode in odes)


def integrate_directly(state: State) -> bool:
    """f_x = r or f = r with polynomial coefficients. It needs and leaves no completed system."""
    ranking = state.ranking
    for row in sorted(state.rows, key=lambda row: (len(row), max(row))):
        leader = max(row)
        if not row[leader].is_number() or any(g.arguments for c in row.values() for g in c.degrees):
            continue
        basis, state.basis = state.basis, None
        if not ranking.order(leader) and state.arguments_cover(
            ranking.unknown(leader), value := solved_for(row, leader)
        ):
            state.replace({ranking.unknown(leader): value})
            return True
        ode = as_ode(state, row, leader)
        if ode and not any(ode[2][:-1]) and solve_ode(state, *ode):
            return True
        state.basis = basis
    return False


def _derived_odes(
    state: State, unknown: Unknown, x: Symbol
) -> Iterator[tuple[Operator, LinearForm] | None]:
    """For each order in turn, the ODE that the system implies for a function, if any."""
    ranking, direction = state.ranking, state.ranking.direction[x]
    span, forms = Span(), list[LinearForm]()
    assert state.basis is not None
    for order in range(limits.MAX_DERIVED_ODE_ORDER + 1):
        forms.append(
            state.basis.normal_form(
                {ranking.base[unknown] + order * ranking.steps[direction]: state.ring.one}
            )
        )
        combination = span.add(
            {k: c for k, c in forms[-1].items() if direction in ranking.directions(k)}
        )
        if combination is not None:
            for index, coefficient in combination.items():
                accumulate(forms[-1], forms[index], -coefficient)
            yield (
                [-combination.get(k, state.ring.zero) for k in range(order)] + [state.ring.one],
                forms[-1],
            )
            return
        if (
            span.size > limits.MAX_DERIVED_ODE_TERMS
        ):  # no rule would solve the ODE that this leads to
            return
        yield None


def integrate_derived_ode(state: State) -> bool:
    """An ODE that follows from several equations. The lowest orders are tried first."""
    ranking = state.ranking
    pure = [key for key in map(max, state.rows) if ranking.order(key) in ranking.counts(key)]
    targets = [
        (ranking.unknown(k), ranking.variables[ranking.counts(k).index(ranking.order(k))])
        for k in pure
    ]
    for level in itertools.zip_longest(*(_derived_odes(state, *target) for target in targets)):
        found = [(target, ode) for target, ode in zip(targets, level, strict=True) if ode]
        for target, ode in sorted(found, key=lambda item: sum(c.size for c in item[1][0])):
            if solve_ode(state, *target, *ode):
                return True
    return False


def _separated_ode(state: State, unknown: Unknown) -> Operator | None:
    """The lowest ODE for a function of one variable that has no other variable in it."""
    ranking, ring, (x,) = state.ranking, state.ring, unknown.arguments
    assert state.basis is not None
    others = [z for z in ranking.variables if z is not x]
    forms: list[LinearForm] = []
    for order in range(limits.MAX_SEPARATED_ODE_ORDER + 1):
        key = ranking.base[unknown] + order * ranking.steps[ranking.direction[x]]
        forms.append(state.basis.normal_form({key: ring.one}))
        keys = sorted({key for form in forms for key in form})
        vectors = [[form.get(key, ring.zero) for key in keys] for form in forms]
        for relation in constant_relations(vectors, others) if keys else ():
            return [relation.get(k, ring.zero) for k in range(order + 1)]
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
        if operator and solve_ode(state, unknown, unknown.arguments[0], operator, {}):
            return True
    return False


def _polynomial_form(state: State, key: int) -> LinearForm:
    """The general solution of the equation that sets this derivative to zero."""
    counts = zip(state.ranking.variables, state.ranking.counts(key), strict=True)
    unknown = state.ranking.unknown(key)
    return {
        state.new_function(_without(unknown, x)): x.element**k
        for x, count in counts
        for k in range(count)
    }


def integrate_pure_derivative(state: State) -> bool:
    """f_xx = 0, for all functions at once. This rule needs no completed system and leaves none."""
    ranking, solved = state.ranking, dict[Unknown, LinearForm]()
    keys = [max(row) for row in state.rows if len(row) == 1 and row[max(row)].is_number()]
    for key in sorted(
        (k for k in keys if ranking.order(k) in (0, *ranking.counts(k))), key=ranking.order
    ):
        if (unknown := ranking.unknown(key)) not in solved and ranking.order(key) == 1:
            idle = {
                ranking.variables[ranking.counts(k).index(1)]
                for k in keys
                if ranking.unknown(k) == unknown and ranking.order(k) == 1
            }
            solved[unknown] = {
                state.new_function(a for a in unknown.arguments if a not in idle): state.ring.one
            }
        elif unknown not in solved:
            solved[unknown] = _polynomial_form(state, key)
    if solved:
        state.basis = None
        state.replace(solved)
    return bool(solved)


def split_mixed_derivative(state: State) -> bool:
    """f_xy = 0: f is a sum of a function without x and one without y."""
    keys = [max(row) for row in state.rows if len(row) == 1]
    if keys:
        state.replace({state.ranking.unknown(keys[0]): _polynomial_form(state, keys[0])})
    return bool(keys)


def split_factored_operator(state: State) -> bool:
    """L*M*f = 0, with constant coefficients and different first-order L and M: f is a sum."""
    ranking, ring = state.ranking, state.ring
    for row in state.rows:
        unknown = ranking.unknown(max(row))
        if ranking.order(max(row)) != 2 or any(ranking.unknown(key) != unknown for key in row):
            continue
        if any(Element(c).symbols for c in row.values()):
            continue
        terms = (
            c
            * from_terms(
                ring, [(tuple(zip(ranking.variables, ranking.counts(key), strict=True)), 1)]
            )
            for key, c in row.items()
        )
        factors = [
            f
            for f, _ in sum(terms, ring.zero.numerator).factors()
            if any(map(f.degree, ranking.variables))
        ]
        if len(factors) == 2:
            keys = [state.new_function(unknown.arguments) for _ in factors]
            equations = [
                {
                    key + sum(ranking.steps[ranking.direction[x]] for x, _ in m): Element(c)
                    for m, c in f.collect(ranking.variables).items()
                }
                for key, f in zip(keys, factors, strict=True)
            ]
            state.replace({unknown: dict.fromkeys(keys, ring.one)}, equations)
            return True
    return False


def eliminate_function(state: State) -> bool:
    """A function that occurs undifferentiated in an equation is given by that equation."""
    ranking = state.ranking
    for row in sorted(state.rows, key=len):
        for key in sorted(row, reverse=True):
            unknown = ranking.unknown(key)
            alone = not ranking.order(key) and [ranking.unknown(k) for k in row].count(unknown) == 1
            if alone and state.arguments_cover(unknown, value := solved_for(row, key)):
                state.replace({unknown: value})
                return True
    return False


def introduce_potential(state: State) -> bool:
    """Write g = G_x where that makes an ODE integrable, as in f_x = g_y."""
    ranking = state.ranking
    for unknown, x, operator, source in _all_odes(state):
        if len(operator) > 2 or not state.arguments_cover(unknown, source):
            continue
        factor = fundamental_system(operator, x)
        rest = (
            integrate_form(state, {k: c / factor[0] for k, c in source.items()}, x)[1]
            if factor
            else {}
        )
        stuck = {ranking.unknown(key): None for key in rest}
        if not stuck or not all(x in function.arguments for function in stuck):
            continue
        step = ranking.steps[ranking.direction[x]]
        if degree := next(
            (k for k in range(1, 5) if not any(c.diff(*[x] * k) for c in rest.values())), 0
        ):
            state.replace(
                {
                    g: {state.new_function(g.arguments) + degree * step: state.ring.one}
                    for g in stuck
                }
            )
            return True
        if len(rest) == 1 and not ranking.order(key := max(rest)):
            state.genericity.assume_nonzero(rest[key].numerator)
            (g,) = stuck
            if state.arguments_cover(g, rest):
                state.replace({g: {state.new_function(g.arguments) + step: rest[key].inverse()}})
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
                    integral[state.new_function(_without(unknown, x))] = state.ring.one
                    state.complete([*state.rows, row_of(integral)])
                    return True
    return False


def _ansatz(state: State, unknown: Unknown, sources: list[Element], degree: int) -> list[Element]:
    ring, others = state.ring, set(state.ranking.variables) - set(unknown.arguments)
    shapes = {ring.one: None}
    for source in sources:
        special = [
            g for g in source.numerator.degrees if g.arguments and others.isdisjoint(g.symbols)
        ]
        shapes |= {
            Element(from_terms(ring, [(m, 1)])): None for m in source.numerator.collect(special)
        }
    powers = itertools.combinations_with_replacement([None, *unknown.arguments], degree)
    monomials = [from_terms(ring, [(tuple((x, 1) for x in p if x), 1)]) for p in powers]
    return [shape * Element(monomial) for monomial in monomials for shape in shapes]


def remove_source(state: State) -> bool:
    """Shift the functions by a particular solution, so that a constant leaves their equations."""
    ranking, zero = state.ranking, state.ring.zero
    for functions, rows in state.components():
        forms = [form_of(row) for row in rows]
        for constant in (ranking.base[f] for f in functions if rows and not f.arguments):
            sources = [-form.get(constant, zero) for form in forms]
            for degree in range(max(s.numerator.total_degree() for s in sources) + 4):
                trials = [
                    (f, e)
                    for f in functions
                    if f.arguments
                    for e in _ansatz(state, f, sources, degree)
                ]
                if len(trials) > limits.MAX_ANSATZ_TERMS:
                    break
                images = [[evaluate(state, form, {f: e}) for form in forms] for f, e in trials]
                if (found := constant_combination(sources, images, ranking.variables)) is not None:
                    shifts = dict[Unknown, Element]()
                    for index, coefficient in found.items():
                        accumulate(shifts, dict([trials[index]]), coefficient)
                    one = state.ring.one
                    state.replace(
                        {
                            f: {state.new_function(f.arguments): one, constant: e}
                            for f, e in shifts.items()
                        }
                    )
                    return True
    return False


def evaluate(state: State, form: LinearForm, values: dict[Unknown, Element]) -> Element:
    """The form at these values of the functions, with zero for the others."""
    ranking, total = state.ranking, state.ring.zero
    for key, coefficient in form.items():
        if value := values.get(unknown := ranking.unknown(key)):
            total += coefficient * value.diff(
                *(ranking.variables[i] for i in ranking.path(ranking.base[unknown], key))
            )
    return total


REDUCING_RULES: list[Callable[[State], bool]] = [
    substitute_leaders,
    integrate_ode,
    integrate_derived_ode,
    integrate_separated_ode,
]
TIDYING_RULES: list[Callable[[State], bool]] = [
    remove_source,
    split_mixed_derivative,
    split_factored_operator,
    eliminate_function,
    integrate_for_lower_function,
    integrate_exact,
    introduce_potential,
]
