"""Constraints, inequations, signs and vanishing leading coefficients, in every command."""

import pytest

import classify
from classify import Problem
from diffalg import InputError
from tests.support import example, ode, same, same_span, scalar


def summary(result):
    return [(dict(row.set), row.dimension) for row in result.table]


def test_burgers_as_a_member_has_its_own_ansatz():
    problem = scalar("u_t + u*u_x = u_xx + a*u_txx", constants="a")
    result = classify.conservation_laws(problem, order=2)
    assert result.complete and summary(result) == [({}, 1)]
    (burgers,) = result.table[0].special
    assert (burgers.set, burgers.leading, burgers.basis) == ({"a": "0"}, ["u_t"], [["1"]])
    assert burgers.ansatz == ["t", "x", "u", "u_x", "u_xx"] and result.leading == ["u_txx"]


@pytest.mark.parametrize(
    ("values", "dimension"),
    [((2, 3, 5), 4), ((2, 0, 5), "infinite"), ((2, 3, 0), "infinite"), ((0, 1, 1), "infinite")],
)
def test_a_constant_before_every_term(values, dimension):
    result = classify.symmetries(scalar("a*u_t + b*u*u_x + c*u_xxx = 0", constants="a b c"))
    member = dict(zip("abc", values, strict=True))
    assert result.complete and result.tree.locate(member).dimension == dimension
    location = result.locate(member)
    assert location.transformation and result.table[location.row].dimension == dimension


def test_members_without_a_solved_form_or_solutions_are_named():
    result = classify.symmetries(ode("a*y_xx + b*sin(y_x) = 1", constants="a b"))
    (reason,) = result.unfinished
    assert "a = 0, b != 0" in reason and "cannot be solved" in reason
    assert any("no solutions" in note for note in result.notes)
    assert all("a" in row.nonzero or row.set.get("a", "0") != "0" for row in result.table)
    with pytest.raises(InputError, match="no solutions"):
        result.locate(a=0, b=0)


def test_a_flow_through_a_singular_member_loses_no_row():
    problem = scalar(
        "b*u_tt = (a - 1)*f*u_xx + u_x", functions="f(u)", constants="a b", positive="a"
    )
    result = classify.symmetries(problem)
    assert result.table[result.locate(f="u**3 + u", a=3, b=2).row].dimension == 2


def test_a_member_of_another_regime_may_have_fewer_laws_than_those_near_it():
    result = classify.conservation_laws(
        scalar("a*u_t = (a + b)*u_xx + c*u_x**2", constants="a b c")
    )
    assert result.table[result.locate(a=0, b=0, c=0).row].set == dict.fromkeys("abc", "0")


def test_the_conditions_of_a_row_keep_its_members_in_other_regimes():
    problem = ode("a*y_xx = a**2*y_x**2 + a*(y + 1)**n", constants="a n")
    result = classify.conservation_laws(problem)
    assert result.table[0].excluded == [{"zero": ["n"], "nonzero": ["a"]}]
    assert result.locate(a=0, n=0).values == {"a": "0", "n": "0"}


def test_which_variable_an_algebraic_equation_gives_does_not_depend_on_the_order():
    for dependent in ("u v", "v u"):
        problem = Problem(
            independent="t x", dependent=dependent, equations=["v = 2*u", "u_t = u*v"]
        )
        assert sorted(classify.conservation_laws(problem).leading) == ["u_t", "v"]


def test_the_conjugate_of_a_leading_coefficient_is_no_special_member():
    result = classify.symmetries(scalar("(a - sqrt(2))*u_t = u_xx + u**2", constants="a"))
    assert result.tree.locate(a="-sqrt(2)").dimension == result.tree.locate(a=1).dimension == 3


@pytest.mark.slow
def test_several_symbolic_exponents():
    result = classify.symmetries(ode("y_xx = x**a*y**b*y_x**c", constants="a b c"))
    assert result.complete and not any(row.families for row in result.table)
    for member, dimension in [((2, 3, 5), 1), ((0, 3, 5), 2), ((0, -3, 0), 3), ((1, 0, 3), 8)]:
        location = result.locate(dict(zip("abc", member, strict=True)))
        assert result.table[location.row].dimension == dimension


def test_closures_on_both_sides_of_a_leading_coefficient():
    problem = scalar("u_t + u*u_x = f*u_xx + g*u_txx", functions=["f(u)", "g(u)"])
    result = classify.closures(problem, keep_symmetries=[["2*t", "x", "-u"]])
    assert [(row.set, row.nonzero) for row in result.table] == [
        ({"f": "c1", "g": "c2/u**2"}, ["c2"]),
        ({"f": "c1", "g": "0"}, []),
    ]
    only = scalar("u_t = f*u_txx + u_xx", functions="f(u)", keep_symmetries=["2*t", "x", "0"])
    for degree in (None, 1):
        assert [row.set for row in classify.closures(only, degree=degree).table] == [{"f": "0"}]


def test_an_evolution_equation_is_solved_for_its_time_derivative():
    member = {"F": "1/(h + u_x)"}
    result = classify.conservation_laws(example("dissipative-shallow-water"), set=member)
    assert sorted(result.leading) == ["h_t", "u_t"]
    assert classify.symmetries(scalar("a*u_t = u_xx", constants="a")).leading == ["u_t"]


def test_symmetries_that_agree_on_an_algebraic_equation_count_once():
    problem = Problem(
        independent="t x", dependent="u p", equations=["u_t = D(u*p_x, x)", "p = u**2"]
    )
    wanted = [
        ["1", "0", "0", "0"],
        ["0", "1", "0", "0"],
        ["2*t", "x", "0", "0"],
        ["-2*t", "0", "u", "2*p"],
    ]
    assert same_span(problem, classify.symmetries(problem).table[0].basis, wanted)
    assert classify.equivalence(problem).dimension == 4


def test_the_equivalence_algebra_of_two_components():
    problem = scalar("u_t = u_xx + a*u**2 + b*u**3", constants="a b", constraints="a*b")
    basis = classify.equivalence(problem).basis
    assert len(basis) == 4 and ["0", "0", "-u", "a", "2*b"] in basis
    assert ["2*t", "x", "0", "-2*a", "-2*b"] in basis


def test_a_constraint_that_is_linear_in_the_later_constant():
    problem = scalar("u_t = u_xx + a*u**2 + b*u**3", constants="a b", constraints="b = a**2")
    result = classify.equivalence(problem)
    assert result.complete and ["0", "0", "-u", "a", "2*a**2"] in result.basis


def test_an_equivalence_generator_keeps_the_inequations():
    problem = scalar("u_t + f*u_x + u_xxx = 0", functions="f(u)")
    boost = ["0", "t", "0", "1"]
    assert boost in classify.equivalence(problem.replace(nonzero="f_u")).basis
    assert boost not in classify.equivalence(problem.replace(nonzero="f")).basis


def test_an_equivalence_generator_does_not_cross_a_degenerate_member():
    result = classify.equivalence(scalar("a*u_t = a*u_xx + a*u**2", constants="a"))
    (family,) = result.families
    assert result.complete and family.element == ["0", "0", "0", "a*alpha"]


def test_a_gauge_that_breaks_an_inequation_loses_no_row():
    problem = scalar(
        "u_t + f*u*u_x = g*u_xx", functions=["f(t)", "g(t)"], nonzero=["f", "g", "g_t"]
    )
    result = classify.symmetries(problem)
    location = result.locate(f="t", g="t")
    assert result.complete and result.table[location.row].dimension == 5 and location.transformation
    assert any("wider class without g_t != 0" in note for note in result.notes)


def test_a_normal_form_is_moved_into_the_class():
    result = classify.conservation_laws(
        scalar("u_t + f*u_x + u_xxx = 0", functions="f(u)", nonzero="f")
    )
    assert summary(result)[-1] == ({"f": "1"}, "infinite")
    assert result.locate(f="5").transformation["x"] == "x - 4*t"


@pytest.mark.parametrize(
    ("keys", "rows"),
    [
        ({"positive": "a"}, [({"a": "1"}, 3)]),
        ({"positive": ["-a"]}, [({"a": "-1"}, 3)]),
        ({"positive": ["a - 1"]}, [({}, 3)]),
        ({"nonzero": "a - 1"}, [({}, 3), ({"a": "0"}, "infinite")]),
    ],
)
def test_signs_and_inequations_admit_no_excluded_row(keys, rows):
    result = classify.symmetries(scalar("u_t = u_xx + a*u**3", constants="a", **keys))
    assert result.complete and summary(result) == rows


def test_a_positive_exponent():
    result = classify.symmetries(scalar("u_t = D(u**n*u_x, x)", constants="n", positive="n"))
    assert summary(result) == [({}, 4)] and result.table[0].positive == ["n"]
    assert len(result.cases) == 1 and result.table[0].as_problem().positive == ("n",)
    with pytest.raises(InputError, match="n > 0"):
        result.locate(n="-4/3")


def test_invariants_under_constraints():
    fields = [["t", "0", "a*u"], ["t", "0", "u"]]
    problem = Problem(
        independent="t x", dependent="u", constants="a", keep_symmetries=fields, order=0
    )
    generic = classify.invariants(problem)
    assert (generic.invariants, generic.nonzero) == (["x"], ["a - 1"])
    assert len(classify.invariants(problem.replace(constraints="a = 1")).invariants) == 2
    both = classify.invariants(problem.replace(constraints="a*(a - 1)"))
    assert both.invariants == ["x"] and "a - 1 = 0 have more invariants" in both.unfinished[0]


def test_a_lagrangian_under_constraints():
    problem = scalar("u_tt = f*u_xx + g*u_x**2", functions=["f(u)", "g(u)"])
    assert not classify.lagrangian(problem).variational
    result = classify.lagrangian(problem.replace(constraints="2*g = f_u"), noether=True)
    assert result.complete and same(problem, result.lagrangian, "f*u_x**2/2 - u_t**2/2")
    assert sum(law.variational for law in result.noether) == 3
    assert not classify.lagrangian(problem.replace(constraints="g*(2*g - f_u)")).variational


def test_conserved_vectors_under_constraints():
    problem = scalar("u_t = u_xx + a*b*u**2 + a*u*u_x + b*u_x", constants="a b", constraints="a*b")
    vector = classify.conserved_vector(problem, "1")
    assert classify.check(problem, multiplier="1", flux=vector)
    assert classify.multiplier_of(problem, vector) == ["1"]
    assert classify.is_trivial(problem, [f"a*b*({component})" for component in vector])


def test_noether_finds_the_variational_members_of_a_family():
    """For u_xx = u**2 neither T(t)*d_t nor a scaling is variational, but a combination is."""
    laws = classify.lagrangian(scalar("u_xx = u**2"), noether=True).noether
    verdicts = {tuple(law.symmetry): law.variational for law in laws}
    assert verdicts["5*phi", "x*phi_t", "-2*u*phi_t"] and not verdicts["alpha", "0", "0"]


def test_members_of_a_system_whose_laws_may_be_trivial_are_unfinished():
    equations = ["u_xx = a*(u + 1)**n", "a*v_xx = u_x + u**n"]
    problem = Problem(
        independent=["x"], dependent=["u", "v"], constants=["a", "n"], equations=equations
    )
    result = classify.conservation_laws(problem, cases_only=True)
    assert any("a = 0" in text and "vanish on solutions" in text for text in result.unfinished)


def pair(*equations, constants=()):
    return Problem(
        independent=["t", "x"], dependent=["u", "v"], constants=constants, equations=equations
    )


def test_a_constant_does_not_make_a_variable_leading_that_derivatives_give():
    result = classify.symmetries(pair("u_t = u_xx + u*v", "v = b*u_x", constants=["b"]))
    assert result.complete and summary(result) == [({"b": "1"}, 5), ({"b": "0"}, "infinite")]


@pytest.mark.parametrize("call", [classify.symmetries, classify.equivalence])
def test_a_variable_that_only_derivatives_give_is_unfinished(call):
    result = call(pair("u_t = v_x", "v = u_x**2"))
    assert any("v is given by derivatives" in text for text in result.unfinished)


def test_a_limit_of_a_larger_case_may_belong_to_the_general_row():
    result = classify.conservation_laws(scalar("u_t = b*u_xx + u_x**2 + u**n", constants="b n"))
    assert result.table[result.locate({"b": 0, "n": 0}).row].dimension == 0


def test_generators_respect_all_inequations_at_once():
    problem = ode("y_xx = (a + b)*y_x**n", constants="a b n")
    result = classify.symmetries(problem.replace(nonzero=["a - 1"], positive=["b"]))
    assert result.table[result.locate({"a": "1/2", "b": "1/2", "n": 2}).row].dimension == 8


def test_a_member_solved_at_a_pole_of_its_equation_is_an_unfinished_branch():
    equations = ["u_xx = a*v + 1/u", "(a - sqrt(2))*v_xx = a/(u + a)"]
    problem = Problem(independent=["x"], dependent=["u", "v"], constants=["a"], equations=equations)
    result = classify.symmetries(problem, cases_only=True)
    assert result.cases and not any("internal error" in text for text in result.unfinished)


def test_a_member_at_a_conjugate_root_is_not_taken_to_have_no_solutions():
    equations = ["u_xx = a*v_x + a/u", "a*v + (a - sqrt(2))*u_x = 0"]
    problem = classify.Problem(independent="x", dependent="u v", constants="a", equations=equations)
    tree = classify.symmetries(problem, cases_only=True).tree
    assert tree.locate(a="-sqrt(2)") is not None
    assert tree.locate(a="sqrt(2) - 1") is None


@pytest.mark.parametrize("constants", ["a b", "b a"])
def test_an_algebraic_equation_counts_once_under_a_constraint(constants):
    problem = classify.Problem(
        independent="t x",
        dependent="u v",
        constants=constants,
        equations=["u_t = u*u_x + a*b*u*v", "v = u"],
        constraints="b = a**2",
        nonzero="a - b",
    )
    assert classify.equivalence(problem).dimension == 4
