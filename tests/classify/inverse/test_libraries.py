import itertools
import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import classify
from classify import Problem
from classify.inverse.libraries import blocks
from classify.results.loading import parse_result
from diffalg import InputError
from diffalg.errors import OutOfBudget
from diffalg.runtime import Pool
from tests.support import in_span, reference, same_span, scalar

ROTATION = ["0", "-y", "x", "-v", "u", "0"]


def euler_2d(arguments="u_x, u_y, v_x", **keys):
    return Problem(
        independent="t x y",
        dependent="u v p",
        functions=[f"T{pair}({arguments})" for pair in ("xx", "xy", "yy")],
        equations=[
            "u_t + u*u_x + v*u_y + p_x + D(Txx, x) + D(Txy, y)",
            "v_t + u*v_x + v*v_y + p_y + D(Txy, x) + D(Tyy, y)",
            "u_x + v_y",
        ],
        **keys,
    )


def vorticity(source, functions, **keys):
    left = "p_txx + p_tyy + p_x*(p_xxy + p_yyy) - p_y*(p_xxx + p_xyy)"
    equation = f"{left} = {source}"
    return Problem(
        independent="t x y", dependent="p", functions=functions, equations=equation, **keys
    )


def library(problem, degree, **options):
    result = classify.closures(problem, degree=degree, **options)
    assert result.complete
    (row,) = result.table
    return row


def sizes(problem, degree):
    row = library(problem, degree)
    return len(row.basis), len(row.effective)


def test_popes_tensor_basis():
    row = library(reference("closures/les-3d-deviatoric"), 3)
    assert (len(row.basis), len(row.effective), row.degree) == (13, 8, 3)
    assert row.effective[0] == ["2*u_x", "u_y + v_x", "u_z + w_x", "2*v_y", "v_z + w_y"]


def test_incompressible_flow_needs_no_leading_derivatives():
    assert sizes(euler_2d(keep_symmetries=[ROTATION]), 2) == (10, 6)


def test_an_argument_that_continuity_determines_adds_nothing_effective():
    assert sizes(euler_2d("u_x, u_y, v_x, v_y", keep_symmetries=[ROTATION]), 2) == (25, 6)


DEMANDS = [
    {"keep_multipliers": [["1"]]},
    {"keep_multipliers": [["u"]]},
    {"keep_multipliers": [["x - t*u"]]},
    {"keep_symmetries": [["0", "t", "1"]]},
    {"keep_symmetries": [["2*t", "x", "-u"]]},
    {"keep_symmetries": [["3*t", "x", "-2*u"]]},
    {"keep_reflections": [["t", "-x", "-u"]]},
    {"keep_densities": ["u"]},
    {"keep_densities": ["u**2"]},
]


@settings(max_examples=25)
@given(
    st.sampled_from(["f", "D(f, x)", "u*f + u_xx", "f/u", "exp(x)*f", "D(f, x) + u_xxx"]),
    st.sampled_from([("u", "u_x"), ("u_x", "u_xx"), ("x", "u"), ("u", "u_x", "u_xx")]),
    st.lists(st.sampled_from(DEMANDS), min_size=1, max_size=2),
)
def test_a_library_has_exactly_the_binomials_that_check_admits(source, arguments, demands):
    keys = {key: value for demand in demands for key, value in demand.items()}
    problem = scalar(f"u_t + u*u_x = {source}", functions=f"f({', '.join(arguments)})", **keys)
    result = classify.closures(problem, degree=2)
    assert result.complete and len(result.table) <= 1
    monomials = ["*".join(m) for m in itertools.combinations_with_replacement(["1", *arguments], 2)]
    members = ["0", *monomials, *(f"{a} + {b}" for a, b in itertools.pairwise(monomials))]
    for member in members:
        is_listed = any(
            in_span(problem, [f"{member} - ({row.offset[0]})"], row.basis) for row in result.table
        )
        assert is_listed == classify.check(problem, set={"f": member}).passed, member


def test_a_kept_density_excludes_a_constant_source():
    epidemic = Problem(
        independent="t",
        dependent="S I R",
        functions=["f(S, I)", "g(S, I)", "k(S, I)"],
        equations=["S_t = f", "I_t = g", "R_t = k"],
    )
    by_multiplier = library(epidemic.replace(keep_multipliers=[[1, 1, 1]]), 1)
    by_density = library(epidemic.replace(keep_densities=["S + I + R"]), 1)
    assert in_span(epidemic, ["1", "0", "0"], by_multiplier.basis)
    assert same_span(epidemic, by_multiplier.basis, [*by_density.basis, ["1", "0", "0"]])
    diffusion = scalar("u_t = f", functions="f(u, u_x)", keep_densities="u")
    assert library(diffusion, 2).basis == [["u_x"], ["u*u_x"]]
    assert not classify.check(diffusion, set={"f": "1"})
    assert classify.check(diffusion.replace(functions="f(u_x, u_xx)"), set={"f": "u_xx/u_x"})
    assert classify.closures(diffusion).table[0].set == {"f": "u_x*g(u)"}


def test_energy_is_kept_by_the_same_stresses_with_a_pressure_or_a_streamfunction():
    primitive = euler_2d(keep_densities="(u**2 + v**2)/2")
    stresses = [f"T{pair}(p_xx, p_xy, p_yy)" for pair in ("xx", "xy", "yy")]
    curl = "D(Txy, y, y) - D(Txy, x, x) + D(Txx - Tyy, x, y)"
    by_density = vorticity(curl, stresses, keep_densities="p_x**2 + p_y**2")
    by_multiplier = vorticity(curl, stresses, keep_multipliers=["p"])
    assert [sizes(p, 3)[0] for p in (primitive, by_density, by_multiplier)] == [32, 32, 32]
    clark = {"Txx": "u_x**2 + u_y**2", "Txy": "u_x*(v_x - u_y)", "Tyy": "u_x**2 + v_x**2"}
    assert classify.check(primitive, set=clark)
    assert not classify.check(primitive, set={"Txx": "u_x", "Txy": "0", "Tyy": "0"})


def test_demands_hold_for_all_arbitrary_functions():
    keys = {"keep_symmetries": [["0", "g", "0", "-g_t*y"]], "keep_multipliers": ["g*y"]}
    problem = vorticity("f", "f(p_x, p_y, p_xx, p_xy, p_yy)", arbitrary="g(t)", **keys)
    instances = problem.replace(
        arbitrary=(),
        keep_symmetries=[["0", f"t**{k}", "0", f"-{k}*t**{k - 1}*y"] for k in range(4)],
        keep_multipliers=[f"t**{k}*y" for k in range(4)],
    )
    result = classify.closures(problem, degree=2)
    assert same_span(problem, result.table[0].basis, library(instances, 2).basis)
    assert result.table[0].laws[0].multiplier == ["y*g"]
    assert classify.check(parse_result(result.to_json(), "the result"))


def test_reflections_and_units_leave_the_gradient_models(tmp_path):
    problem = euler_2d(
        keep_symmetries=[ROTATION],
        keep_reflections=[["t", "-x", "y", "-u", "v", "p"]],
        constants="Delta",
        units={"t": "s", "x": "m", "Delta": "m"},
    )
    problem.save(tmp_path / "problem.toml")
    assert Problem.load(tmp_path / "problem.toml") == problem
    row = library(problem, 3)
    assert (len(row.basis), row.nonzero) == (3, ["Delta"])
    clark = ["Delta**2*(u_x**2 + u_y**2)", "Delta**2*u_x*(v_x - u_y)", "Delta**2*(u_x**2 + v_x**2)"]
    assert clark in row.basis
    assert not classify.check(
        problem, set=dict.fromkeys(["Txx", "Tyy"], "u_x**2 + u_y*v_x") | {"Txy": 0}
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"units": {"t": "s", "x": "m", "u": "kg"}}, "equations, item 1: its units do not agree"),
        ({"units": {"t": "s"}}, "leave the unit of f open"),
        ({"units": {"t": "s + m"}}, "a product of powers"),
        ({"units": {"q": "s"}}, "q is not declared"),
        ({"keep_reflections": [["t", "x", "x"]]}, "no inverse"),
        ({"keep_densities": ["u_t"]}, "how u_t changes"),
        ({"keep_densities": ["u"], "arbitrary": ["g(u)"]}, "a function of independent variables"),
    ],
)
def test_bad_demands_are_named(keys, message):
    with pytest.raises(InputError, match=message):
        classify.closures(scalar("u_t + u*u_x = f", functions="f(u_x)", **keys), degree=1)


def test_a_density_needs_time_derivatives_that_cannot_vanish():
    problem = scalar("a*u_tt + u_t = f", functions="f(u)", constants="a", keep_densities="u")
    with pytest.raises(InputError, match="needs a in `nonzero`"):
        classify.closures(problem, degree=1)


def test_reflections_need_a_degree():
    problem = scalar("u_t = f", functions="f(u)", keep_reflections=["t", "x", "-u"])
    with pytest.raises(InputError, match="give a degree"):
        classify.closures(problem)
    assert library(problem, 3).basis == [["u"], ["u**3"]]


def test_special_values_of_a_constant_have_rows():
    keys = {"constants": "n", "keep_symmetries": [["n*t", "x", "(1 - n)*u"]]}
    result = classify.closures(scalar("u_t + u*u_x = f", functions="f(u, u_xx)", **keys), degree=1)
    assert {row.set.get("n"): row.basis for row in result.table} == {
        None: [],
        "1/2": [["1"]],
        "0": [["u"]],
        "2": [["u_xx"]],
    }
    assert classify.check(result)


def test_a_forced_term_is_the_offset():
    row = library(scalar("u_t + u**2 = 2*f", functions="f(u, u_x)", keep_densities="u"), 2)
    assert (row.offset, row.basis) == (["u**2/2"], [["u_x"], ["u*u_x"]])


@pytest.mark.parametrize("executor", [Pool, ThreadPoolExecutor])
def test_workers_give_the_same_library(executor):
    problem, counts = reference("closures/beta-plane-invariant"), []
    with executor(2) as workers:
        shared = library(problem, 4, executor=workers, progress=lambda *pair: counts.append(pair))
    assert shared == library(problem, 4)
    assert len(shared.basis) == 175 and max(waiting for waiting, _ in counts) > 1


def test_a_limit_leaves_the_degrees_that_finished(monkeypatch):
    solve = blocks.BlockSolver.solve

    def up_to_degree_two(self, columns):
        if any(sum(exponents) > 2 for block in columns for _, exponents in block):
            raise OutOfBudget("the time limit was reached")
        return solve(self, columns)

    monkeypatch.setattr(blocks.BlockSolver, "solve", up_to_degree_two)
    result = classify.closures(euler_2d(keep_symmetries=[ROTATION]), degree=5)
    assert result.unfinished == [
        "the terms of degree above 2 are missing: the time limit was reached"
    ]
    assert (result.table[0].degree, len(result.table[0].basis)) == (2, 10)


def test_check_finds_a_wrong_term_in_a_large_library():
    result = classify.closures(reference("closures/beta-plane-invariant"), degree=4)
    assert not result.cases and result.tree.pruned and not result.table[0].laws
    assert classify.check(parse_result(result.to_json(), "the result"))
    term = result.table[0].basis[150][0]
    edited = result.to_json().replace(term, term + " + p_xxxx")
    assert json.loads(edited) != result.to_dict()
    assert not classify.check(parse_result(edited, "the result"))
    result.table[0] = replace(result.table[0], effective=[["p_xxxx"]])
    assert not classify.check(result)
