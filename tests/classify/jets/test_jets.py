import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import classify
from classify import Problem
from diffalg import InputError
from tests.support import example, on_functions, polynomials, same, scalar, sympy_euler

SPACE = Problem(independent="t x y", dependent="u v", functions=["g(u_x)"])
FLUXES = st.lists(
    polynomials(["t", "x", "u", "v", "u_t", "u_x", "v_x", "v_y", "u_xy"], degree=3),
    min_size=3,
    max_size=3,
)
SINGULAR = st.sampled_from(
    [
        "0",
        "1/u_x",
        "log(v)*u_y",
        "u_x/u",
        "g*v",
        "exp(u*v)",
        "log(u_x)",
        "u_t/u_x",
        "sqrt(1 + u_x**2)",
    ]
)


def divergence(flux):
    return " + ".join(f"D({component}, {x})" for component, x in zip(flux, "txy", strict=True))


@given(FLUXES, SINGULAR)
def test_euler_operators_annihilate_divergences(flux, extra):
    assert classify.euler_operator(SPACE, divergence(flux) + f" + D({extra}, x)") == [0, 0]


@given(polynomials(["x", "u", "v", "u_t", "u_x", "v_xy"], degree=3))
def test_the_euler_operator_agrees_with_sympy(text):
    ours = [on_functions(SPACE, e) for e in classify.euler_operator(SPACE, text)]
    theirs = sympy_euler(SPACE, on_functions(SPACE, text))
    assert [sympy.expand(a - b) for a, b in zip(ours, theirs, strict=True)] == [0, 0]


@given(FLUXES, SINGULAR, st.sampled_from("txy"))
def test_the_flux_of_a_divergence_is_recovered(flux, extra, direction):
    given_divergence = divergence(flux) + f" + D({extra}, {direction})"
    found = classify.conserved_vector(SPACE.replace(equations=[given_divergence]), ["1"])
    assert same(SPACE, divergence(found), given_divergence)


def test_degenerate_euler_operators():
    assert classify.euler_operator(scalar("u_t"), "u") == [1]
    assert classify.euler_operator(scalar("u_t"), "x**2") == [0]
    assert classify.total_derivative(scalar("u_t"), "x*u", "x", "t") == "x*u_tx + u_t"


KDV = scalar("u_t + u*u_x + u_xxx")
MOMENTUM = ["u**2/2", "u**3/3 + u*u_xx - u_x**2/2"]


def test_the_multiplier_of_a_conserved_vector():
    assert classify.multiplier_of(KDV, MOMENTUM) == ["u"]
    assert classify.multiplier_of(example("shallow-water"), ["h*u", "h*u**2 + h**2/2"]) == [
        "h",
        "u",
    ]
    with pytest.raises(InputError, match="not conserved"):
        classify.multiplier_of(KDV, ["u**2", "u"])
    with pytest.raises(InputError, match="no multiplier"):
        classify.conserved_vector(KDV, "u**2")


def test_trivial_and_equivalent_vectors():
    assert classify.is_trivial(KDV, ["D(x*u**2, x)", "-D(x*u**2, t)"])
    assert classify.is_trivial(KDV, ["u*(u_t + u*u_x + u_xxx)", "0"])
    assert not classify.is_trivial(KDV, MOMENTUM)
    assert classify.are_equivalent(
        KDV, MOMENTUM, [f"{MOMENTUM[0]} + u_x", f"{MOMENTUM[1]} + u*u_x + u_xxx"]
    )
    assert not classify.are_equivalent(KDV, MOMENTUM, ["u", "u**2/2 + u_xx"])


def test_point_transformations_act_on_conserved_vectors():
    boosted = classify.transform_conserved_vector(KDV, MOMENTUM, {"x": "x + 2*t", "u": "u + 2"})
    assert classify.multiplier_of(KDV, boosted) == ["u - 2"]
    hodograph = classify.transform_conserved_vector(
        scalar("u_t = u_xx"), ["u", "-u_x"], {"x": "u", "u": "x"}
    )
    assert classify.check(scalar("u_t = u_xx/u_x**2"), flux=hodograph).passed
