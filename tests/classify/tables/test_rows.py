"""Rows that need more than a plain solve of their member."""

from unittest import mock

import classify
from classify.determining.cases import Cases
from classify.determining.common import common_system
from classify.determining.laws import LawQuestion
from classify.determining.member import solve_member
from classify.determining.symmetries import Symmetries, SymmetryQuestion
from classify.forms.sizes import Size
from classify.forms.strata import Strata
from classify.problems.members import Members, Regime
from classify.problems.model import Model
from classify.problems.subclass import Subclass
from classify.tables.row_builder import RowBuilder
from diffalg.cases import Controls, Node
from diffalg.families import FunctionFamily, match, solve_conditions, solve_cover
from diffalg.notation import read, write
from diffalg.runtime import budget
from tests.support import ode, reference, scalar


def test_a_function_of_a_spiral_gets_the_symmetries_that_all_its_values_share():
    problem = scalar("u_t = u_xx + u_yy + f*u**3", functions="f(x, y)").replace(independent="t x y")
    spiral = {"f": "g((x**2 + y**2)*exp(2*atan(y/x)))"}
    model = Subclass(set=spiral, functions=["g(x)"]).model(problem)
    task = Symmetries(model)
    values = {"f": read(model.space, spiral["f"])}
    assert common_system(model, task, values, 3) is None
    member = solve_member(model, task, common_system(model, task, values, 2))
    fields = [[write(model.space, c) for c in found.part.values] for found in member.basis]
    assert fields == [["1", "0", "0", "0"], ["2*t", "x + y", "y - x", "-u"]]


def test_a_row_keeps_the_leaders_with_which_its_regime_drops_a_factor():
    equations = ["u_t = u*v + a*D(u*v_x, x)", "b*v_t = u_x"]
    problem = classify.Problem(
        independent="t x", dependent="u v", constants="a b", equations=equations
    )
    result = classify.symmetries(problem)
    assert result.complete
    assert {"a": "0", "b": "0"} in [row.set for row in result.table]
    assert classify.check(result).passed


def test_a_constrained_function_does_not_stand_under_a_root():
    conditions = ["2*b*c_t - 3*b_t*c", "9*c**2*c_ttt - 81*c*c_t*c_tt + 112*c_t**3"]
    problem = scalar(
        "u_t = b*u_xx + c*u", functions=["b(t)", "c(t)"], constraints=conditions, nonzero=["b", "c"]
    )
    model = Model.read(problem)
    family = FunctionFamily.of(model.system(model.ranking(model.condition_variables())))
    general = solve_conditions(family, guess=False)[0]
    (root,) = general.functions
    assert general.values["c"] == root.element(general.ring) ** 3
    member = {"b": read(model.space, "0"), "c": read(model.space, "t**(-3/4)")}
    assert write(model.space, match(general, member).witness[root.name]) == "t**(-1/4)"


def test_invariants_with_a_pole_in_an_exponent_on_one_component():
    problem = scalar(
        "u_t = u_xx",
        constants="a b",
        constraints=["a*b"],
        nonzero=["a - b"],
        keep_symmetries=[["1", "0", "0"], ["b*t", "a*x", "b*u"]],
        order=1,
    )
    result = classify.invariants(problem)
    assert result.invariants
    assert not any("internal error" in text for text in result.unfinished)


def test_multipliers_that_hold_a_function_of_a_spiral_come_from_the_class():
    spiral = {"b": "g(sqrt(x**2 + y**2)*exp(atan(y/x)))*exp(2*atan(y/x))"}
    problem = reference("laws/shallow-water-2d-bottom")
    model = Subclass(set=spiral, functions=["g(x)"]).model(problem)
    task = LawQuestion(None).task(Regime(model, Node(())))
    system = common_system(model, task, {"b": read(model.space, spiral["b"])}, 3)
    member = solve_member(model, task, system)
    assert len(member.basis) == 3 and not member.unfinished


def test_a_condition_on_a_function_holds_where_it_stands_at_a_formula():
    problem = scalar("u_t**2 = f + u_x**2", functions="f(x, u)", constraints="f_u = f_x")
    model = Subclass(set={"f": "g(u + x)"}, functions=["g(u)"], zero=["g_u**2 - g"]).model(problem)
    (component,) = Members(model).maximal
    assert component.vanishes(read(model.space, "D(g(u + x), x)**2 - (1 + u_x)**2*g(u + x)"))
    assert component.vanishes(read(model.space, "2*diff(g(u + x), u, u) - 1"))
    assert not component.vanishes(read(model.space, "diff(g(u + x), u)**2 - g(u)"))


def test_a_case_whose_function_of_a_formula_keeps_an_equation_has_its_row():
    problem = scalar("u_t**2 = f + 2*u_x**2", functions="f(x, u)", constraints="f_u = f_x")
    cases = Cases(Model.read(problem), SymmetryQuestion(), Controls())
    cases.grow()
    strata = Strata(cases.root, cases.tasks, cases.gaps)
    for leaf in strata.leaves:
        families = solve_cover(leaf, []).families
        assert any(strata.sizes_of(family) == [Size.of(leaf.growth)] for family in families)
    assert {leaf.growth.dimension for leaf in strata.leaves} == {2, 3, 10, "infinite"}


def test_rows_that_were_found_in_time_are_kept():
    entries = RowBuilder.entries

    def late(builder, forms):
        found = entries(builder, forms)
        budget.expire(budget.OUT_OF_TIME)
        return found

    with mock.patch.object(RowBuilder, "entries", late):
        result = classify.symmetries(reference("symmetries/nonlinear-heat"))
    assert [row.dimension for row in result.table] == [3, 4, 4, 5, "infinite"]


def test_a_row_excludes_nothing_that_contradicts_itself():
    problem = ode("y_xx = a*g*y_x + a*x*y_x", functions="g(x)", constants="a", nonzero="g")
    assert not any(row.excluded for row in classify.conservation_laws(problem).table)


def test_no_move_takes_a_member_through_a_pole_of_its_family():
    problem = scalar("u_t = (a + (2 - a)*f_u)*u_xx", functions="f(u)", constants="a", positive="-a")
    result = classify.symmetries(problem)
    for formula in ("u**2", "exp(u) + u/3", "log(u) + u/3"):
        assert result.table[result.locate(f=formula, a=-1).row].dimension == 4


def test_no_move_takes_a_member_out_of_its_class():
    problem = classify.Problem(
        independent="t x",
        dependent="u v",
        constants="a b",
        equations=["u_t = u*v + v_x", "(a + b)*v_t = (a - 1)*D(u*v, x)"],
        positive=["a - 1"],
    )
    result = classify.conservation_laws(problem)
    assert result.table[result.locate(a=2, b=-2).row].dimension == "infinite"


def test_no_move_crosses_a_pole_of_its_generator():
    problem = ode("(a - 1)*y_xx = (a + b)*log(x)*y_x**n", constants="a b n", nonzero=["n + 1"])
    result = classify.conservation_laws(problem)
    assert result.table[result.locate(a=1, b=-1, n=1).row].dimension == 0


def test_a_coefficient_that_the_conditions_make_zero_is_not_divided_by():
    wave = scalar("u_tt = u_xx + c*exp(u)", functions="c(x)", nonzero=["c"])
    subclass = Model.read(wave.replace(constraints=["c*c_xx = c_x**2"]))
    member = solve_member(subclass, Symmetries(subclass))
    assert member.growth.dimension == "infinite" and not member.unfinished


def test_a_special_member_of_a_row_without_a_closed_form_gets_its_own():
    wave = scalar("u_tt = u_xx + c*f", functions=["c(x)", "f(u)"], nonzero=["c", "f_uu"])
    result = classify.symmetries(wave)
    liouville = result.table[result.locate(c="exp(3*x)", f="exp(u)").row]
    assert result.complete and liouville.dimension == "infinite" and not liouville.zero


def test_a_member_is_not_excluded_by_equations_that_degenerate_on_it():
    problem = scalar("u_t = u_xxx + f", functions="f(x, u_x)", nonzero=["diff(f, u_x, 2)"])
    assert classify.conservation_laws(problem).locate(f="-u_x**2").row == 0
