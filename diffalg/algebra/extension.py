"""Factors over the algebraic numbers of a ring, by Trager's method.

A denominator is kept free of roots, so 1/(a - sqrt(2)) has the denominator a**2 - 2. That is
irreducible over the rationals, yet the formula fails at only one of its zeros.
"""

from diffalg.algebra.element import quotient
from diffalg.algebra.generators import Generator
from diffalg.algebra.polynomial import Polynomial


def split_over_numbers(irreducible: Polynomial) -> list[Polynomial]:
    """Factors with the same zeros in all, whose coefficients may hold the ring's numeric roots."""
    ring = irreducible.ring
    numbers = [generator for generator in ring.relations if not generator.symbols]
    degrees = {g: degree for g, degree in irreducible.degrees.items() if g not in numbers}
    if not numbers or not degrees or any(g in ring.relations for g in degrees):
        return [irreducible]
    variable = min(degrees, key=degrees.__getitem__)
    if degrees[variable] == 1:
        return [irreducible]

    # After a shift the conjugates of different factors differ, so the norm's factors part them.
    shift = ring.integer(0)
    for position, number in enumerate(numbers):
        shift += number.polynomial.scaled(position + 3)
    _, norm = ring.rationalize(_shifted(irreducible, variable, shift))
    parts = [
        _gcd(irreducible, _shifted(factor, variable, -shift), variable)
        for factor, _ in norm.factors()
        if factor.degree(variable)
    ]
    parts = [part for part in parts if part.degree(variable)]
    if len(parts) < 2:
        return [irreducible]
    return parts


def _shifted(polynomial: Polynomial, variable: Generator, shift: Polynomial) -> Polynomial:
    total = polynomial.ring.integer(0)
    for degree, coefficient in polynomial.coefficients(variable).items():
        total += coefficient * (variable.polynomial + shift) ** degree
    return polynomial.ring.normalize(total)


def _monic(polynomial: Polynomial, variable: Generator) -> Polynomial:
    """Divided by its leading coefficient, with the denominator cleared again."""
    return quotient(polynomial, polynomial.leading_coefficient(variable)).numerator


def _gcd(first: Polynomial, second: Polynomial, variable: Generator) -> Polynomial:
    """Euclid's algorithm in one variable, over the field of the other generators."""
    ring = first.ring
    while second:
        second = _monic(second, variable)
        initial = second.leading_coefficient(variable)
        while first and (excess := first.degree(variable) - second.degree(variable)) >= 0:
            head = first.leading_coefficient(variable) * variable.polynomial**excess
            first = ring.normalize(first * initial - second * head)
        first, second = second, first
    return first.primitive()
