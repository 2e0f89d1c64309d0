"""Roots and elementary functions of the unknowns in a case tree."""

import pickle

import pytest

from diffalg import DifferentialRing, InputError, case_split


def split(equations, unknowns=("x(t)",), ranking="orderly"):
    return case_split(DifferentialRing(["t"], unknowns, ranking), equations)


def test_an_observed_exponential_rate():
    tree = split(["x_t = a*exp(2*x)", "y = x"], ["x(t)", "y(t)", "a"], "elimination")
    tree = pickle.loads(pickle.dumps(tree))
    assert tree.complete and tree.stand_ins == {"w": "exp(x)"}
    assert [case.dimension for case in tree.cases] == [2, 1]
    assert tree.implies("y_tt - 2*y_t**2") and tree.implies("y_t - a*exp(2*x)")
    assert tree.implies("a") is False
    assert tree.cases[0].eliminate("x") == ["y_tt - 2*y_t**2"]
    assert tree.locate(x="-log(t)/2", y="-log(t)/2", a="-1/2") is tree.cases[0]
    assert tree.locate(x="-log(t)/2", y="-log(t)/2", a="1") is None


def test_the_pendulum_keeps_its_energy():
    tree = split(["x_tt + sin(x) = 0"])
    assert [case.dimension for case in tree.cases] == [2]
    assert tree.implies("D(x_t**2/2 - cos(x), t)")


@pytest.mark.parametrize(
    "equations",
    [["exp(x_t) = 0"], ["x = 0", "exp(x) = 2"], ["x = 4", "sqrt(x) = -2"], ["x = 0", "log(x) = 1"]],
)
def test_a_system_without_solutions_has_no_case(equations):
    tree = split(equations)
    assert tree.complete and not tree.cases


def test_a_known_value_is_put_in():
    assert split(["log(x) = 0"]).implies("x - 1")
    assert split(["x = t", "y = exp(x)"], ["x(t)", "y(t)"]).implies("y - exp(t)")


def test_what_a_constant_factor_may_hide_is_said():
    tree = split(["exp(x) = 2", "sin(x) = 1/2"])
    assert not tree.complete and "cannot decide" in tree.unfinished[0]


def test_a_delay_is_refused():
    with pytest.raises(InputError, match="its own arguments"):
        split(["x_t = x(t - 1)"])
