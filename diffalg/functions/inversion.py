"""Solving one equation for one symbol, by undoing the operations around it."""

from collections.abc import Sequence
from fractions import Fraction

from diffalg.algebra import Element, Generator, Polynomial, Symbol, quotient
from diffalg.errors import Undecided
from diffalg.functions.elementary import Exp, Log, Root, exp, log, log_abs, power, sqrt
from diffalg.functions.substitution import substitute
from diffalg.functions.trigonometric import Atan, cos, sin


def solve_for(equation: Element, symbol: Symbol) -> Element | None:
    """One value of the symbol at which the expression vanishes, checked, or None."""
    try:
        value = _solve(equation, symbol)
        return value if value is not None and not substitute(equation, {symbol: value}) else None
    except (ArithmeticError, Undecided):
        return None


def solve_system(
    equations: Sequence[Element], symbols: Sequence[Symbol]
) -> dict[Symbol, Element] | None:
    """Solve for one symbol per equation, in turn. Linear and earlier symbols go first."""
    waiting, solved = list(equations), dict[Symbol, Element]()
    while waiting:
        waiting.sort(
            key=lambda equation: (len(equation.symbols.intersection(symbols)), equation.size)
        )
        pairs = [(e, z) for e in waiting for z in symbols if e.depends_on(z)]
        trials = (
            (e, z, solve_for(e, z))
            for e, z in sorted(pairs, key=lambda pair: bool(pair[0].diff(pair[1], pair[1])))
        )
        equation, symbol, value = next(
            (trial for trial in trials if trial[2] is not None), (None, None, None)
        )
        if symbol is None or value is None:
            return None
        waiting = [substitute(other, {symbol: value}) for other in waiting if other is not equation]
        solved = {z: substitute(old, {symbol: value}) for z, old in solved.items()} | {
            symbol: value
        }
    return solved


def inverse_map(coordinates: Sequence[Symbol], images: Sequence[Element]) -> list[Element] | None:
    """The old coordinates in the new ones, which share their symbols."""
    new = [coordinates[0].ring.dummy() for _ in coordinates]
    solved = solve_system(
        [image - z.element for image, z in zip(images, new, strict=True)], coordinates
    )
    back = {dummy: z.element for dummy, z in zip(new, coordinates, strict=True)}
    return (solved and [substitute(solved[z], back) for z in coordinates]) or None


def _solve(equation: Element, symbol: Symbol) -> Element | None:
    factors = [f for f, _ in equation.numerator.factors() if Element(f).depends_on(symbol)]
    for factor in sorted(factors, key=lambda f: (f.degree(symbol) != 1, -len(f))):
        moving = [g for g in factor.degrees if symbol in g.symbols]
        if len(moving) == 1:
            parts = {k: Element(c) for k, c in factor.coefficients(moving[0]).items()}
            root = _polynomial_root(parts)
            found = None if root is None else _undo(moving[0], root, symbol)
        else:
            found = _solve_binomial(Element(factor), moving, symbol)
            if found is None:
                found = _solve_by_squaring(factor, moving, symbol)
        if found is not None:
            return found
    return None


def _polynomial_root(parts: dict[int, Element]) -> Element | None:
    top = max(parts)
    ring = parts[top].ring
    if set(parts) <= {0, top}:
        return power(-parts.get(0, ring.zero) / parts[top], ring.number(Fraction(1, top)))
    if top == 2:
        return (sqrt(parts[1] ** 2 - 4 * parts[2] * parts[0]) - parts[1]) / (2 * parts[2])
    return None


def _undo(generator: Generator, value: Element, symbol: Symbol) -> Element | None:
    """Solve generator = value."""
    if generator is symbol:
        return value
    if isinstance(generator, Root):
        inner = value**generator.degree
    elif isinstance(generator, Log):
        inner = exp(value)
    elif isinstance(generator, Exp) and value:
        inner = log(value)
    elif isinstance(generator, Atan):
        inner = sin(value) / cos(value)
    else:
        return None
    return _solve(generator.arguments[0] - inner, symbol)


def _solve_binomial(factor: Element, moving: list[Generator], symbol: Symbol) -> Element | None:
    """Two products of powers are equal when their logarithms are."""
    groups = factor.numerator.collect(moving)
    if len(groups) != 2 or not all(isinstance(g, Symbol | Exp | Root) for g in moving):
        return None
    sides = []
    for monomial, coefficient in groups.items():
        side = quotient(coefficient)
        for generator, count in monomial:
            side *= generator.element**count
        sides.append(side)
    difference = log_abs(sides[0] / sides[1])
    inner = [g for g in difference.generators if symbol in g.symbols]
    return _solve(difference, symbol) if len(inner) == 1 else None


def _solve_by_squaring(
    factor: Polynomial, moving: list[Generator], symbol: Symbol
) -> Element | None:
    """With one square root beside the symbol, if squaring leaves a linear equation."""
    root = moving[0]
    if moving != [root, symbol] or not isinstance(root, Root) or root.degree != 2:
        return None
    squared = factor.resultant(symbol.ring.relations[root], root)
    return _solve(Element(squared), symbol) if squared.degree(symbol) == 1 else None
