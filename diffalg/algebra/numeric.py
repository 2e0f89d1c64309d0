"""The sign of a constant, by interval arithmetic."""

from collections.abc import Callable

from flint import arb, ctx

from diffalg.algebra.element import Element
from diffalg.algebra.elementary import Exp, Log, Root
from diffalg.algebra.generators import Generator
from diffalg.algebra.polynomial import Polynomial
from diffalg.algebra.trigonometric import Atan, Cos, Pi, Sin

_PRECISION = 512
_FUNCTIONS: dict[type[Generator], Callable[[arb], arb]] = {
    Exp: arb.exp,
    Log: arb.log,
    Sin: arb.sin,
    Atan: arb.atan,
}


def _of_generator(generator: Generator) -> arb:
    if isinstance(generator, Pi):
        return arb.pi()
    if isinstance(generator, Root):
        return _of_element(generator.arguments[0]).root(generator.degree)
    if isinstance(generator, Cos):
        return _of_element(generator.arguments[0]).cos() * generator.scale
    if type(generator) in _FUNCTIONS:
        return _FUNCTIONS[type(generator)](_of_element(generator.arguments[0]))
    raise ArithmeticError("the sign of this expression is not known")


def _of_polynomial(polynomial: Polynomial) -> arb:
    total = arb(0)
    for monomial, number in polynomial.terms():
        term = arb(number)
        for generator, count in monomial:
            term *= _of_generator(generator) ** count
        total += term
    return total


def _of_element(element: Element) -> arb:
    return _of_polynomial(element.numerator) / _of_polynomial(element.denominator)


def sign_of(element: Element) -> int:
    """1, 0 or -1. Exponentials and roots count as positive. Raises ArithmeticError if undecided."""
    if not element:
        return 0
    sign = 1
    for part in (element.numerator, element.denominator):
        sign *= 1 if part.leading_number() > 0 else -1
        for factor, count in part.factors():
            if count % 2 and not isinstance(Element(factor).as_generator(), Exp | Root):
                with ctx.workprec(_PRECISION):
                    value = _of_polynomial(factor)
                if not (value > 0 or value < 0):
                    raise ArithmeticError("the sign of this expression is not known")
                sign *= 1 if value > 0 else -1
    return sign
