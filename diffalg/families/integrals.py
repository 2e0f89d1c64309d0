"""Antiderivatives of a family's free functions, which conditions do not reach inside."""

from collections.abc import Iterable

from diffalg.algebra import Element, Unknown, quotient
from diffalg.families.family import FunctionFamily, mentions, names_in
from diffalg.functions import Exp, Integral


def _open_integrals(family: FunctionFamily) -> list[Integral]:
    """Those in its formulas that have one of its functions under them."""
    nested = (g for value in family.values.values() for g in value.nested_generators())
    integrals = sorted({g for g in nested if isinstance(g, Integral)})
    return [g for g in integrals if mentions(g.polynomial, family.functions)]


def with_integrals_as_functions(family: FunctionFamily) -> FunctionFamily:
    """The same family, in which an integral replaces a function that its integrand determines.

    So F = f, G = f*Integral(1/f, u) becomes F = 1/g_u, G = g/g_u.
    """
    constrained = names_in(map(Element, family.zero))
    for integral in _open_integrals(family):
        for function in family.functions:
            if function.name in constrained or function.arguments != (integral.variable,):
                continue
            new = Unknown(family.ring.dummy_name(), function.arguments)
            slope = new.element(family.ring).diff(integral.variable)
            value = _solved(integral.integrand - slope, function)
            plain = None if value is None else family.substituted({function.name: value}, [new])
            if plain is not None and len(_open_integrals(plain)) < len(_open_integrals(family)):
                return with_integrals_as_functions(plain)
    return family


def hidden_functions(family: FunctionFamily) -> set[str]:
    """The names of its functions that stand under an integral or in an exponent."""
    nested = (g for value in family.values.values() for g in value.nested_generators())
    inside = names_in(g.element for g in nested if isinstance(g, Integral | Exp))
    return {function.name for function in family.functions if function.name in inside}


def hide_functions(solutions: Iterable[FunctionFamily], family: FunctionFamily) -> bool:
    """Whether one has hidden functions, while the family has none."""
    return any(map(hidden_functions, solutions)) and not hidden_functions(family)


def _solved(equation: Element, function: Unknown) -> Element | None:
    """The function, if the equation is linear in it, and has none of its derivatives."""
    (call,) = function.element(equation.ring).generators
    parts = equation.numerator.coefficients(call)
    if set(parts) != {0, 1} or function.name in names_in(map(Element, parts.values())):
        return None
    return -quotient(parts[0], parts[1])
