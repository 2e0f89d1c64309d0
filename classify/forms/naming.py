"""Turning normal forms into rows: shared signs, plain exponents, and names for the parameters."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

from classify.jets.space import JetSpace
from diffalg.algebra import Applied, Element, Unknown, add_all, from_terms, quotient
from diffalg.families import FunctionFamily
from diffalg.functions import Exp, Sin, Special, denominators, is_real, solve_for, substitute
from diffalg.notation import Scope, write

Pattern = tuple[int, ...]  # for each sign 1, -1, or 0 if it is free


def sign_patterns(choices: Sequence[Pattern]) -> list[Pattern]:
    """Disjoint patterns that cover these choices of signs."""
    patterns = list(choices)
    for position in reversed(range(len(choices[0]))):
        for pattern in [p for p in patterns if p[position] == 1]:
            partner = (*pattern[:position], -1, *pattern[position + 1 :])
            if partner in patterns:
                patterns.remove(partner)
                patterns[patterns.index(pattern)] = (
                    *pattern[:position],
                    0,
                    *pattern[position + 1 :],
                )
    return patterns


def length(family: FunctionFamily) -> int:
    """How long the formulas are to read."""
    short = {
        c: family.ring.symbol(f"#{chr(ord('a') + i)}").element
        for i, c in enumerate(family.constants)
    }
    texts = [
        write(Scope(family.ring), substitute(value, short)) for value in family.values.values()
    ]
    return sum(len(text) + sum(map(text.count, "-23456789")) for text in texts)


def _constant_parts(family: FunctionFamily) -> Iterator[Element]:
    """Combinations of the constants that show in the formulas as coefficients or exponents."""
    ring, variables = family.ring, set(family.variables)
    formulas = list(family.values.values())
    formulas += [
        a
        for v in family.values.values()
        for g in v.generators
        if isinstance(g, Applied)
        for a in g.arguments
    ]
    for formula in list(formulas):
        for monomial, rest in formula.numerator.collect(
            [g for g in formula.generators if isinstance(g, Exp | Applied)]
        ).items():
            powers = tuple(p for p in monomial if isinstance(p[0], Exp))
            term = quotient(from_terms(ring, [(powers, 1)]) * rest, formula.denominator)
            formulas += [term.diff(x) / term for x in family.variables]
            formulas.append(add_all(ring, (g.arguments[0] * count for g, count in powers)))
    for formula in formulas:
        top, bottom = (
            p.collect([g for g in p.degrees if g.symbols & variables])
            for p in (formula.numerator, formula.denominator)
        )
        yield from (quotient(a, b) for a in top.values() for b in list(bottom.values())[:1])


def reparametrized(family: FunctionFamily, fixed: Sequence[str]) -> FunctionFamily:
    """The same family, with a combination such as n + 1 as the constant if that is shorter."""
    if family.zero:
        return family
    best = family
    signs = [c for c in family.constants if c.name in fixed]
    for flips in itertools.islice(itertools.product((1, -1), repeat=len(signs)), 1, None):
        images = {sign: sign.element * flip for sign, flip in zip(signs, flips, strict=True)}
        flipped = replace(
            family,
            values={name: substitute(value, images) for name, value in family.values.items()},
        )
        if all(map(is_real, flipped.values.values())) and length(flipped) < length(best):
            best = flipped
    poles = {f for p in denominators(list(family.values.values())) for f, _ in p.factors()}
    for part in dict.fromkeys(_constant_parts(family)) if family.constants else ():
        for constant in (c for c in family.constants if c.name not in fixed and part.depends_on(c)):
            new = family.ring.dummy()
            linear = max(part.numerator.degree(constant), part.denominator.degree(constant)) == 1
            slope = part.diff(constant)
            # The map must be one to one for all values of the other constants.
            factors = [
                f
                for f, _ in slope.numerator.factors() + slope.denominator.factors()
                if f not in poles
            ]
            units = [Element(factor).as_generator() for factor in factors]
            safe = all(isinstance(g, Exp) or (g is not None and not g.symbols) for g in units)
            safe = safe and not any(g.arguments and constant in g.symbols for g in part.generators)
            if linear and safe and (old := solve_for(part - new.element, constant)) is not None:
                trial = family.substituted({constant.name: old}, [Unknown(new.name)])
                if (
                    trial
                    and all(map(is_real, trial.values.values()))
                    and length(trial) < length(best)
                ):
                    best = trial
    return family if best is family else reparametrized(best, fixed)


def named(
    family: FunctionFamily, signs: Sequence[str], space: JetSpace, *, numbered: bool = False
) -> tuple[FunctionFamily, list[str]]:
    """The family with names that are free in the space, and the new names of its signs."""
    scope, names = space.child(), dict[str, Unknown]()
    for parameter in family.parameters:
        if not parameter.name.startswith("#") and not scope.is_taken(parameter.name):
            scope.add(parameter.moved(scope.ring))
    values = list(family.values.values())
    exponents = {
        s.name
        for v in values
        for g in v.nested_generators()
        if isinstance(g, Exp | Sin | Special)
        for s in g.symbols
    }

    def first_use(parameter: Unknown) -> int:
        used = [
            any(getattr(g, "name", "") == parameter.name for g in v.nested_generators())
            for v in values
        ]
        return [*used, True].index(True)

    several = sum(p.name in signs for p in family.parameters) > 1
    for parameter in sorted(
        (p for p in family.parameters if p.name.startswith("#")), key=first_use
    ):
        if parameter.name in signs:
            wishes = tuple(f"eps{k}" for k in range(1, 10)) if several else ("eps",)
        elif parameter.arguments:
            wishes = ("g", "K", "H", "G", "P", "Q")
        elif numbered and parameter.name not in exponents:
            wishes = (next(f"c{k}" for k in itertools.count(1) if not scope.is_taken(f"c{k}")),)
        else:
            wishes = (
                ("n", "m", "k", "l", "q")
                if parameter.name in exponents
                else ("a", "b", "c", "k", "l", "q")
            )
        names[parameter.name] = scope.add(Unknown(scope.fresh_name(*wishes), parameter.arguments))
    result = family.substituted(
        {old: new.element(family.ring) for old, new in names.items()}, list(names.values())
    )
    assert result is not None
    return result, [new.name for old, new in names.items() if old in signs]
