"""Rows that need more than a plain solve of their member."""

import classify
from classify.determining.common import common_system
from classify.determining.laws import LawQuestion
from classify.determining.member import solve_member
from classify.determining.symmetries import Symmetries
from classify.problems.members import Regime
from classify.problems.model import Model
from classify.problems.subclass import Subclass
from diffalg.cases import Node
from diffalg.families import FunctionFamily, match, solve_conditions
from diffalg.notation import read, write
from tests.support import reference, scalar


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
    assert write(model.space, match(general, member)[root.name]) == "t**(-1/4)"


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
