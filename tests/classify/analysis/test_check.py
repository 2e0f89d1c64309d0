"""`check` accepts what is true and refuses what is not, however it is written."""

import copy
import json

import pytest

import classify
from classify.results.loading import parse_result
from diffalg import InputError
from tests.support import example, scalar

SOURCE = scalar("u_t = u_xx + f + g*u_x", functions=["f(u)", "g(u)"])


@pytest.mark.parametrize(
    ("constraints", "verdict"),
    [
        (["f*g"], False),
        (["f**2"], True),
        (["f + g", "f - g"], True),
        (["f_u - f", "f_u + f"], True),
        (["f*g", "f*(g - 1)"], True),
        (["f*f_uu"], False),
    ],
)
def test_a_claim_must_hold_on_every_component(constraints, verdict):
    assert classify.check(SOURCE.replace(constraints=constraints), multiplier="1").passed is verdict


def test_inequations_remove_components():
    assert classify.check(SOURCE.replace(constraints="f*g", nonzero="g"), multiplier="1")
    signed = scalar("u_t = u_xx + (a - 1)*u", constants="a", constraints="a**2 = 1")
    assert not classify.check(signed, multiplier="1")
    assert classify.check(signed.replace(positive="a"), multiplier="1")


def test_a_symmetry_where_the_leading_coefficient_vanishes():
    problem = scalar("u_t = a*u_txx + u_xx", constants="a", constraints="a = 0")
    assert classify.check(problem, symmetry=["2*t", "x", "0"])
    assert not classify.check(problem.replace(constraints="a*(a - 1)"), symmetry=["2*t", "x", "0"])


@pytest.mark.parametrize(
    ("equation", "multiplier"),
    [
        ("u_t = u_xx + u**2", "1/(u_t - u_xx - u**2)"),
        ("u_t = u_xx", "D(1/(u_tx - u_xxx), t)/(u_t - u_xx)"),
        ("u_t**2 + u_x**2 = 1", "1/(u_t**2 + u_x**2 - 1)"),
    ],
)
def test_a_multiplier_must_be_regular_on_solutions(equation, multiplier):
    (finding,) = classify.check(scalar(equation), multiplier=multiplier).findings
    assert finding.residuals and "is regular on solutions" in finding.claim


def test_a_dropped_factor_and_a_pole_are_named():
    result = classify.check(scalar("u_x*(u_t - u_xx) = 0"), symmetry=["0", "2*t", "-x*u"])
    assert "factor u_x" in result.notes[0]
    result = classify.check(
        scalar("u_t = u**n*u_x", constants="n"), flux=["u", "-u**(n + 1)/(n + 1)"]
    )
    assert result.passed and "n + 1 vanishes" in result.notes[0]


def _mutations(row):
    """Edits of a good row, each of which makes it false."""
    basis, size = row["basis"], len(row["basis"])
    width = len(basis[0])
    yield {
        "basis": [["0"] * width, *basis[1:]],
        "fluxes": [["0", "0"], *row.get("fluxes", [])[1:]][: len(row.get("fluxes", []))],
    }
    yield {"basis": [[f"{basis[0][0]} + x*u**5*u", *basis[0][1:]], *basis[1:]]}
    yield {"basis": [*basis, basis[0]], "fluxes": row.get("fluxes", []) + row.get("fluxes", [])[:1]}
    if isinstance(row.get("dimension"), int):
        yield {"dimension": size + 1}
        yield {"dimension": "infinite"}
        yield {"basis": basis[:-1], "fluxes": row["fluxes"][:-1]}
        yield {"basis": basis[:-1], "fluxes": row["fluxes"][:-1], "dimension": size - 1}
    if row.get("dimension") == "infinite":
        yield {"dimension": size, "families": []}
    if "offset" in row:
        yield {"offset": [f"{row['offset'][0]} + h", *row["offset"][1:]]}


@pytest.fixture(scope="module")
def library():
    return classify.closures(example("conservative-dissipation"), degree=1)


@pytest.mark.parametrize("name", ["paper_table", "heat_table", "library"])
def test_each_mutation_of_a_good_result_is_refused(name, request):
    good = request.getfixturevalue(name)
    assert classify.check(parse_result(good.to_json(), name))
    for index in {0, len(good.table) // 2, len(good.table) - 1}:
        row = good.to_dict()["table"][index]
        for changes in _mutations(row):
            data = copy.deepcopy(good.to_dict())
            data["table"] = [row | {key: v for key, v in changes.items() if key in row}]
            verdict = classify.check(parse_result(json.dumps(data), name))
            assert any(finding.residuals for finding in verdict.findings), changes


def test_an_edited_kernel_or_case_is_refused(heat_table):
    data = heat_table.to_dict()
    data["kernel"]["basis"][0] = ["0", "0", "1"]
    assert not classify.check(parse_result(json.dumps(data), "result"))
    data = heat_table.to_dict()
    data["cases"][0]["dimension"] += 1
    with pytest.raises(InputError, match="dimensions"):
        parse_result(json.dumps(data), "result")


def test_a_row_must_satisfy_the_constraints():
    problem = scalar("u_t = u_xx + a*u**3", constants="a", constraints="a = 0")
    data = classify.conservation_laws(problem).to_dict()
    data["problem"]["constraints"] = ["a = 1"]
    assert not classify.check(parse_result(json.dumps(data), "result"))


@pytest.mark.parametrize("exponent", ["3/2", "1.2345"])
def test_a_root_of_the_equation_itself_is_no_singularity_of_a_flux(exponent):
    problem = scalar(f"a*u_tx = u**({exponent})", constants="a")
    assert classify.check(classify.conservation_laws(problem, order=1)).passed
    algebraic = scalar(f"u**({exponent}) = 0")
    assert not classify.check(algebraic, multiplier=f"u**(-{exponent})").passed
