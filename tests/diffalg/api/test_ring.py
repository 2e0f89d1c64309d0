import pickle

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from diffalg import DifferentialRing, Expression, InputError
from tests.support import polynomials

RANKINGS = ["orderly", "elimination", [["v", "w"], ["u"], ["a"]]]
DERIVATIVES = st.tuples(st.sampled_from("uvw"), st.text("xy", max_size=4)).map(
    lambda pair: "_".join(filter(None, pair))
)


def ring_of(ranking="orderly"):
    return DifferentialRing(["x", "y"], ["u(x, y)", "v(x, y)", "w(x, y)", "a"], ranking)


@given(st.sampled_from(RANKINGS), DERIVATIVES, DERIVATIVES, st.sampled_from("xy"))
def test_rankings_obey_their_axioms(ranking, first, second, x):
    ring = ring_of(ranking)
    low, high = ring.sorted([first, second])
    assert ring.sorted([second, first]) == [low, high]
    assert ring.sorted([low.diff(x), low]) == [low, low.diff(x)]
    assert ring.sorted([high.diff(x), low.diff(x)]) == [low.diff(x), high.diff(x)]


def test_rankings_choose_the_documented_leaders():
    assert ring_of("orderly")("u_x + v_yy").leader == "v_yy"
    assert ring_of("elimination")("u + v_yy").leader == "u"
    assert ring_of("orderly")("u_y + v_x").leader == "u_y"
    assert ring_of("orderly")("u_xy + u_yy").leader == "u_xy"


def test_leader_initial_and_separant():
    p = ring_of()("x*v*u_x**2/2 + u*u_x + a")
    assert (p.leader, p.degree, p.initial, p.separant) == ("u_x", 2, "x*v/2", "x*v*u_x + u")
    with pytest.raises(InputError, match="no leader"):
        _ = ring_of()("x + 1").leader


def test_an_unknown_depends_on_its_own_arguments_only():
    ring = DifferentialRing(["x", "y"], ["f(x)", "c"])
    assert ring("c*y*f").diff("y") == "c*f"
    assert ring("c*y*f").diff("x") == "c*y*f_x"
    with pytest.raises(InputError, match=r"D\(f"):
        ring("f_y")


@given(polynomials(["x", "u", "u_x", "v_y"]), polynomials(["y", "v", "u_y"]))
def test_derivations_commute_and_obey_leibniz(first, second):
    ring = ring_of()
    p, q = ring(first), ring(second)
    assert (p * q).diff("x") == p.diff("x") * q + p * q.diff("x")
    assert p.diff("x", "y") == p.diff("y", "x")


def test_ritt_reduction():
    ring = DifferentialRing(["x"], ["y(x)"])
    assert ring("y_xx - 2").reduce(["y_x**2 - 4*y"]) == 0
    assert ring("y_x**3").reduce(["y_x**2 - 4*y"]) == "4*y*y_x"


@given(polynomials(["x", "u", "v_x", "u_y"]))
def test_multiples_of_derivatives_reduce_to_zero(factor):
    ring = ring_of()
    divisor = ring("v*u_x**2 - u")
    assert not (ring(factor) * divisor.diff("y") + divisor).reduce([divisor])


def test_the_context_grows_without_disturbing_older_polynomials():
    ring = DifferentialRing(["x"], ["y(x)"])
    early = ring("y**2 + x")
    late = early.diff(*"x" * 50)
    assert (early + late) - late == "y**2 + x"


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("exp(x + 1)", "E*exp(x)"),
        ("exp(x/2)**2", "exp(x)"),
        ("2**x*2**x", "4**x"),
        ("sqrt(2*x + 2)*sqrt(x + 1)", "sqrt(2)*(x + 1)"),
        ("log(x**2)", "2*log(x)"),
        ("log(6*exp(x))", "x + log(2) + log(3)"),
        ("sin(x)**2 + cos(x)**2", "1"),
        ("sin(2*x)", "2*sin(x)*cos(x)"),
        ("cos(x)", "4*cos(x/3)**3 - 3*cos(x/3)"),
        ("sin(x + pi/3)", "sin(x)/2 + sqrt(3)*cos(x)/2"),
        ("cosh(x)**2 - sinh(x)**2", "1"),
        ("sqrt(1 + x**2)**2", "1 + x**2"),
        ("x**sqrt(2)*x**(1 - sqrt(2))", "x"),
        ("1/(1 + x**(1/3))", "(1 - x**(1/3) + x**(2/3))/(1 + x)"),
        ("x**(a/(a + 1))*x**(1/(a + 1))", "x"),
        ("D(besselj(0, x), x, x) + D(besselj(0, x), x)/x", "-besselj(0, x)"),
        ("besselj(1, x)*bessely(0, x) - besselj(0, x)*bessely(1, x)", "2/(pi*x)"),
        ("besselj(1/2, x)", "sqrt(2/(pi*x))*sin(x)"),
        ("D(airybi(x), x, x)", "x*airybi(x)"),
    ],
)
def test_relations_of_coefficients_are_respected(left, right):
    ring = DifferentialRing(["x"], ["y(x)"], arbitrary=["a"])
    assert ring(left) == ring(right)
    assert ring(left) != ring(f"{right} + 1")


@pytest.mark.parametrize(
    "integrand",
    [
        "1/(x**3 + 1)",
        "x*sin(x)*exp(2*x)",
        "x**a*log(x)",
        "1/(exp(x) + 1)",
        "sqrt(1 - x**2)",
        "exp(x**2)",
        "1/(x**2*(x + a)**3)",
    ],
)
def test_quadratures_have_closed_forms(integrand):
    ring = DifferentialRing(["x"], ["y(x)"], arbitrary=["a"])
    found = ring(f"Integral({integrand}, x)")
    assert "Integral" not in str(found)
    assert found.diff("x") == ring(integrand)


def test_sympy_in_and_out():
    x, y = sympy.symbols("x y")
    u = sympy.Function("u")(x, y)
    ring = DifferentialRing([x, y], [u])
    p = ring(sympy.Eq(u.diff(x, y) * sympy.exp(x), u**2 / 2))
    assert p == "exp(x)*u_xy - u**2/2"
    assert sympy.expand(sympy.sympify(p) - (u.diff(x, y) * sympy.exp(x) - u**2 / 2)) == 0


def test_expressions_are_texts_that_convert():
    expression = Expression("g*u_x", {"g": ("u",)})
    assert pickle.loads(pickle.dumps(expression)).to_sympy() == expression.to_sympy()
    assert Expression("0") == 0 and not Expression("0")
    assert list(Expression("u**2 + 1/h").to_numpy(["u", "h"])([1, 2], 2)) == [1.5, 4.5]
    assert list(Expression("3").to_numpy()(u=[1, 2])) == [3, 3]
    with pytest.raises(InputError, match="arbitrary function"):
        expression.to_numpy()


def test_a_function_of_an_unknown_is_refused():
    with pytest.raises(InputError, match="only rationally"):
        ring_of()("sin(u)")
