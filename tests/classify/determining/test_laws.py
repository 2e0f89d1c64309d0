import pytest
import sympy
from hypothesis import assume, given
from hypothesis import strategies as st

import classify
from classify import Problem
from diffalg import InputError
from diffalg.algebra.ranking import Unknown
from diffalg.algebra.ring import Ring
from diffalg.families.family import FunctionFamily
from diffalg.families.matching import match
from diffalg.functions.trigonometric import sin
from tests.support import (
    example,
    in_span,
    polynomials,
    reference,
    same,
    same_span,
    scalar,
    sympy_divergence,
    sympy_euler,
    sympy_product,
)


def forms(result):
    return [(*row.set.values(), row.dimension) for row in result.table]


def test_the_table_of_the_paper(paper_table):
    assert paper_table.complete
    assert forms(paper_table) == [
        (1,),
        ("g(u_x)", 2),
        ("g(u_x)/(h + eps)", 2),
        ("1/u_x**2", 3),
        ("1/((h + eps)*u_x**2)", 3),
        ("g(u_x)/h", 3),
        ("1/(h*u_x**2)", 4),
    ]
    assert paper_table.table[2].signs == ["eps"]
    assert paper_table.table[2].nonzero == ["g", "u_x*diff(g, u_x) + 2*g"]
    assert classify.check(paper_table).passed


def test_the_laws_of_the_last_row_hold_in_sympy(paper_table):
    row = paper_table.table[-1]
    problem = row.as_problem()
    assert same_span(
        problem, row.basis, [["0", "1"], ["h", "u"], ["h*u", "u**2/2 + h"], ["-t*h", "x - t*u"]]
    )
    for multiplier, flux in zip(row.basis, row.fluxes, strict=True):
        assert (
            sympy.expand(sympy_product(problem, multiplier) - sympy_divergence(problem, flux)) == 0
        )


def assert_laws_hold_in_sympy(problem):
    (row,) = classify.conservation_laws(problem).table
    for multiplier in row.basis:
        assert set(sympy_euler(problem, sympy_product(problem, multiplier))) == {0}
    return row


@pytest.mark.parametrize(
    ("name", "dimension"),
    [
        ("kdv", 5),
        ("nls", 5),
        ("boussinesq", 4),
        ("shallow-water-2d", 9),
        ("ode-kdv-travelling-wave", 2),
    ],
)
def test_multipliers_of_fixed_equations(name, dimension):
    row = assert_laws_hold_in_sympy(reference(f"laws/{name}"))
    assert row.dimension == len(row.basis) == dimension


@given(polynomials(["u", "u_x", "u_xx"]), st.sampled_from(["1", "x", "u"]))
def test_multipliers_of_generated_equations(flux, factor):
    problem = scalar(f"u_t + D({flux}, x)/{factor} + u_xxx", multipliers="t x u u_x")
    row = assert_laws_hold_in_sympy(problem)
    assert factor == "x" or row.families or in_span(problem, [factor], row.basis)


def test_infinite_families_are_explicit_where_possible():
    (row,) = classify.conservation_laws(example("potential-kdv")).table
    assert same_span(example("potential-kdv"), row.basis, [["u_t"], ["u_x"], ["x - t*u_x"]])
    assert [(f.element, f.functions, f.zero) for f in row.families] == [
        (["alpha"], ["alpha(t)"], [])
    ]
    (row,) = classify.conservation_laws(reference("laws/barotropic-vorticity")).table
    assert row.families[-1].flux[0] == "gamma(p_xx + p_yy + y)"
    (row,) = classify.conservation_laws(reference("laws/gas-dynamics-1d")).table
    assert [family.zero for family in row.families] == [[]]


@pytest.mark.parametrize(
    "name",
    [
        "heat",
        "potential-burgers",
        "shallow-water-1d",
        "klein-gordon",
        "westervelt-undamped",
    ],
)
def test_constrained_families_hold_modulo_their_equations(name):
    result = classify.conservation_laws(reference(f"laws/{name}"))
    assert result.complete and any(family.zero for row in result.table for family in row.families)
    assert classify.check(result).passed


def test_the_adjoint_equation_is_the_family_of_a_linear_equation():
    (family,) = classify.conservation_laws(scalar("u_t = u_xx")).table[0].families
    assert (family.element, family.zero) == (["alpha"], ["alpha_xx + alpha_t"])


def test_order_is_a_shorthand_for_the_ansatz():
    result = classify.conservation_laws(scalar("u_t + u*u_x + u_xxx"), order=2)
    assert (result.ansatz, result.leading) == (["t", "x", "u", "u_x", "u_xx"], ["u_t"])
    assert result.table[0].basis == [["1"], ["u"], ["x - t*u"], ["u_xx + u**2/2"]]


def test_multipliers_that_vanish_on_solutions_are_not_counted():
    problem = scalar("u_t = u*u_x", multipliers="u u_t u_x u_tt u_tx u_xx")
    result = classify.conservation_laws(problem, cases_only=True)
    assert result.ansatz == ["u", "u_x", "u_xx"] and "u_t, u_tt, u_tx" in result.notes[0]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("gkdv", [(3,), ("u", 4), ("eps*u**2", 4), ("0", "infinite")]),
        ("wave-speed", [(3,), ("1/u**2", 6), ("1", "infinite")]),
        ("gkdv-power", [(3,), ("1", 4), ("2", 4), ("0", "infinite")]),
        (
            "kdv-variable-coefficients",
            [
                ("1", "0", 3),
                ("1", "1", "0", 4),
                ("1", "sqrt(t)", "0", 4),
                ("1", "sqrt(t**2 + 1)", "0", 4),
            ],
        ),
    ],
)
def test_tables_of_classes(name, expected):
    result = classify.conservation_laws(reference(f"laws/{name}"))
    assert forms(result) == expected and result.complete
    assert classify.check(result).passed


def test_values_at_which_formulas_are_singular_get_their_own():
    general = classify.conservation_laws(reference("laws/gkdv-power")).table[0]
    special = {row.set["p"]: row for row in general.special}
    assert set(special) == {"-1", "-2"} and special["-1"].basis[-1] == ["u_xx + log(u)"]


def test_a_condition_without_closed_form_stays_in_its_row():
    result = classify.conservation_laws(
        scalar("u_t = (a**3 - 3*a + 1)*u_xx + u*u_x + u_xxx", constants="a")
    )
    assert [(row.zero, row.dimension) for row in result.table] == [([], 1), (["a**3 - 3*a + 1"], 3)]


def test_locate_gives_the_row_its_values_and_the_transformation():
    result = classify.conservation_laws(reference("laws/gkdv"))
    location = result.locate(f="3*(2*u + 1)**2")
    assert result.table[location.row].set == {"f": "eps*u**2"} and location.values == {"eps": "1"}
    change = {name: text.to_sympy() for name, text in location.transformation.items()}
    assert change["u"].subs("u", sympy.Rational(-1, 2)) == 0
    with pytest.raises(InputError, match="cannot depend on x"):
        result.locate(f="x")


def test_locate_through_a_gauge_and_a_rotation():
    result = classify.conservation_laws(reference("laws/kdv-variable-coefficients"))
    location = result.locate(f="1", g="1", h="1/(2*t)")
    assert result.table[location.row].dimension == 4 and location.transformation
    result = classify.conservation_laws(
        scalar("u_tx = g", functions="g(u)", multipliers="u_x u_xx u_xxx")
    )
    assert result.table[result.locate(g="3*sin(2*u) + 4*cos(2*u)").row].set == {"g": "sin(u)"}


def test_the_frequency_of_a_lone_sine_is_matched():
    ring = Ring()
    u, a, n = (ring.symbol(name) for name in "uan")
    values, constants = {"g": a.element * sin(n.element * u.element)}, [Unknown("a"), Unknown("n")]
    family = FunctionFamily(ring, [u], [Unknown("g", (u,))], values, constants)
    found = match(family, {"g": 5 * sin(2 * u.element)}).witness
    assert found["a"] * found["n"] == 10 and found["n"] ** 2 == 4


SCALES = st.sampled_from(["1", "-1", "2", "-1/3", "5/2"])


@given(st.integers(0, 6), SCALES, SCALES, st.sampled_from(["1", "-1"]), polynomials(["u_x"]))
def test_an_equivalent_member_is_located_in_its_row(paper_table, index, a, b, eps, g):
    row, problem = paper_table.table[index], paper_table.problem
    assume(not same(problem, g, "0"))
    member = (
        row.set.get("F", "h_x + h*g(u_x)").replace("g(u_x)", f"({g})").replace("eps", f"({eps})")
    )
    # t -> a*t and x -> b*x, as in the paper
    h, u_x, h_x, a, b = (sympy.sympify(text) for text in ("h", "u_x", "h_x", a, b))
    old = {h: h * a**2 / b**2, u_x: u_x * a, h_x: h_x * a**2 / b}
    moved = sympy.sympify(member).subs(old, simultaneous=True) * b**2 / a
    location = paper_table.locate(F=moved)
    assert location.row == index and location.transformation
    assert classify.conservation_laws(problem, set={"F": moved}).table[0].dimension == row.dimension


def test_setting_some_elements_leaves_a_class():
    result = classify.conservation_laws(reference("laws/diffusion-convection"), set={"B": "A"})
    assert [(row.set, row.dimension) for row in result.table] == [
        ({"B": "A(u)"}, 2),
        ({"B": "1", "A": "1"}, "infinite"),
    ]
    with pytest.raises(InputError, match="excludes"):
        classify.conservation_laws(reference("laws/diffusion-convection"), set={"A": "0"})


def test_invented_names_never_collide():
    problem = Problem(
        independent="t x",
        dependent="g eps",
        functions="Lambda1(eps, g_x)",
        equations=["g_t + g*g_x + eps_x = Lambda1*g_xx", "eps_t + D(eps*g, x)"],
        nonzero="Lambda1",
    )
    result = classify.conservation_laws(problem)
    assert [row.dimension for row in result.table] == [1, 2, 2, 3, 3, 3, 4]
    assert result.table[2].set == {"Lambda1": "K(g_x)/(eps + eps1)"}
    assert classify.check(result).passed


@pytest.mark.parametrize(
    ("equation", "dimension"),
    [("0 = 0", 0), ("1 = 0", 0), ("u = 0", 0), ("u_x = 0", "infinite"), ("u**2 = x", 0)],
)
def test_degenerate_equations(equation, dimension):
    result = classify.conservation_laws(scalar(equation))
    assert result.complete and result.table[0].dimension == dimension


def test_an_ansatz_too_large_for_the_budget_is_unfinished():
    result = classify.conservation_laws(scalar("u_t + u*u_x + u_xxx"), order=20, timeout=0)
    assert not result.complete and "time limit" in result.unfinished[0] and not result.table


def test_a_pruned_table_says_so_and_has_no_general_row():
    result = classify.conservation_laws(example("dissipative-shallow-water"), least_dimension=3)
    assert [row.dimension for row in result.table] == [3, 3, 3, 4] and result.tree.pruned
    assert "left out on request" in repr(result) and "none of the rows" not in repr(result)


def test_a_branch_with_a_condition_that_is_nonlinear_in_its_leader():
    tree = classify.conservation_laws(reference("laws/nls-power-potential"), cases_only=True).tree
    members = {"x**3": 2, "3/(x + 1)**2 + 1": 4, "1/x**2 + x": 2, "x - x**2": 6}
    assert tree.complete
    assert {V: tree.locate(p="2", V=V).dimension for V in members} == members


def test_changes_of_variables_that_undo_each_other_come_to_an_end():
    problem = scalar("u_tt = u_xx - 2*u_t/t", multipliers="t x u u_t u_x")
    result = classify.conservation_laws(problem)
    assert result.complete and result.table[0].dimension == "infinite"
    assert classify.check(result).passed


def test_the_search_for_an_ode_stops_when_elimination_swells():
    member = {"f": "2 - 3*(2*u + 1)**(-1/3)"}
    result = classify.conservation_laws(reference("laws/westervelt-undamped"), set=member)
    assert result.complete and result.table[0].dimension == "infinite"


def test_powers_of_a_pivot_with_a_radical_are_not_split_on_again():
    problem = scalar("u_t = (a - sqrt(2))**3*u_xxx + (a - sqrt(2))*u*u_x", constants=["a"])
    (case,) = classify.conservation_laws(problem, order=2, assume=["a - sqrt(2) != 0"]).cases
    assert (case.dimension, case.nonzero) == (4, ["a - sqrt(2)"])
