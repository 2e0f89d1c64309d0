"""Text as SymPy prints it, fitted exponents, and files copied from a page."""

import pytest
import sympy

import classify
from classify import Problem
from classify.problems.model import Model
from diffalg import InputError
from diffalg.notation import read
from tests.support import same, same_span, scalar

HEAT = scalar("u_t = u_xx", functions="f(u_x)")
t, x = sympy.symbols("t x")
u, f = sympy.Function("u")(t, x), sympy.Function("f")


@pytest.mark.parametrize(
    ("formula", "text"),
    [
        (sympy.Eq(u.diff(t), u.diff(x, 3)), "u_t - u_xxx"),
        (u.diff(t, 2, x, 2), "u_ttxx"),
        (f(u.diff(x)).diff(x, 2), "D(f, x, x)"),
        (sympy.Derivative(u * f(u.diff(x)), x), "D(u*f, x)"),
        (f(x * u).diff(x), "D(f(x*u), x)"),
        (u**1.2345, "u*u**(469/2000)"),
    ],
)
def test_what_sympy_prints_is_read(formula, text):
    space = Model.read(HEAT).space
    assert read(space, str(formula)) == read(space, text)


def test_a_declared_eq_is_a_function():
    assert same(scalar("u_t = Eq", functions="Eq(t, x)"), "Eq(t, x)", "Eq")


def test_limits_of_an_integral_are_refused():
    with pytest.raises(InputError, match="no limits"):
        classify.symmetries(scalar("u_t = Integral(x, (x, 0, 1))"))


@pytest.mark.parametrize("n", ["1.2345", "-0.333333333333333"])
def test_a_fitted_exponent_is_exact(n):
    problem = scalar(f"u_t = D(u**({n})*u_x, x)")
    basis = [["1", "0", "0"], ["0", "1", "0"], ["2*t", "x", "0"], [f"({n})*t", "0", "-u"]]
    assert same_span(problem, classify.symmetries(problem).table[0].basis, basis)


def test_a_file_copied_from_a_page(tmp_path):
    path = tmp_path / "copied.toml"
    lines = [
        'title\u00a0= "a\u00a0b"',
        'independent\u00a0=\u00a0["t",\u00a0"x"]',
        'dependent = "u"',
    ]
    path.write_text("\n".join(["```toml", *lines, 'equations = "u_t = w"', "```", ""]), "utf-8")
    problem = Problem.load(path)
    assert problem == scalar("u_t = w", title="a\u00a0b")
    with pytest.raises(InputError, match="line 5"):
        classify.symmetries(problem)


def test_a_sum_with_a_long_decimal_exponent_is_not_divided_by():
    with pytest.raises(InputError, match="round the exponent"):
        classify.symmetries(scalar("u_t = u_xx/(u**1.2345 + 1)"))
    assert classify.symmetries(scalar("u_t = u_xx/(u**1.25 + 1)")).table[0].dimension == 3
