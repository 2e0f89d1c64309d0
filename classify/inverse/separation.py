"""Particular solutions of a linear system by separation of variables."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from diffalg.algebra import Element, Symbol, Unknown
from diffalg.families import FunctionFamily, names_in, solve_linear_part
from diffalg.functions import stands_plainly
from diffalg.runtime import budget, limits


def _operators(
    family: FunctionFamily, functions: list[Unknown], x: Symbol, k: Element
) -> Iterator[list[Element]]:
    """Equations that say how all the functions depend on x, if the system commutes with them."""
    values = [function.element(family.ring) for function in functions]
    if not any(
        x in g.symbols
        for p in family.zero
        for g in p.degrees
        if getattr(g, "name", "") not in {f.name for f in functions}
    ):
        yield [value.diff(x, x) + k * k * value for value in values]
        yield [value.diff(x) - k * value for value in values]
        yield [value.diff(x, x, x) for value in values]
    elif len(values) == 1:
        yield [x.element * values[0].diff(x) - k * values[0]]


def separated_families(family: FunctionFamily) -> list[FunctionFamily]:
    """Explicit subfamilies in which one variable enters through waves, exponentials or powers."""
    functions = [f for f in family.functions if f.name in names_in(map(Element, family.zero))]
    if not all(stands_plainly(Element(p), functions) for p in family.zero):
        return []
    k, found = family.ring.dummy(), []
    wider = replace(
        family, parameters=[*family.parameters, Unknown(k.name)], nonzero=[k.polynomial]
    )
    for x in (
        x for x in family.variables if functions and all(x in f.arguments for f in functions)
    ):
        for equations in _operators(family, functions, x, k.element):
            trial = wider.assuming(equation.numerator for equation in equations)
            job = partial(solve_linear_part, trial, functions, trial.zero)
            solved = budget.attempt(limits.SEPARATION_WORK, job) or []
            others = {p.name for p in family.parameters}
            found += [
                f
                for f in solved[:1]
                if not f.zero and any(p.name not in others for p in f.parameters)
            ]
        if found:
            break
    return found
