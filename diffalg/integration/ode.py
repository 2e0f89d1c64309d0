"""Fundamental systems of linear ODEs. Each method is one function that may return None."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import partial

from diffalg.algebra import Applied, Element, Span, Symbol, add_all, coordinates, inverse
from diffalg.functions import (
    Exp,
    Integral,
    closed_form,
    cos,
    exp,
    integrate,
    log_abs,
    looks_positive,
    pi,
    power,
    rising,
    sin,
    sqrt,
)
from diffalg.integration.classical import classical_solutions, cylinder_functions
from diffalg.integration.hyperexponential import hyperexponential_solutions
from diffalg.integration.liouville import conjugate_solutions, irregular_solutions, is_rational_in
from diffalg.integration.operators import (
    Operator,
    Quadrature,
    adjoint,
    apply,
    derivatives,
    first_integral,
    gauged,
    monic,
)
from diffalg.runtime import budget

FundamentalSystem = list[Element] | None
ComplexRoot = tuple[Element, Element]  # real part, and imaginary part up to its sign


def antiderivative(integrand: Element, x: Symbol) -> Element | None:
    """A closed form, which may hold integrals of arbitrary functions but no others."""
    if (found := closed_form(integrand, x)) is not None:
        return found
    moving = [g for g in integrand.nested_generators() if x in g.symbols]
    nested = any(
        isinstance(g, Exp | Integral) and any(isinstance(h, Applied) for h in g.nested)
        for g in moving
    )
    if nested or not any(isinstance(g, Applied) for g in moving):
        return None
    return integrate(integrand, x)


def _factor_roots(parts: dict[int, Element]) -> list[ComplexRoot] | None:
    degree = max(parts)
    ring = parts[degree].ring
    ratio = {k: parts.get(k, ring.zero) / parts[degree] for k in range(degree)}
    if degree == 1:
        return [(-ratio[0], ring.zero)]
    if degree == 2:
        centre = -ratio[1] / 2
        square = centre**2 - ratio[0]
        if not square or looks_positive(square):
            return [(centre + sqrt(square), ring.zero), (centre - sqrt(square), ring.zero)]
        return [(centre, sqrt(-square))]
    if set(parts) == {0, degree} and degree in (3, 4, 6):
        odd = looks_positive(ratio[0])
        radius = power(ratio[0] if odd else -ratio[0], ring.number(Fraction(1, degree)))
        angles = [pi(ring) * Fraction(k, degree) for k in range(odd, degree + 1, 2)]
        return [(radius * cos(angle), radius * sin(angle)) for angle in angles]
    if set(parts) == {0, 2, 4} and looks_positive(square := ratio[2] ** 2 / 4 - ratio[0]):
        squares = [-ratio[2] / 2 + sqrt(square), -ratio[2] / 2 - sqrt(square)]
        return [r for s in squares for r in _factor_roots({0: -s, 2: ring.one}) or []]
    return None


def _exponentials(characteristic: Element, time: Element) -> FundamentalSystem:
    """The solutions in `time` of the equation with this polynomial in "#exponent"."""
    unknown, found = time.ring.symbol("#exponent"), []
    roots: list[ComplexRoot] = []
    for factor, count in characteristic.numerator.factors():
        if factor.degree(unknown):
            own = _factor_roots({k: Element(c) for k, c in factor.coefficients(unknown).items()})
            if own is None:
                return None
            roots += own * count
    for i, (real, imaginary) in enumerate(roots):
        growth = exp(real * time) * time ** roots[:i].count(roots[i])
        angle = imaginary * time
        found += [growth * cos(angle), growth * sin(angle)] if imaginary else [growth]
    return found


def _in_time(operator: Operator, x: Symbol, speed: Element) -> FundamentalSystem:
    """Try the variable whose derivative is `speed`, in which the coefficients may be constant."""
    rate = x.ring.symbol("#exponent").element * speed
    characteristic = gauged(operator, rate, x)[0] / speed ** (len(operator) - 1)
    if characteristic.depends_on(x) or (time := antiderivative(speed, x)) is None:
        return None
    return _exponentials(characteristic, time)


def _first_order(operator: Operator, x: Symbol, quadrature: Quadrature) -> FundamentalSystem:
    exponent = quadrature(-operator[0], x) if len(operator) == 2 else None
    return None if exponent is None else [exp(exponent)]


def _constant_coefficients(
    operator: Operator, x: Symbol, quadrature: Quadrature
) -> FundamentalSystem:
    return _in_time(operator, x, x.ring.one)


def _euler(operator: Operator, x: Symbol, quadrature: Quadrature) -> FundamentalSystem:
    poles = {
        f: None for c in operator for f, _ in c.denominator.factors() if Element(f).depends_on(x)
    }
    if len(poles) != 1:
        return None
    return _in_time(operator, x, log_abs(rising(next(iter(poles)), x)).diff(x))


def _integrated(
    solutions: FundamentalSystem, x: Symbol, factor: Element, quadrature: Quadrature
) -> FundamentalSystem:
    integrals = [quadrature(solution, x) for solution in solutions or []]
    if solutions is None or any(integral is None for integral in integrals):
        return None
    return [factor, *(factor * integral for integral in integrals if integral is not None)]


def _missing_function(operator: Operator, x: Symbol, quadrature: Quadrature) -> FundamentalSystem:
    return (
        None
        if operator[0]
        else _integrated(fundamental_system(operator[1:], x, quadrature), x, x.ring.one, quadrature)
    )


def _reduction_of_order(operator: Operator, x: Symbol, quadrature: Quadrature) -> FundamentalSystem:
    return _reduced_by(hyperexponential_solutions(operator, x), operator, x, quadrature)


def _reduced_by(
    solutions: Iterable[Element], operator: Operator, x: Symbol, quadrature: Quadrature
) -> FundamentalSystem:
    found: list[Element] = []
    for solution in solutions:
        span = Span()
        if all(span.add(v) is None for v in coordinates([[s] for s in [*found, solution]], [x])):
            found.append(solution)
        if len(found) == len(operator) - 1:
            return found
    if not found:
        return None
    reduced = gauged(operator, found[0].diff(x) / found[0], x)[1:]
    return _integrated(fundamental_system(reduced, x, quadrature), x, found[0], quadrature)


def _integrating_factor(operator: Operator, x: Symbol, quadrature: Quadrature) -> FundamentalSystem:
    factor = next(hyperexponential_solutions(adjoint(operator, x), x), None)
    if factor is None:
        return None
    lower = first_integral(operator, factor, x)
    solutions = fundamental_system(lower, x, quadrature)
    if solutions is None:
        return None
    weights = [quadrature(w / lower[-1], x) for w in variation_weights(solutions, x)]
    if any(weight is None for weight in weights):
        return None
    return [
        *solutions,
        add_all(x.ring, (s * w for s, w in zip(solutions, weights, strict=True) if w)),
    ]


def _normal_form(operator: Operator, x: Symbol, quadrature: Quadrature) -> FundamentalSystem:
    """Remove the second-highest derivative, and look for constant, Euler or product solutions."""
    rate = -operator[-2] / (len(operator) - 1)
    normal = gauged(operator, rate, x)
    solutions = _constant_coefficients(normal, x, quadrature) or _euler(normal, x, quadrature)
    if solutions is None and len(normal) == 4 and normal[1].diff(x) == 2 * normal[0]:
        pair = fundamental_system([normal[1] / 4, x.ring.zero, x.ring.one], x, quadrature)
        solutions = pair and [pair[0] ** 2, pair[0] * pair[1], pair[1] ** 2]
    exponent = quadrature(rate, x) if solutions else None
    return None if exponent is None else [exp(exponent) * s for s in solutions or []]


def _new_variable(operator: Operator, x: Symbol, quadrature: Quadrature) -> FundamentalSystem:
    if len(operator) != 3 or not operator[0]:
        return None
    q, p = operator[:2]
    if ((q.diff(x) + 2 * p * q) ** 2 / q**3).depends_on(x):
        return None
    return _in_time(operator, x, sqrt(q if looks_positive(q) else -q))


def _bessel(operator: Operator, x: Symbol, quadrature: Quadrature) -> FundamentalSystem:
    """x**2*y'' + a*x*y' + (b*x**m + c)*y = 0."""
    if len(operator) != 3:
        return None
    a, whole = operator[1] * x.element, operator[0] * x.element**2
    slope = whole.diff(x) * x.element
    if a.depends_on(x) or not slope or (m := slope.diff(x) * x.element / slope).depends_on(x):
        return None
    b, c = slope / m / power(x.element, m), whole - slope / m
    square = ((1 - a) ** 2 - 4 * c) / m**2
    if square and not looks_positive(square):
        return None
    pair = cylinder_functions(sqrt(square), -b / m**2, power(x.element, m))
    return [power(x.element, (1 - a) / 2) * function for function in pair]


def _irregular(operator: Operator, x: Symbol, quadrature: Quadrature) -> FundamentalSystem:
    if quadrature is not integrate:  # a long search is for final answers only
        return None
    return _reduced_by(irregular_solutions(operator, x), operator, x, quadrature)


def _second_order(operator: Operator, x: Symbol, quadrature: Quadrature) -> FundamentalSystem:
    """Kovacic's second case, and then the special functions."""
    if quadrature is not integrate or len(operator) != 3:
        return None
    if (exponent := quadrature(-operator[1] / 2, x)) is None:
        return None
    r, gauge = -gauged(operator, -operator[1] / 2, x)[0], exp(exponent)
    if is_rational_in([r], x) and (pair := conjugate_solutions(r, x, quadrature)):
        return [gauge * solution for solution in pair]
    return classical_solutions(r, gauge, x, quadrature)


_METHODS: list[Callable[[Operator, Symbol, Quadrature], FundamentalSystem]] = [
    _constant_coefficients,
    _euler,
    _missing_function,
    _reduction_of_order,
    _normal_form,
    _new_variable,
    _integrating_factor,
    _bessel,
    _irregular,
    _second_order,
]


def fundamental_system(
    operator: Operator, x: Symbol, quadrature: Quadrature = antiderivative
) -> FundamentalSystem:
    """As many independent solutions as the order, checked, or None. Constants count as generic."""
    if len(operator) == 1:
        return []
    # The rules come back to an ODE that they could not solve after each step on the others.
    known: budget.Recall[FundamentalSystem] = x.ring.memo.setdefault(
        fundamental_system, budget.Recall(size=1000)
    )
    operator = monic(operator)
    solutions = known((*operator, x, quadrature), partial(_solutions, operator, x, quadrature))
    return solutions and list(solutions)


def _solutions(operator: Operator, x: Symbol, quadrature: Quadrature) -> FundamentalSystem:
    for method in _METHODS if len(operator) > 2 else [_first_order]:
        solutions = method(operator, x, quadrature)
        if solutions and not any(apply(operator, solution, x) for solution in solutions):
            return solutions
    return None


def variation_weights(solutions: list[Element], x: Symbol) -> list[Element]:
    """The w[i] for which sum(y[i] * Integral(w[i] * r)) solves the monic equation L y = r."""
    return inverse([derivatives(solution, x, len(solutions)) for solution in solutions])[-1]


def particular_solution(operator: Operator, source: Element, x: Symbol) -> Element | None:
    """One solution of L y = source, by variation of constants and with quadratures."""
    if (solutions := fundamental_system(operator, x, integrate)) is None:
        return None
    pairs = zip(solutions, variation_weights(solutions, x), strict=True)
    return add_all(x.ring, (y * integrate(w * source / operator[-1], x) for y, w in pairs))
