"""Templates for functions of two arguments, one of which the symmetries depend on."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import pytest

import classify
from classify.forms.deriving import _Job
from classify.tables.classifying import Classifier
from tests.support import as_claims, by_templates, ode, scalar

SOURCE = scalar("u_t = u_xx + f", functions="f(t, u)", nonzero=["f_uu"])
KLEIN_GORDON = scalar("u_tx = f", functions="f(t, u)", nonzero=["f_uu"])


def dimensions(result):
    return {row.set.get("f"): row.dimension for row in result.table if not row.zero}


@pytest.fixture(scope="module")
def source():
    with by_templates():
        return classify.symmetries(SOURCE)


@pytest.fixture(scope="module")
def klein_gordon():
    with by_templates():
        return classify.symmetries(KLEIN_GORDON)


def test_the_free_functions_of_the_group_remove_those_of_the_rows(source):
    assert source.complete and classify.check(source).passed
    assert dimensions(source) == {
        None: 1,
        "g(u)": 2,
        "g(u/t)": 2,
        "eps*u**n": 3,
        "eps*exp(u)": 3,
        "u*g(t)*log(u)": 3,
    }


def test_a_special_value_of_a_row_with_a_function_keeps_its_own_row(klein_gordon):
    rows = dimensions(klein_gordon)
    assert klein_gordon.complete and (rows["g(t**n*u)"], rows["g(u)"]) == (2, 3)
    assert (rows["u**n"], rows["exp(u)"]) == (4, "infinite")


@pytest.mark.parametrize(
    ("member", "row"),
    [
        ("(u + t)**3 - 1", "eps*u**n"),
        ("t*exp(u)", "g(u/t)"),
        ("u**2/2 + 3/t**2", "g(u/t)"),  # it obeys an earlier template, and has no row there
        ("u*log(u)*exp(t) + t*u", "u*g(t)*log(u)"),
    ],
)
def test_a_member_is_located_by_the_free_functions(source, member, row):
    location = source.locate(f=member)
    assert source.table[location.row].set == {"f": row} and location.transformation


def test_a_change_of_the_passive_variable_locates_a_member(klein_gordon):
    location = klein_gordon.locate(f="t*(u + t**2)**3")
    assert klein_gordon.table[location.row].set == {"f": "u**n"}
    assert location.transformation["t"] == "t**2/2"


def test_a_saved_result_locates_without_classifying_again(source, tmp_path, monkeypatch):
    source.save(tmp_path / "saved.json")
    monkeypatch.delattr(Classifier, "_rows")
    member = {"f": "2*u/t + u**3"}
    assert classify.load(tmp_path / "saved.json").locate(**member) == source.locate(**member)


def test_workers_classify_the_subclasses(source):
    jobs = []

    class Recording(ThreadPoolExecutor):
        def submit(self, function, job, *arguments):
            jobs.append(job)
            return super().submit(function, pickle.loads(pickle.dumps(job)), *arguments)

    with by_templates(), Recording(1) as executor:
        shared = classify.symmetries(SOURCE, executor=executor)
    assert sum(isinstance(job, _Job) for job in jobs) > 3
    assert shared.to_json() == source.to_json()


def test_multipliers_keep_the_weights_that_have_no_closed_form():
    problem = scalar("u_t = D(f*u_x, x)", functions="f(x, u)", nonzero=["f"])
    result = classify.conservation_laws(problem.replace(multipliers=["t", "x", "u"]))
    assert result.complete and classify.check(result).passed
    members = {"x**3*u**2 + x": 1, "x*exp(u)": 2, "x**2 + 1": "infinite"}
    assert {f: result.table[result.locate(f=f).row].dimension for f in members} == members


def test_an_algebraic_template_goes_alone():
    lane_emden = ode("y_xx + n*y_x/x + f", functions="f(y)", constants="n", nonzero=["f_yy"])
    with by_templates():
        result = classify.symmetries(lane_emden)
    quadratic = [row.set["n"] for row in result.table if row.set.get("f") == "y**2"]
    assert result.complete and sorted(quadratic) == ["10/3", "15"]


def test_the_referee_places_rows_whose_functions_stand_at_formulas(klein_gordon):
    rows = [row for row in as_claims(klein_gordon)["row"] if row["functions"] == ["g(z)"]]
    with by_templates():
        review = classify.referee(as_claims(klein_gordon) | {"row": rows})
    assert len(rows) == 2 and {objection.kind for objection in review.objections} == {"missing"}
