"""Families with functions of a *passive* variable, as a(x)*(u + b(x))**n(x) has.

At each value of that variable such functions are constants, and can be treated much like them.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from diffalg.algebra import Applied, Element, Generator, Polynomial, Symbol, Unknown, quotient
from diffalg.families.family import FunctionFamily, irreducible_factors, names_in
from diffalg.functions import Exp, Substitution, denominators, solve_for


def calls_in(formulas: list[Element]) -> list[Applied]:
    """The arbitrary functions that occur, at any depth."""
    nested = dict.fromkeys(g for formula in formulas for g in formula.nested_generators())
    return [g for g in nested if isinstance(g, Applied)]


def functions_of(family: FunctionFamily, z: Symbol) -> list[Unknown]:
    """The parameters that have just this argument, and stand at it."""
    calls = calls_in([*family.values.values(), *map(Element, family.zero)])
    crooked = {call.name for call in calls if call.arguments != (z.element,)}
    return [f for f in family.functions if f.arguments == (z,) and f.name not in crooked]


def absorbed(family: FunctionFamily, z: Symbol) -> FunctionFamily:
    """With new functions of `z` in place of formulas in the old ones. No member is lost."""
    trials = _as_derivatives(family, z)
    if not family.zero:
        trials = chain(trials, _without_quadratures(family, z), _with_plain_coefficients(family, z))
    size = _size(family)
    shorter = next((trial for trial in trials if _size(trial) < size), None)
    return family if shorter is None else absorbed(shorter, shorter.ring.symbol(z.name))


def _size(family: FunctionFamily) -> tuple[int, int, int]:
    """Of its integrals, its formulas, and their coefficients other than 1."""
    values = list(family.values.values())
    integrals = sum(min(call.orders) < 0 for call in calls_in(values))
    parts = values + [a for value in values for g in value.generators for a in g.arguments]
    terms = [
        term for part in parts for p in (part.numerator, part.denominator) for term in p.terms()
    ]
    return integrals, sum(value.size for value in values), sum(number != 1 for _, number in terms)


def _is_function_of(generator: Generator, z: Symbol, family: FunctionFamily) -> bool:
    return generator.symbols.intersection(family.variables) == {z}


def _as_derivatives(family: FunctionFamily, z: Symbol) -> Iterator[FunctionFamily]:
    """In exp(k*Integral(a, x)), a is the logarithmic derivative of a new function."""
    ring = family.ring
    nested = {g for value in family.values.values() for g in value.nested_generators()}
    for power in (g for g in sorted(nested) if isinstance(g, Exp)):
        rate = power.arguments[0].diff(z)
        for function in functions_of(family, z):
            factor = rate / function.element(ring)
            if not factor or not factor.is_rational():
                continue
            new = Unknown(ring.dummy_name(), (z,))
            value = new.element(ring).diff(z) / new.element(ring) / factor
            trials = (family.substituted({function.name: v}, [new]) for v in (value, -value))
            yield from sorted(filter(None, trials), key=_denominator_size)


def _denominator_size(family: FunctionFamily) -> int:
    return sum(value.denominator.total_degree() for value in family.values.values())


def _without_quadratures(family: FunctionFamily, z: Symbol) -> Iterator[FunctionFamily]:
    """A function that occurs only in one generator, as a does in exp(Integral(a, x)), goes."""
    own = {function.name for function in functions_of(family, z)}
    nested = {g for value in family.values.values() for g in value.nested_generators()}
    for generator in sorted(nested, reverse=True):
        inner = own & names_in([generator.element])
        if not inner or not _is_function_of(generator, z, family):
            continue
        new = Unknown(family.ring.dummy_name(), (z,))
        put = Substitution(family.ring, {generator: new.element(family.ring)})
        values = {name: put(value) for name, value in family.values.items()}
        if inner - names_in(values.values()):
            wider = replace(family, values=values, parameters=[*family.parameters, new], nonzero=[])
            yield from filter(None, [wider.substituted({})])


def _coefficients(formula: Element, z: Symbol, family: FunctionFamily) -> Iterator[Element]:
    """Those of a formula, and of the arguments in it, as functions of the other variables."""
    others = set(family.variables) - {z}

    def parts(polynomial: Polynomial) -> list[Polynomial]:
        moving = [g for g in polynomial.degrees if not g.symbols.isdisjoint(others)]
        return list(polynomial.collect(moving).values())

    inner = [a for g in formula.nested_generators() for a in g.arguments]
    for part in filter(None, [formula, *inner]):
        divisor = parts(part.denominator)[0]
        yield from (quotient(top, divisor) for top in parts(part.numerator))


def _with_plain_coefficients(family: FunctionFamily, z: Symbol) -> Iterator[FunctionFamily]:
    """A coefficient that is linear in one of the functions takes its place."""
    ring, values = family.ring, list(family.values.values())
    known = {*irreducible_factors(denominators(values)), *family.nonzero}
    coefficients = dict.fromkeys(c for value in values for c in _coefficients(value, z, family))
    for coefficient in coefficients:
        for function in functions_of(family, z):
            (call,) = function.element(ring).generators
            uses = [g for g in calls_in([coefficient]) if g.name == function.name]
            if uses != [call] or coefficient == call.element:
                continue
            stand_in, new = ring.dummy(), Unknown(ring.dummy_name(), (z,))
            plain = Substitution(ring, {call: stand_in.element})(coefficient)
            slope = plain.diff(stand_in)
            factors = irreducible_factors([slope.numerator, slope.denominator])
            if slope.depends_on(stand_in) or not known.issuperset(factors):
                continue
            old = solve_for(plain - new.element(ring), stand_in)
            if old is not None:
                yield from filter(None, [family.substituted({function.name: old}, [new])])


def at_each_point(family: FunctionFamily, z: Symbol) -> FunctionFamily | None:
    """With constants for its functions of `z`, which counts as one too.

    None unless they occur undifferentiated, and no other function has that argument.
    """
    own = functions_of(family, z)
    names = {function.name for function in own}
    calls = calls_in([*family.values.values(), *map(Element, family.zero)])
    if not own or any(any(call.orders) for call in calls if call.name in names):
        return None
    if any(z in f.arguments for f in family.functions if f not in own):
        return None
    ring = family.ring
    values = {function.name: ring.symbol(function.name).element for function in own}
    frozen = replace(family, nonzero=[]).substituted(values, list(map(Unknown, values)))
    if frozen is None:
        return None
    return replace(frozen, variables=[x for x in frozen.variables if x.name != z.name])
