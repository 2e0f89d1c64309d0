"""Tables by furcate splitting. Each is compared with the table from the leaves of the case tree."""

import pickle

import pytest

import classify
from classify import Problem
from diffalg import InputError
from tests.support import as_claims, by_templates, ode, reference, scalar

HEAT = scalar("u_t = D(f*u_x, x)", functions="f(u)", nonzero=["f", "f_u"])
CLASSES = {
    "nonlinear heat": (classify.symmetries, HEAT),
    "multipliers of two functions": (
        classify.conservation_laws,
        reference("laws/diffusion-convection"),
    ),
    "a constant too": (
        classify.symmetries,
        scalar("u_t = a*u_xxx + f*u_x", functions="f(u)", constants="a", nonzero=["a", "f_u"]),
    ),
}


@pytest.fixture(scope="module")
def heat():
    with by_templates():
        return classify.symmetries(HEAT)


@pytest.mark.parametrize("name", CLASSES)
def test_each_row_of_one_route_is_located_in_the_other(name):
    run, problem = CLASSES[name]
    direct = run(problem)
    with by_templates():
        descended = run(problem)
        report = classify.referee(as_claims(direct))
    assert descended.complete and not descended.cases[0].expanded and direct.cases[0].expanded
    assert report.passed, report
    assert classify.referee(as_claims(descended)).passed
    assert classify.check(descended).passed


def test_a_member_is_located_with_a_transformation(heat):
    location = heat.locate(f="5*(2*u + 1)**(-4/3)")
    assert heat.table[location.row].set == {"f": "u**(-4/3)"}
    assert location.transformation["u"] != "u"
    assert heat.locate(f="u**3 + u").row == 0


def test_cases_that_are_not_expanded_are_given_by_their_rows(heat, tmp_path):
    assert [case.dimension for case in heat.cases] == [row.dimension for row in heat.table]
    power = next(case for case in heat.cases if case.constants)
    assert (power.relations, power.zero) == (["f - (u**n)"], [])
    assert all(case["expanded"] is False for case in heat.to_dict()["cases"])
    assert len(heat.tree.graph) == len(heat.table) + 1
    assert heat.tree.locate(f="3*u**2") is power
    with pytest.raises(InputError, match="too large to write down"):
        power.reduce("f_u")
    heat.save(tmp_path / "saved.json")
    assert classify.load(tmp_path / "saved.json").to_json() == heat.to_json()
    assert pickle.loads(pickle.dumps(heat)).to_json() == heat.to_json()


def test_cases_alone_come_without_a_table(monkeypatch):
    monkeypatch.setattr("diffalg.runtime.limits.COMPLETION_WORK", 0)
    monkeypatch.setattr("diffalg.runtime.limits.WORK_BEFORE_LISTING", 0)
    result = classify.symmetries(HEAT, cases_only=True)
    assert result.complete and not result.table
    assert "equivalent to a solution of its relations" in repr(result).replace("\n", " ")


def test_a_template_that_takes_too_much_work_is_reported(monkeypatch):
    monkeypatch.setattr("diffalg.runtime.limits.NORMAL_FORM_WORK", 300)
    with by_templates():
        result = classify.symmetries(HEAT)
    assert result.table and "take too much work" in result.unfinished[0]


def test_a_class_without_members_has_nothing_to_descend():
    problem = HEAT.replace(constants="a", constraints=["a = 1"], nonzero=["a - 1"])
    with by_templates():
        result = classify.symmetries(problem)
    assert result.complete and not result.table


def test_coefficients_in_time_are_normalised_by_projective_maps():
    problem = scalar(
        "u_t + u*u_x + b*u_xxx + s*u_xxxxx", functions=["b(t)", "s(t)"], nonzero=["b", "s"]
    )
    result = classify.symmetries(problem)
    assert result.complete and [row.dimension for row in result.table] == [2, 3, 3, 3, 3]
    location = result.locate(b="t*exp(3/t)", s="2*t**3*exp(5/t)")
    assert result.table[location.row].set["s"] == "exp(5*t/3)" and location.transformation


def test_a_singular_point_goes_to_infinity_without_a_translation():
    # The exchange of x and u gives x_t = x_uu + C(x_u), with C a power, exp, log or w*log(w).
    result = classify.symmetries(scalar("u_t = u_xx/u_x**2 + B", functions="B(u_x)"))
    rows = {row.set["B"] for row in result.table if row.dimension == 4}
    assert result.complete
    assert rows == {"u_x**n", "u_x*exp(1/u_x)", "u_x*log(u_x)", "log(u_x)"}
    location = result.locate(B="u_x**3/(u_x + 1)**2")
    assert result.table[location.row].set["B"] == "u_x**n" and location.transformation


def test_the_last_template_is_decided_by_its_weights():
    problem = scalar("u_t + u*u_x + f*u_xx", functions="f(t)", nonzero=["f"])
    with by_templates():
        result = classify.symmetries(problem)
    rows = {row.set.get("f"): row.dimension for row in result.table}
    assert result.complete
    assert rows == {None: 2, "t**n": 3, "eps*exp(t)": 3, "exp(n*atan(t))": 3, "1": 5}
    assert result.table[result.locate(f="exp(3*atan(2*t + 1))").row].dimension == 3


def test_a_row_whose_conditions_take_too_much_work_says_so(monkeypatch):
    monkeypatch.setattr("diffalg.runtime.limits.EXCLUSION_WORK", 1)
    with by_templates():
        result = classify.symmetries(HEAT)
    assert len(result.table) == 4
    assert any("f = u**n lacks the conditions" in text for text in result.unfinished)


def test_the_damped_oscillator_has_its_power_laws():
    problem = ode("y_xx + a*y_x + f", functions="f(y)", constants="a")
    with by_templates():
        result = classify.symmetries(problem)
    assert result.complete
    for member in ({"f": "y**5", "a": "0"}, {"f": "y**3 + 2*y/9", "a": "1"}):
        assert result.table[result.locate(member).row].dimension == 2
    assert [row.dimension for row in result.table].count(2) == 4  # none is a case of another


def test_weights_that_only_satisfy_the_equations_of_a_larger_case_keep_their_rows():
    with by_templates():
        result = classify.symmetries(ode("y_xxx + a*y_xx + f", functions="f(y)", constants="a"))
    assert result.complete and {"f": "y**n", "a": "0"} in [row.set for row in result.table]


def test_a_template_does_not_keep_rotations_from_a_polynomial():
    problem = Problem(
        independent="t x y",
        dependent="u",
        functions="V(x, y)",
        equations="u_t = u_xx + u_yy + V_x*u_x + V_y*u_y + u**3",
    )
    with by_templates():
        result = classify.symmetries(problem)
    flat = [result.locate(V=member).row for member in ("x", "3*x + 4*y", "y - 2")]
    assert result.complete and len(set(flat)) == 1 and not result.table[flat[0]].constants


def test_rows_that_all_hold_a_function_have_combinations_that_separate():
    """The potential system of a diffusion with convection."""
    problem = classify.Problem(
        independent="t x",
        dependent="u v",
        functions="B(u)",
        constants="n",
        equations=["v_x = u", "v_t = exp(n*atan(u))*u_x/(u**2 + 1) + B"],
    )
    result = classify.symmetries(problem)
    assert result.complete
    member = {"n": "1", "B": "sqrt(u**2 + 1)*exp(2*atan(u))"}
    assert result.table[result.locate(member).row].dimension == 4


def test_a_riccati_template_keeps_its_condition_and_has_no_complex_row():
    result = classify.symmetries(["v_x = f(u)", "v_t = u_x"])
    assert result.complete
    assert all("f_u" in text for row in result.table for text in row.zero)
    assert result.table[result.locate(f="tan(u)").row].dimension == 5


@pytest.mark.parametrize("equation", ["u_t = f*u_xx + g", "u_t = g*u_xx + f"])
def test_a_condition_is_solved_for_whichever_function_it_is_linear_in(equation):
    diffusivity, source = equation[6], equation[-1]
    problem = scalar(equation, functions=["f(u)", "g(u)"], nonzero=[diffusivity])
    result = classify.conservation_laws(problem)
    assert result.complete and not any(row.zero for row in result.table)
    for factor, dimension in [("atan(u) + 2*u + 3", 2), ("u", 2), ("atan(u)**2", 0)]:
        found = result.locate({diffusivity: "u**2 + 1", source: f"(u**2 + 1)*({factor})"})
        assert result.table[found.row].dimension == dimension
