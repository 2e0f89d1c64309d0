"""Matching formulas that have a function of several variables in them."""

import pytest

from diffalg.algebra import Ring, Unknown
from diffalg.families import FunctionFamily, assignment, match
from diffalg.functions import power
from diffalg.notation import Scope, read

SPIRAL = "g(sqrt(x**2 + y**2)*exp(n*atan(y/x)))*exp(m*atan(y/x))"
HOMOGENEOUS = "x**n*g(y/x) + m*(x**2 + y**2)"


def matches(formula, target):
    scope = Scope(None, ["x", "y"])
    parameters = [scope.declare(text) for text in ("g(x)", "n", "m")]
    element = Unknown("b", tuple(scope.independent))
    ring, value, goal = scope.ring, read(scope, formula), read(scope, target)
    family = FunctionFamily(ring, scope.independent, [element], {"b": value}, parameters)
    found = match(family, {"b": goal}).witness
    return found is not None and assignment(ring, ring, parameters, found)(value) == goal


@pytest.mark.parametrize(
    ("formula", "target", "expected"),
    [
        (SPIRAL, "(x**2 + y**2)**2 + x**2 + y**2", True),
        (SPIRAL, "log(x**2 + y**2) + 6*atan(y/x)", True),
        (SPIRAL, "(x**2 + y**2 + 1)*exp(3*atan(y/x))", True),
        (SPIRAL, "x**2 + 2*y**2 + 1", False),
        (HOMOGENEOUS, "x**2*y + 3*x**2 + 3*y**2", True),
        (HOMOGENEOUS, "y**5/(x + y)", True),
        (HOMOGENEOUS, "x**2*y + x**2", False),
    ],
)
def test_a_function_of_a_formula_is_matched(formula, target, expected):
    assert matches(formula, target) is expected


def test_a_matched_function_has_only_its_own_arguments():
    ring = Ring()
    x, p, k = map(ring.symbol, "xpk")
    a, b, f = Unknown("a", (x,)), Unknown("b", (p,)), Unknown("f", (x, p))
    family = FunctionFamily(ring, [x, p], [f], {"f": b.element(ring) / a.element(ring)}, [a, b])
    found = match(family, {"f": power(x.element, k.element) * b.element(ring)}).witness
    assert {symbol.name for symbol in found["a"].symbols} == {"x", "k"}
    assert {symbol.name for symbol in found["b"].symbols} == {"p"}
    assert match(family, {"f": x.element + b.element(ring)}).is_no


def test_constants_that_the_target_leaves_free_avoid_the_poles():
    scope = Scope(None, ["x"])
    parameters = [scope.declare(name) for name in "qab"]
    family = FunctionFamily(
        scope.ring,
        scope.independent,
        [Unknown("V", tuple(scope.independent))],
        {"V": read(scope, "q/((a - b)*x)**2")},
        parameters,
    )
    assert match(family, {"V": read(scope, "11/x**2")}).is_yes
