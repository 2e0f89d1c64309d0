"""Formal power series solutions of a case."""

from collections.abc import Mapping
from math import factorial
from typing import NamedTuple

from diffalg.algebra import Applied, Element, Generator, Symbol, quotient
from diffalg.cases.growth import Growth
from diffalg.elimination import Conditions
from diffalg.errors import InputError
from diffalg.functions import Substitution
from diffalg.notation import Scope, write


class Expansion(NamedTuple):
    """A Taylor polynomial for each unknown, and the conditions on the initial values in them."""

    values: dict[str, Element]
    zero: list[Element]
    nonzero: list[Element]


def expand(
    scope: Scope,
    conditions: Conditions,
    order: int,
    point: Mapping[Symbol, Element],
    initial: Mapping[Generator, Element],
) -> Expansion:
    """Initial values that are not given become new constants of the scope, named like u_x_0."""
    ranking, chain, ring = conditions.ranking, conditions.chain, scope.ring
    known: dict[Generator, Element] = {x: point.get(x, ring.zero) for x in ranking.variables}

    def at_point(element: Element) -> Element:
        for generator in element.generators:
            if generator in initial:
                known[generator] = initial[generator]
            elif generator not in known and isinstance(generator, Applied):
                suffix = "".join(
                    write(scope, a) * n
                    for a, n in zip(generator.arguments, generator.orders, strict=True)
                )
                name = "_".join(filter(None, [generator.name, suffix, "0"]))
                while name in scope.symbols or name in scope.functions:
                    name += "0"
                known[generator] = scope.declare_symbol(name).element
        return Substitution(ring, known)(element)

    def value(generator: Generator) -> Element:
        (top,), bottom = chain.reduce_together([generator.polynomial])
        return at_point(Element(top)) / at_point(quotient(bottom))

    try:
        nonzero = [at_point(Element(p)) for p in conditions.inequations()]
        zero = [
            at_point(Element(p))
            for key, p in chain.members.items()
            if p.degree(ranking.generator(key)) > 1
        ]
        zero += [value(g) - given for g, given in initial.items()]
        values = dict.fromkeys((unknown.name for unknown in ranking.unknowns), ring.zero)
        for key in Growth(ranking, []).parametric(order):
            term = value(ranking.generator(key))
            for x, count in zip(ranking.variables, ranking.counts(key), strict=True):
                term *= (x.element - known[x]) ** count / factorial(count)
            values[ranking.unknown(key).name] += term
    except ZeroDivisionError:
        raise InputError(
            "the case is singular at this point and these initial values; choose others"
        ) from None
    if not all(nonzero) or any(equation and not equation.symbols for equation in zero):
        raise InputError(
            "this point and these initial values do not satisfy the conditions of the case"
        )
    return Expansion(values, [e for e in zero if e], [e for e in nonzero if e.symbols])
