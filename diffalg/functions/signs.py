"""Proofs that conditions `p > 0` and `q = 0` have no real solution.

Each monomial counts as a variable of its own, whose sign is known where its factors' signs are.
Fourier-Motzkin elimination then decides the linear system. So a contradiction that is found is
real, but one that needs products of the conditions is missed.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from diffalg.algebra import Generator, Monomial, Polynomial
from diffalg.functions.elementary import Root
from diffalg.functions.numeric import proved_sign
from diffalg.runtime import limits


class _Inequality(NamedTuple):
    """The sum of the terms is positive, or if not `strict` at least zero."""

    terms: dict[Monomial, Fraction]
    strict: bool


def _inequality(polynomial: Polynomial, *, strict: bool) -> _Inequality:
    return _Inequality({m: Fraction(number) for m, number in polynomial.terms()}, strict)


def _sign_part(polynomial: Polynomial, positives: Sequence[Polynomial]) -> Polynomial:
    """A positive polynomial without its squares, and without factors whose sign is known."""
    part = polynomial.ring.integer(1 if polynomial.leading_number() > 0 else -1)
    others = [p for p in positives if p is not polynomial]
    for factor, count in polynomial.factors():
        if count % 2 == 0 or factor in others:
            continue
        if -factor in others:
            part = -part
        else:
            part *= factor.ring.integer(sign) if (sign := proved_sign(factor)) else factor
    return part


def _known_signs(positives: Sequence[Polynomial]) -> dict[Generator, int]:
    signs = {}
    for polynomial in positives:
        if len(polynomial) == 1 and polynomial.total_degree() == 1:
            (generator,) = polynomial.degrees
            signs[generator] = 1 if polynomial.leading_number() > 0 else -1
    return signs


def _sign_of_monomial(monomial: Monomial, signs: dict[Generator, int]) -> _Inequality | None:
    sign, strict = 1, True
    for generator, count in monomial:
        own = 1 if generator.is_positive else signs.get(generator)
        if own is None and count % 2:
            return None
        if own is None or (isinstance(generator, Root) and generator.symbols):
            strict = False
        sign *= (own or 1) ** count
    return _Inequality({monomial: Fraction(sign)}, strict)


def _without(monomial: Monomial, system: list[_Inequality]) -> list[_Inequality]:
    """The consequences in which the monomial cancels."""
    above = [i for i in system if i.terms.get(monomial, 0) > 0]
    below = [i for i in system if i.terms.get(monomial, 0) < 0]
    found = [i for i in system if monomial not in i.terms]
    for first in above:
        for second in below:
            ratio = -first.terms[monomial] / second.terms[monomial]
            terms = dict(first.terms)
            for other, number in second.terms.items():
                terms[other] = terms.get(other, 0) + ratio * number
            terms = {other: number for other, number in terms.items() if number}
            found.append(_Inequality(terms, first.strict or second.strict))
    return found


def is_contradictory(positives: Sequence[Polynomial], zero: Sequence[Polynomial] = ()) -> bool:
    """True is a proof that no real values make the first positive and the second vanish."""
    if not all(positives):
        return True
    positives = [*positives, *(_sign_part(p, positives) for p in positives)]
    system = [_inequality(p, strict=True) for p in positives]
    system += [_inequality(side, strict=False) for p in zero for side in (p, -p)]
    monomials = {monomial: None for inequality in system for monomial in inequality.terms}
    signs = _known_signs(positives)
    system += filter(None, (_sign_of_monomial(monomial, signs) for monomial in monomials))
    for monomial in monomials:
        if len(system) ** 2 > 4 * limits.MAX_INEQUALITIES:
            break
        system = _without(monomial, system)
    return any(inequality.strict and not inequality.terms for inequality in system)
