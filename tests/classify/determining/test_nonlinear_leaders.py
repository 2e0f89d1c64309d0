"""Equations that are not linear in any highest derivative."""

import pytest

import classify
from classify import Problem
from diffalg import InputError
from tests.support import in_span, ode, same_span


def plane(*equations):
    return Problem(independent="x y", dependent="u", equations=equations)


@pytest.mark.parametrize("equation", ["u_x**2 + u_y**2 = 1", "sqrt(u_x**2 + u_y**2) = 1"])
def test_the_eikonal_equation_has_the_conformal_algebra(equation):
    result = classify.symmetries(plane(equation))
    (row,) = result.table
    assert row.dimension == len(row.basis) == 10
    assert in_span(result.problem, ["u", "0", "x"], row.basis)
    assert classify.check(result)
    assert not classify.check(plane(equation), symmetry=["u", "0", "-x"])


@pytest.mark.parametrize(
    ("equation", "basis"),
    [
        ("y_xx**2 = y", [["1", "0"], ["x", "4*y"]]),
        ("y_xx**2 = (1 + y_x**2)**3", [["1", "0"], ["0", "1"], ["y", "-x"]]),
        ("y_xx**(3/2) = y", [["1", "0"], ["x", "6*y"]]),
        ("y_xx**(-1/3) = y", [["1", "0"], ["2*x", "y"], ["x**2", "x*y"]]),
        ("log(y_xx) = y_x", [["1", "0"], ["0", "1"], ["x", "y - x"]]),
        ("(y_xx - y)**2 = x", [["0", "exp(x)"], ["0", "exp(-x)"]]),  # each branch alone has 8
    ],
)
def test_a_symmetry_keeps_every_branch(equation, basis):
    result = classify.symmetries(ode(equation))
    assert result.complete and same_span(result.problem, result.table[0].basis, basis)


def test_members_whose_branches_meet_get_their_own_case():
    result = classify.symmetries(ode("y_xx**2 = a", constants="a"), cases_only=True)
    assert [result.tree.locate(a=a).dimension for a in (1, 0)] == [4, 8]


def test_integrability_conditions_of_implicit_leaders_are_found():
    problem = plane("u_x**2 = y", "u_y**2 = 1")
    with pytest.raises(InputError, match="no solutions"):
        classify.symmetries(problem)


def test_a_multiplier_must_be_regular_on_each_branch():
    verdict = classify.check(ode("y_x**2 = 1"), multiplier="1/(y_x - 1)")
    assert not verdict and "regular" in verdict.findings[0].claim


def test_what_cannot_be_freed_is_refused():
    with pytest.raises(InputError, match="not linear in y_xx"):
        classify.symmetries(ode("sin(y_xx) + y_xx = y"))
    with pytest.raises(InputError, match="not linear in u_x"):
        classify.multiplier_of(plane("u_x**2 + u_y**2 = 1"), ["u_x**2 + u_y**2", "0"])


@pytest.mark.parametrize(
    ("equation", "dimension"),
    [("a*exp(y_xx) = y_x**2", 3), ("log(y_xx) = a*y_x", 3), ("y_xx**2 = a*y_x", 4)],
)
def test_equivalence_where_the_solved_form_brings_in_a_function(equation, dimension):
    result = classify.equivalence(ode(equation, constants="a", nonzero=["a"]))
    assert result.complete and result.dimension == dimension


@pytest.mark.parametrize("constants", ["a b", "b a"])
def test_a_generator_with_the_logarithm_of_a_constant_keeps_it_from_zero(constants):
    problem = ode("(a - 1)*exp(y_xx) = b", constants=constants, nonzero="b")
    result = classify.equivalence(problem)
    assert result.complete
    assert any("log" in text for generator in result.basis for text in generator)


@pytest.mark.parametrize("value", ["3 - pi", "-exp(y)", "-1/(1 + x**2)"])
def test_an_exponential_is_never_negative(value):
    with pytest.raises(InputError, match="no real solutions"):
        classify.symmetries(ode(f"exp(y_xx) = {value}"))


def test_a_power_of_a_derivative_may_vanish():
    result = classify.symmetries(ode("a*y_xx = y_x**n", constants="a n", positive="n"))
    assert not any("no solutions" in note for note in result.notes)
    assert [text[:16] for text in result.unfinished] == ["the branch a = 0"]
