"""Files that a release wrote still open, and results can be copied."""

import copy
import json
import pickle
import shutil

import pytest
import sympy

import classify
from diffalg import DifferentialRing, Expression, InputError, Unfinished, case_split
from diffalg.cases import searching
from tests.support import ROOT, example, scalar

FORMAT_1 = ROOT / "tests" / "released" / "format-1"
SECOND = ROOT / "tests" / "released" / "second"  # written by 69b6d98, as FORMAT_1 was by 99a4b15
RESULTS = [*sorted(FORMAT_1.glob("*.json")), *sorted(SECOND.glob("[ls]*.json"))]


def holds_all_of(old, new):
    """Whether the new data is the old, perhaps with more fields."""
    if isinstance(old, dict):
        return all(key in new and holds_all_of(value, new[key]) for key, value in old.items())
    if isinstance(old, list):
        return len(old) == len(new) and all(map(holds_all_of, old, new))
    return old == new


@pytest.mark.parametrize("path", RESULTS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_results_open_whole(path):
    result = classify.load(path)
    assert holds_all_of(json.loads(path.read_text()), result.to_dict())
    assert repr(result) and result.to_latex()
    if getattr(result, "table", None):
        assert classify.check(result)


def test_a_saved_table_locates():
    assert classify.load(FORMAT_1 / "laws-located.json").locate(F="3/(h*u_x**2)").row == 6
    assert classify.load(FORMAT_1 / "symmetries.json").locate(f="u**3").values == {"n": "3"}


def test_a_table_with_the_normal_forms_of_the_second_release_locates():
    assert classify.load(SECOND / "laws.json").locate(F="3/(h*u_x**2)").row == 6
    saved = classify.load(SECOND / "symmetries.json")
    assert saved.locate(f="2*(u + 1)**3").values == {"n": "3"}
    assert "This is row 4" in saved.explain()


def test_an_old_table_with_other_rows_locates_the_members_that_it_has():
    """It lacks the power laws of the damped oscillator, and lists the square apart."""
    saved = classify.load(SECOND / "symmetries-listed.json")
    assert saved.table[saved.locate(f="3*(y + 1)**2", a=0).row].set == {"f": "y**2", "a": "0"}
    with pytest.raises(Unfinished):
        saved.locate(f="y**5", a=0)
    assert any("not checked that the rows cover" in note for note in classify.check(saved).notes)


def test_the_other_files_of_the_second_release_open(tmp_path):
    fit = classify.load(SECOND / "fit.json")
    assert holds_all_of(json.loads((SECOND / "fit.json").read_text()), fit.to_dict())
    assert classify.referee(SECOND / "claims.toml").complete
    wanted = classify.symmetries(example("nonlinear-heat")).table
    path = shutil.copy(SECOND / "symmetries.checkpoint", tmp_path)
    assert classify.symmetries(example("nonlinear-heat"), checkpoint=path).table == wanted


@pytest.mark.parametrize("path", sorted(FORMAT_1.glob("*.toml")), ids=lambda path: path.stem)
def test_problem_files_open(path):
    assert classify.Problem.load(path).functions


@pytest.mark.parametrize(
    ("name", "call", "problem"),
    [
        ("split", classify.split, "pendulum"),
        ("laws", classify.conservation_laws, "dissipative-shallow-water"),
        ("symmetries", classify.symmetries, "nonlinear-heat"),
        ("closures", classify.closures, "four-laws"),
    ],
)
def test_checkpoints_resume(name, call, problem, tmp_path, monkeypatch):
    options = {} if name == "split" else {"cases_only": True}
    wanted = call(example(problem), **options).to_dict()
    path = shutil.copy(FORMAT_1 / f"{name}.checkpoint", tmp_path)
    with pytest.raises(InputError, match="another problem"):
        classify.symmetries(scalar("u_t = a*u_xx", constants="a", nonzero="a"), checkpoint=path)
    monkeypatch.setattr(searching._Search, "run_here", lambda self, share: None)
    assert call(example(problem), checkpoint=path, **options).to_dict() == wanted


COPIERS = [copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))]


@pytest.mark.parametrize("duplicate", COPIERS, ids=["deepcopy", "pickle"])
def test_results_can_be_copied(duplicate, heat_table):
    for result in map(classify.load, RESULTS):
        assert duplicate(result).to_dict() == result.to_dict()
    assert duplicate(heat_table).locate(f="u**3") == heat_table.locate(f="u**3")
    generic = classify.symmetries(heat_table.problem, generic=True)
    assert duplicate(generic).locate(f="u**3 + u").row == 0
    assert duplicate(heat_table.table[1]).as_problem() == heat_table.table[1].as_problem()


@pytest.mark.parametrize("duplicate", COPIERS, ids=["deepcopy", "pickle"])
def test_trees_and_errors_can_be_copied(duplicate):
    ring = DifferentialRing(["x"], ["y(x)"], arbitrary=["a", "g(x)"])
    tree = case_split(ring, ["y_x**2 = a*g*y"])
    assert duplicate(tree).to_dict() == tree.to_dict() and duplicate(tree).implies("y") is False
    assert duplicate(tree.cases[0]).reduce("y_x**2") == tree.cases[0].reduce("y_x**2")
    for call in (lambda: ring("y +"), lambda: case_split(ring, ["z"])):
        with pytest.raises(InputError) as caught:
            call()
        assert str(duplicate(caught.value)) == str(caught.value)


def test_sympy_gets_no_undefined_derivative():
    result = classify.average(scalar("u_t + a*x*u*u_x = 0", constants="a"))
    wanted = sympy.sympify("u_t + a*x*u*u_x + a*x*Ruu_x/2")
    assert sympy.expand(result.equations[0].to_sympy() - wanted) == 0
    saved = classify.load(FORMAT_1 / "average.json").equations[1].to_sympy()
    assert sympy.Symbol("Ruh_x") in saved.free_symbols
    assert Expression("D(u**2, x, 2)").to_sympy() == sympy.Derivative(
        sympy.Symbol("u") ** 2, "x", 2
    )
