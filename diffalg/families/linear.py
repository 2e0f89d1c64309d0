"""One step towards explicit families: integrate equations that are linear in some functions.

The integrator solves homogeneous systems. So the terms without a function count as the multiple of
one more unknown, a constant that stands for 1, and the solutions in which it is 1 are kept.
"""

from collections.abc import Sequence
from dataclasses import replace

from diffalg.algebra import Element, Polynomial, Ranking, Unknown
from diffalg.elimination import Conditions, LinearRow
from diffalg.families.constants import solve_linearly
from diffalg.families.family import FunctionFamily, mentions
from diffalg.functions import Root
from diffalg.integration import Genericity, Part, solve_linear


def linear_row(equation: Polynomial, ranking: Ranking) -> LinearRow | None:
    """The equation as a row, if it is linear. The last unknown of the ranking stands for 1."""
    derivatives = [g for g in equation.degrees if ranking.rank(g)]
    row = {}
    for monomial, coefficient in equation.collect(derivatives).items():
        degree = sum(exponent for _, exponent in monomial)
        if degree > 1:
            return None
        key = ranking.rank(monomial[0][0]) if degree else ranking.base[ranking.unknowns[-1]]
        row[key] = coefficient
    return row


def _ranking_with_one(family: FunctionFamily, functions: Sequence[Unknown]) -> Ranking:
    one = Unknown(family.ring.dummy_name())
    return Ranking(family.ring, family.variables, [functions, [one]])


def is_linear_in(
    family: FunctionFamily, equation: Polynomial, functions: Sequence[Unknown]
) -> bool:
    """Whether the equation has degree one at most in these functions and their derivatives."""
    return linear_row(equation, _ranking_with_one(family, functions)) is not None


def solve_linear_part(
    family: FunctionFamily,
    functions: Sequence[Unknown],
    equations: Sequence[Polynomial],
    *,
    partly: bool = False,
) -> list[FunctionFamily] | None:
    """Solve equations that are linear in some functions. Special constants become subfamilies.

    None if they are not linear, or have no closed form. With `partly`, a smaller system in new
    functions counts as one.
    """
    ranking = _ranking_with_one(family, functions)
    rows = [row for equation in equations if (row := linear_row(equation, ranking))]
    if len(rows) < len(equations):
        return None
    others = replace(family, parameters=[p for p in family.parameters if p not in functions])
    nonzero = [p for p in family.nonzero if not mentions(p, functions)]
    genericity = Genericity(Conditions(others.ranking(), (), nonzero))
    parts = solve_linear(ranking, rows, genericity)
    if not partly and any(part.equations for part in parts):
        return None

    for root in _new_square_roots(family, parts):
        cases = _cases_by_sign(family, root.arguments[0].numerator)
        if cases is not None:
            return cases

    remaining = replace(family, zero=[p for p in family.zero if p not in equations])
    generic = _general_solution(remaining, functions, parts, genericity)
    found = [] if generic is None else [generic]
    for index, divisor in enumerate(genericity.assumed):
        found.append(family.assuming([divisor], genericity.assumed[:index]))
    return found


def _new_square_roots(family: FunctionFamily, parts: list[Part]) -> list[Root]:
    """Those of constants that the solutions bring in. They are real for some constants only."""
    old = {g for equation in family.zero for g in Element(equation).nested_generators()}
    values = [value for part in parts for value in part.values]
    roots = [g for value in values for g in value.nested_generators() if isinstance(g, Root)]
    new = [root for root in roots if root.degree == 2 and root not in old]
    return [root for root in new if root.symbols <= set(family.constants)]


def _cases_by_sign(family: FunctionFamily, radicand: Polynomial) -> list[FunctionFamily] | None:
    """The subfamilies in which the radicand is k**2, -k**2 and 0, for a new constant k."""
    k = family.ring.dummy()
    positive = solve_linearly(family, radicand, k.element**2)
    negative = solve_linearly(family, radicand, -(k.element**2))
    if positive is None or negative is None:
        return None
    regular = family.assuming(nonzero=[positive.slope, radicand])
    cases = []
    for solution in (positive, negative):
        case = regular.substituted({solution.constant.name: solution.value}, [Unknown(k.name)])
        if case is not None:
            cases.append(case)
    cases.append(family.assuming([radicand]))
    cases.append(family.assuming([positive.slope], [radicand]))
    return cases


def _general_solution(
    family: FunctionFamily, functions: Sequence[Unknown], parts: list[Part], genericity: Genericity
) -> FunctionFamily | None:
    """Add up the parts so that the last value, which stands for 1, is 1. None if it cannot be."""
    ring = family.ring
    offset = [ring.zero] * (len(functions) + 1)
    particular = next((part for part in parts if part.values[-1] and not part.functions), None)
    if particular is not None:
        genericity.assume_nonzero(particular.values[-1].numerator)
        offset = [value / particular.values[-1] for value in particular.values]

    totals = list(offset)
    new: list[Unknown] = []
    equations: list[Element] = []
    for part in parts:
        if part is particular:
            continue
        if part.functions:
            weight = ring.one
            new += part.functions
        else:
            constant = ring.dummy()
            weight = constant.element
            new.append(Unknown(constant.name))
        for index, value in enumerate(part.values):
            totals[index] += weight * (value - part.values[-1] * offset[index])
        equations += part.equations

    *formulas, one = totals
    if not one:
        return None
    left = [equation.numerator for equation in [*equations, one - 1] if equation]
    values = {f.name: formula for f, formula in zip(functions, formulas, strict=True)}
    return family.assuming(left, genericity.assumed).substituted(values, new)
