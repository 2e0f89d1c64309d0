"""Members whose gauge needs a quadrature, or has no inverse in closed form."""

import json
import pickle
from unittest import mock

import pytest
import sympy

import classify
from classify.cli.main import main
from classify.results.loading import parse_result
from classify.tables.classifying import Classifier
from diffalg import Unfinished
from diffalg.runtime import budget
from tests.support import by_templates, scalar

LIENARD = classify.Problem(
    independent="t", dependent="y", functions=["f(y)", "g(y)"], equations="y_tt + f*y_t**2 + g"
)
BURGERS = classify.Problem(
    independent="t x",
    dependent="u",
    functions=["g(t)", "h(t)"],
    equations="u_t + g*u*u_x + h*u_xx",
    nonzero=["g", "h"],
)


@pytest.fixture(scope="module")
def lienard():
    return classify.symmetries(LIENARD)


@pytest.mark.parametrize(
    ("f", "g", "form"),
    [
        ("sin(y)", "0", "0"),
        ("sin(y)", "exp(cos(y))*Integral(exp(-cos(y)), y)", "y"),
        ("y", "exp(-y**2/2)*erfi(y/sqrt(2))**5", "eps*y**n"),
        ("2*y/(1 + y**2)", "exp(y + y**3/3)/(1 + y**2)", "eps*exp(y)"),
        ("2*y/(1 + y**2)", "(y + y**3/3)**(5/2)/(1 + y**2)", "eps*y**n"),
    ],
)
def test_a_normal_form_is_recognised_without_the_inverse(lienard, f, g, form):
    location = lienard.locate(f=f, g=g)
    assert lienard.table[location.row].set == {"f": "0", "g": form}
    assert location.transformation is not None
    assert location.inverses == {}


def test_an_inverse_without_a_closed_form_is_named(lienard):
    location = lienard.locate(f="y", g="y")
    assert location.values == {"g": "psi(y)*exp(psi(y)**2/2)"}
    assert location.inverses == {"psi": location.transformation["y"]}


def test_the_inverse_of_an_area_sine_is_explicit(lienard):
    location = lienard.locate(f="-y/(1 + y**2)", g="y/(1 + y**2)")
    assert location.transformation["y"] == "log(sqrt(y**2 + 1) + y)"
    assert location.inverses == {}


def test_the_inverse_of_a_cubic_is_given_in_radicals():
    location = classify.conservation_laws(BURGERS).locate(g="t**2 + 1", h="t")
    new_time, value = location.transformation["t"].to_sympy(), location.values["h"].to_sympy()
    (t,) = value.free_symbols
    at_two = value.subs(t, new_time.subs(t, 2))
    assert abs(sympy.N(at_two, 30) - sympy.Rational(2, 5)) < 1e-25


def test_a_named_inverse_is_explained_and_saved(tmp_path):
    result = classify.conservation_laws(BURGERS)
    result.location = result.locate(g="exp(t) + 1", h="t")
    assert "psi is the inverse function of exp(t) + t" in " ".join(repr(result).split())
    result.save(tmp_path / "located.json")
    assert classify.load(tmp_path / "located.json").location == result.location


def test_a_gauge_may_fix_a_function_that_is_declared_positive():
    result = classify.conservation_laws(BURGERS.replace(positive=["g"]))
    assert result.complete and result.locate(g="exp(t)", h="t").transformation


def test_a_row_is_named_although_the_way_there_takes_too_much_work():
    problem = classify.Problem(
        independent="x", dependent="u", constants="b", equations="u_x = b*u**1.2345"
    )
    location = classify.conservation_laws(problem).locate(b="2")
    assert (location.row, location.transformation) == (0, None)


@pytest.fixture
def no_tables():
    with mock.patch.object(Classifier, "_rows", side_effect=AssertionError("classified again")):
        yield


def test_a_saved_result_locates_from_its_own_table(heat_table, no_tables):
    for saved in (parse_result(heat_table.to_json(), "it"), pickle.loads(pickle.dumps(heat_table))):
        for formula in ("3*(2*u + 1)**2", "-exp(2*u)", "(u - 1)**(-4/3)", "u + u**3"):
            assert saved.locate(f=formula) == heat_table.locate(f=formula)


def test_a_saved_descent_locates_as_the_first_did():
    problem = scalar("u_t + u*u_x + f*u_xxx = 0", functions="f(t)", nonzero="f")
    with by_templates():
        result = classify.symmetries(problem)
    saved = parse_result(result.to_json(), "it")
    with mock.patch.object(Classifier, "_rows", side_effect=AssertionError("classified again")):
        for formula in ("5*(t + 1)**3", "exp(-t)", "2", "t**3 + exp(t)"):
            assert saved.locate(f=formula) == result.locate(f=formula)


@pytest.mark.parametrize("forms", [None, "", "0.0 00000000 AAAA", 7])
def test_a_result_without_usable_forms_is_classified_again(heat_table, forms):
    saved = parse_result(json.dumps(heat_table.to_dict() | {"normal_forms": forms}), "it")
    assert saved.locate(f="-exp(2*u)") == heat_table.locate(f="-exp(2*u)")


def test_rows_that_were_reordered_are_found_by_their_formulas(heat_table):
    data = heat_table.to_dict()
    data["table"][1:3] = data["table"][2:0:-1]
    edited = parse_result(json.dumps(data), "it")
    assert edited.table[edited.locate(f="exp(2*u)").row].set == {"f": "exp(u)"}


def test_the_command_locates_in_a_saved_result(heat_table, no_tables, tmp_path, capsys):
    path = str(tmp_path / "heat.json")
    heat_table.save(path)
    assert main(["symmetries", path, "--locate", "f=5*exp(u)", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["row"] == heat_table.locate(f="exp(u)").row
    assert main(["laws", path, "--locate", "f=u"]) == 2
    assert main(["symmetries", path, "--locate", "f=u", "--assume", "f != 1"]) == 2


def test_a_saved_result_is_not_blamed_for_a_time_limit(heat_table):
    saved = parse_result(heat_table.to_json(), "it")
    with budget.limit(0), pytest.raises(Unfinished, match="time limit"):
        saved.locate(f="exp(u)")
    assert saved.locate(f="exp(u)") == heat_table.locate(f="exp(u)")
