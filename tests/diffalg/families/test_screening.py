"""A quick refutation may never stand in the way of a match."""

import pytest

from diffalg.algebra import Unknown
from diffalg.families import FunctionFamily, match
from diffalg.families.screening import is_refuted
from diffalg.notation import Scope, read


def _formula(text):
    scope = Scope(None, ["u"])
    for name in "abn":
        scope.declare(name)
    return read(scope, text)


def _family(text):
    value = _formula(text)
    u = value.ring.symbol("u")
    return FunctionFamily(
        value.ring, [u], [Unknown("f", (u,))], {"f": value}, [*map(Unknown, "abn")]
    )


@pytest.mark.parametrize(
    ("general", "member", "stranger"),
    [
        ("a*(u + b)**n", "3*(u - 2)**a", "exp(a*u)"),
        ("a*(u + b)**n", "1/(2*u + 1)", "(u + 1)/(u + 2)"),
        ("a*(u + b)**n", "sqrt(2)*sqrt(u + 1)", "u**n + 1"),
        ("a*(u + b)**n", "5", "u*exp(u)"),
        ("a*exp(n*atan(u + b))", "exp(2*atan(u - 1))", "exp(u)"),
    ],
)
def test_rates_refute_strangers_only(general, member, stranger):
    family = _family(general)
    assert match(family, {"f": _formula(member)}).is_yes
    assert is_refuted(family, {"f": _formula(stranger)})


@pytest.mark.parametrize("divisor", [2, 4])
def test_a_root_of_an_exponential_is_an_exponential(divisor):
    scope = Scope(None, ["p"])
    elements = [Unknown(name, tuple(scope.independent)) for name in "fg"]
    parameters = [scope.declare("n")]
    values = {"f": read(scope, "exp(p)"), "g": read(scope, "exp(n*p)")}
    family = FunctionFamily(scope.ring, scope.independent, elements, values, parameters)
    assert match(family, values | {"g": read(scope, f"exp(p/{divisor})")}).is_yes
