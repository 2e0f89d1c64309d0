"""Generalised symmetries, and determining equations as they are printed."""

import json
import re

import pytest
import sympy

import classify
from classify.api.determining import determining_equations
from classify.cli.main import main
from classify.results.loading import parse_result
from diffalg import InputError
from tests.support import ROOT, in_span, ode, scalar

KDV = scalar("u_t + u*u_x + u_xxx = 0")
FLOW = ["0", "0", "u_xxxxx + 5*u*u_xxx/3 + 10*u_x*u_xx/3 + 5*u**2*u_x/6"]


def test_the_fifth_order_flow_of_kdv():
    result = classify.symmetries(KDV, order=5)
    (row,) = result.table
    assert row.dimension == 5 and in_span(KDV, FLOW, row.basis)
    assert classify.check(parse_result(result.to_json(), "the result"))
    assert not classify.check(KDV, symmetry=["0", "0", "u_xxxxx"])
    assert classify.check(KDV, symmetry=["0", "0", "u_t"])
    with pytest.raises(InputError, match="point symmetries"):
        result.commutators()


def test_the_integrable_members_of_a_class():
    problem = scalar("u_t = u_xxx + f*u_x", functions="f(u)", nonzero="f_u")
    result = classify.symmetries(problem, order=5)
    with_flow = [i for i, row in enumerate(result.table) if "u_xxxxx" in str(row.basis)]
    assert [result.table[i].set for i in with_flow] == [{"f": "eps*u**2"}, {"f": "u"}]
    assert result.locate(f="u**2 + 3*u").row == with_flow[0]  # Gardner's equation
    assert result.complete and classify.check(result)


def test_raw_equations_are_those_of_the_textbook():
    (system,) = determining_equations(ode("y_xx = 0")).systems
    x, y = sympy.symbols("x y")
    xi, eta = (sympy.Function(name)(x, y) for name in ("xi", "eta"))
    wanted = [
        xi.diff(y, 2),
        eta.diff(x, 2),
        eta.diff(y, 2) - 2 * xi.diff(x, y),
        xi.diff(x, 2) - 2 * eta.diff(x, y),
    ]
    found = [equation.lhs for equation in system.to_sympy()]
    assert len(found) == 4 and all(e in found or -e in found for e in wanted)


def test_completed_equations_come_by_cases_and_signs():
    problem = ode("y_xx = a*y*Abs(y)", constants="a")
    result = determining_equations(problem, completed=True)
    summary = [(system.positive, system.zero, system.dimension) for system in result.systems]
    assert summary == [(["y"], [], 2), (["y"], ["a"], 8), (["-y"], [], 2), (["-y"], ["a"], 8)]
    assert parse_result(result.to_json(), "the result").to_dict() == result.to_dict()


def test_each_format_of_the_command(capsys):
    def printed(*options):
        path = str(ROOT / "examples" / "nonlinear-heat.toml")
        assert main(["laws", "--determining", path, *options]) == 0
        return capsys.readouterr().out

    (system,) = json.loads(printed("--json"))["systems"]
    assert all(f"{text} = 0" in printed() for text in system["equations"])
    assert r"\Lambda" in printed("--latex")
    names = {}
    exec(printed("--sympy"), names)
    assert len(names["systems"][0]["equations"]) == len(system["equations"])
    assert names["systems"][0]["nonzero"] == [sympy.Function("f")(sympy.Symbol("u"))]


def test_a_general_member_without_a_solved_form_has_no_kernel():
    problem = scalar(
        "u_t**2 = (a + b)*u_x**2 + a*u", constants="a b", constraints=["a*(a - 1) = 0"]
    )
    result = classify.symmetries(problem, order=2)
    assert result.kernel is None
    assert any("kernel algebra is missing: an equation is not" in t for t in result.unfinished)


def test_a_root_in_the_equations_does_not_swell_the_numbers_of_the_tree():
    problem = classify.Problem(
        independent="t x",
        dependent="u v",
        equations=["u_t = u_xx", "(1 - sqrt(2))*v_t = 2*sin(u)*u_x"],
    )
    text = json.dumps(classify.symmetries(problem, order=2, cases_only=True).tree.to_dict())
    assert max(map(len, re.findall(r"\d+", text))) < 40
