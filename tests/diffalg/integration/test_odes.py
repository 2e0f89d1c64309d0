"""Linear ODEs with Liouvillian solutions, or with those of Airy and Bessel."""

import pytest

from diffalg.algebra import wronskian
from diffalg.notation import write
from tests.diffalg.integration.support import solved


def fundamental_texts(equation, order=2):
    scope, parts, residuals = solved(equation, "x")
    assert not any(part.functions for part in parts) and not any(residuals)
    assert (
        len(wronskian([part.values for part in parts], [scope.ring.symbol("x")]).columns) == order
    )
    return [write(scope, part.values[0]) for part in parts]


@pytest.mark.parametrize(
    ("equation", "first"),
    [
        ("f_xx - (x**2 + 3)*f", "x*exp(x**2/2)"),
        ("f_xx - (x**4 + 2*x)*f", "exp(x**3/3)"),
        ("x**6*f_xx - (1 + 3*x**2)*f", "exp(1/(2*x**2))"),
        ("(x**2 + 1)**2*f_xx + f", "sqrt(x**2 + 1)*cos(sqrt(2)*atan(x))"),
        ("f_xx - x*f", "airyai(x)"),
        ("f_xx + 2*f_x + (2 + x)*f", "airyai(-x - 1)*exp(-x)"),
        ("f_xx + sin(x)*f_x/cos(x) + cos(x)**2*sin(x)*f", "airyai(-sin(x))"),
        ("f_xx + exp(x)*f", "besselj(0, 2*exp(x/2))"),
        ("(x - 1)**2*f_xx + (x - 1)*f_x + (x**2 - 2*x)*f", "besselj(1, x - 1)"),
    ],
)
def test_the_first_solution(equation, first):
    assert fundamental_texts(equation)[0] == first


def test_a_pair_of_kovacics_second_case_is_elementary():
    # The product of the two solutions is rational, but neither has a rational y'/y.
    texts = fundamental_texts("4*x*(x + 1)**2*f_xx + (2*x + 2)*(1 - x)*f_x - (x + 1)**4*f")
    assert all("sqrt(x)" in text and "bessel" not in text for text in texts)


def test_an_irregular_solution_lowers_any_order():
    assert "exp(x**3/3)" in fundamental_texts("f_xxx - x**2*f_xx - 4*x*f_x - 2*f", 3)


def test_an_equation_without_a_closed_form_stays():
    _, (part,), _ = solved("f_xx + sin(x)*f", "x")
    assert part.equations and part.dimension == 2
