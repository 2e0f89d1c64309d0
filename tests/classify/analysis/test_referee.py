"""Our own tables pass, and each way to spoil one is found, with its evidence."""

import pytest

import classify
from classify.analysis.checking import Remarks
from classify.analysis.refereeing import RowReferee, members_of
from classify.cli.main import main
from classify.determining.symmetries import SymmetryQuestion
from classify.problems.claims import Claims
from diffalg import InputError
from tests.support import ROOT, as_claims, in_span, ode, scalar


@pytest.fixture(params=["heat_table", "paper_table"])
def result(request):
    return request.getfixturevalue(request.param)


def objections(claims):
    review = classify.referee(claims)
    assert review.complete, review.unfinished
    return review.objections


def test_our_own_table_passes(result):
    assert classify.referee(as_claims(result))


@pytest.mark.parametrize("index", [0, 2])
def test_a_row_that_is_removed_is_missing(result, index):
    claims = as_claims(result)
    del claims["row"][index]
    (objection,) = objections(claims)
    assert (objection.kind, objection.evidence["set"]) == ("missing", result.table[index].set)


def test_a_row_that_is_stripped_is_not_maximal(result):
    claims, key = as_claims(result), "symmetries" if result.kind == "symmetries" else "multipliers"
    *kept, _ = basis = claims["row"][3][key]
    claims["row"][3][key] = kept
    (objection,) = objections(claims)
    extra = next(iter(objection.evidence.values()))
    assert (objection.kind, objection.name) == ("not maximal", "4")
    assert in_span(result.problem, extra, basis) and not in_span(result.problem, extra, kept)


def test_a_row_in_other_variables_repeats(heat_table):
    claims = as_claims(heat_table)
    fields = ["d_t", "d_x", "2*t*d_t + x*d_x", "x*d_x + d_u"]
    claims["row"].append({"name": "new", "set": {"f": "3*exp(2*u)"}, "symmetries": fields})
    (objection,) = objections(claims)
    assert (objection.kind, objection.name) == ("repeats", "new")
    assert objection.evidence["from row new"]["u"] != "u"


def test_one_sign_of_a_row_does_not_cover_the_other(paper_table):
    claims = as_claims(paper_table)
    row = claims["row"][4]
    row["set"], row["signs"] = {"F": "1/((h + 1)*u_x**2)"}, []
    row["multipliers"] = [[text.replace("eps", "1") for text in m] for m in row["multipliers"]]
    assert [objection.kind for objection in objections(claims)] == ["missing"]


def test_wrong_and_dependent_entries_and_a_lost_family(heat_table):
    claims = as_claims(heat_table)
    claims["row"][0]["symmetries"] += ["u*d_u", "d_t + d_x"]
    claims["row"][-1]["infinite"] = False
    wrong, dependent, family = objections(claims)
    assert wrong.evidence["residual"] and dependent.evidence == {"symmetry": ["1", "1", "0"]}
    assert family.kind == "not maximal" and family.evidence["zero"]


def test_the_command_saves_a_report_that_loads(tmp_path, capsys):
    saved = tmp_path / "report.json"
    assert main(["referee", str(ROOT / "examples/paper-table.toml"), "--save", str(saved)]) == 1
    assert repr(classify.load(saved)) == capsys.readouterr().out.rstrip("\n")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"symetries": ["d_t"]}, "row, item 1: unknown key symetries"),
        ({"symmetries": ["d_t*d_x"]}, "row, item 1: .* is not a sum of terms"),
        ({"symmetries": [["1", "0"]]}, "needs 3 component"),
        ({"set": {"k": "1"}, "symmetries": ["d_t"]}, "no function or constant k"),
        ({"set": {"f": "x"}, "symmetries": ["d_t"]}, "cannot depend on x"),
        ({"set": {"f": "0"}, "symmetries": ["d_t"]}, "which the class excludes"),
        ({"symmetries": ["d_t"], "multipliers": ["1"]}, "either symmetries"),
    ],
)
def test_bad_claims_are_refused_with_their_place(heat_table, row, message):
    with pytest.raises(InputError, match=message):
        classify.referee(as_claims(heat_table) | {"row": [row]})


def test_a_row_with_a_function_of_a_formula_is_judged():
    problem = scalar("u_t = f*u_xx + u*u_x + x*u", functions="f(x, u)")
    row = {"set": {"f": "g(u + x)"}, "functions": ["g(z)"], "symmetries": ["d_t"]}
    claims = Claims.from_dict(problem.to_dict() | {"row": [row]})
    model, remarks = members_of(claims.rows[0], problem), Remarks()
    judge = RowReferee(claims.rows[0], model, SymmetryQuestion(), remarks)
    assert not [*judge.entries(), *judge.maximality(), *remarks.unfinished]


def test_a_full_list_is_maximal_where_we_have_only_equations():
    problem = ode("y_xx = a*(g + x)*y_x", functions="g(x)", constants="a", multipliers="x y")
    claims = as_claims(classify.conservation_laws(problem))
    assert not [found for found in objections(claims) if found.kind == "not maximal"]


def _kinds_of_objections(*regions):
    """To a table of u_t = D(f*u_x, x) that lists f = u**n in these regions of n."""
    heat = classify.symmetries(scalar("u_t = D(f*u_x, x)", functions="f(u)", nonzero="f"))
    claims = as_claims(heat)
    (power,) = (row for row in claims["row"] if row["constants"])
    others = [row for row in claims["row"] if row is not power]
    rows = [
        power | region | {"nonzero": power["nonzero"] + region.get("nonzero", [])}
        for region in regions
    ]
    review = classify.referee(claims | {"row": others + rows})
    assert review.complete, review.unfinished
    return [objection.kind for objection in review.objections]


@pytest.mark.parametrize(
    ("regions", "kinds"),
    [
        ([{"positive": ["n"]}, {"positive": ["-n"]}], []),
        ([{"positive": ["n"]}], ["missing"]),
        ([{"nonzero": ["n - 2"]}], ["missing"]),
        ([{"positive": ["n - 1"]}, {"positive": ["1 - n"]}], ["missing"]),
        ([{"positive": ["n - 1"]}, {"positive": ["2 - n"]}], []),
        ([{}, {"positive": ["n - 1"]}], ["repeats"]),
        ([{"positive": ["n"]}, {"positive": ["n - 1"]}, {"positive": ["-n"]}], ["repeats"]),
    ],
)
def test_the_signs_and_inequations_of_a_claimed_row_count(regions, kinds):
    assert _kinds_of_objections(*regions) == kinds


def test_a_sign_goes_with_its_constant_to_the_normal_form():
    problem = scalar("u_t = u_xx + a*u*log(u)", constants="a", nonzero="a").to_dict()
    fields = ["d_t", "d_x", "exp(a*t)*u*d_u", "exp(a*t)*(2*d_x - a*x*u*d_u)"]

    def review(*signs):
        rows = [{"positive": [sign], "symmetries": fields} for sign in signs]
        return classify.referee(problem | {"row": rows})

    (objection,) = review("a").objections
    assert (objection.kind, objection.evidence["member"]) == ("missing", {"a": "-1"})
    assert review("a", "-a").passed
    unproved = review("a - 1")  # a scaling moves its bound
    assert not unproved.objections and "may be missing" in unproved.unfinished[0]
