import itertools

from hypothesis import given, settings
from hypothesis import strategies as st

import classify
from classify import Problem
from classify.jets.prolongation import Prolongation
from classify.problems.model import Model
from diffalg.notation import read
from tests.support import same


def motions(variables):
    """The translations and rotations of these coordinates."""
    fields = [{z: "1"} for z in variables]
    return fields + [{a: f"-{b}", b: a} for a, b in itertools.combinations(variables, 2)]


def invariants(independent, dependent, fields, order, **keys):
    vectors = [[field.get(z, "0") for z in independent + dependent] for field in fields]
    problem = Problem(
        independent=list(independent),
        dependent=list(dependent),
        keep_symmetries=vectors,
        order=order,
        **keys,
    )
    result = classify.invariants(problem)
    assert result.complete
    return result


def has(result, text):
    return any(same(result.problem, text, invariant) for invariant in result.invariants)


def assert_derivations_keep_invariants(result):
    model = Model.read(result.problem)
    space = model.space
    fields = [
        Prolongation(space, [read(space, c) for c in v]) for v in result.problem.keep_symmetries
    ]
    for derivation, invariant in itertools.product(result.derivations, result.invariants[:2]):
        pairs = zip(derivation, result.problem.independent, strict=True)
        derivative = read(space, " + ".join(f"({c})*D({invariant}, {x})" for c, x in pairs))
        assert not any(field(derivative) for field in fields)


def test_the_curvature_of_a_plane_curve_and_its_derivatives():
    result = invariants("x", "u", motions("xu"), 5)
    assert len(result.invariants) == 4 and has(result, "u_xx/(1 + u_x**2)**(3/2)")
    assert result.derivations == [["1/sqrt(u_x**2 + 1)"]]


def test_the_curvatures_of_a_surface():
    result = invariants("xy", "u", motions("xyu"), 2)
    assert len(result.invariants) == len(result.derivations) == 2
    assert has(result, "(u_xx*u_yy - u_xy**2)/(1 + u_x**2 + u_y**2)**2")


def test_a_scalar_in_space():
    result = invariants("xyz", "u", motions("xyz"), 2)
    assert len(result.invariants) == 7 and has(result, "u_xx + u_yy + u_zz")
    assert len(result.derivations) == 3
    assert_derivations_keep_invariants(result)


def test_two_rotations_generate_the_third():
    result = invariants("xyz", "u", motions("xyz")[:-1], 1)
    assert result.invariants == ["u", "u_x**2 + u_y**2 + u_z**2"]


def test_the_projective_curvature():
    fields = [{"x": a} for a in "1xu"] + [{"u": a} for a in "1xu"]
    fields += [{"x": f"x*{a}", "u": f"u*{a}"} for a in "xu"]
    result = invariants("x", "u", fields, 7)
    assert len(result.invariants) == len(result.derivations) == 1
    assert_derivations_keep_invariants(result)


def test_the_beta_plane_with_its_arbitrary_functions():
    fields = [{"t": "1"}, {"y": "1"}, {"x": "f", "p": "-f_t*y"}, {"p": "g"}]
    fields.append({"t": "t", "x": "-x", "y": "-y", "p": "-3*p"})
    result = invariants("txy", "p", fields, 2, arbitrary=["f(t)", "g(t)"])
    assert len(result.invariants) == 4 and has(result, "(p_tx - p_y*p_xx)/p_x**(3/2)")
    assert len(result.derivations) == 3


def test_shallow_water_in_the_invariants_of_the_galilei_group():
    fields = [{"t": "1"}, {"x": "1"}, {"y": "1"}, {"x": "t", "u": "1"}, {"y": "t", "v": "1"}]
    fields.append({"x": "-y", "y": "x", "u": "-v", "v": "u"})
    equations = [
        "u_t + u*u_x + v*u_y + h_x",
        "v_t + u*v_x + v*v_y + h_y",
        "h_t + D(h*u, x) + D(h*v, y)",
    ]
    result = invariants("txy", "uvh", fields, 1, equations=equations)
    assert has(result, "u_x + v_y") and result.derivations[0] == ["1", "u", "v"]
    assert len(result.invariants) == 9
    for equation, factors in zip(result.system, result.gamma, strict=True):
        for name, invariant in zip(result.names, result.invariants, strict=True):
            equation = equation.replace(name, f"({invariant})")
        product = " + ".join(f"({g})*({e})" for g, e in zip(factors, equations, strict=True))
        assert same(result.problem, equation, product)


def test_a_short_list_says_so():
    problem = Problem(
        independent="x", dependent="u", keep_symmetries=["1", "x + u**2*exp(x*u)"], order=0
    )
    assert classify.invariants(problem).unfinished == [
        "only 0 of 1 invariants have a closed form that the rules find"
    ]


def test_a_weight_that_vanishes_on_one_component():
    problem = Problem(
        independent="t x",
        dependent="u",
        constants="a b",
        constraints="a*b = 0",
        keep_symmetries=[["b*t", "b*x", "-u"], ["0", "0", "1"]],
        order=1,
    )
    result = classify.invariants(problem)
    assert "x/t" in result.invariants and result.derivations == [["t", "0"], ["0", "t"]]


FIELDS = [
    *motions("xy"),
    {"u": "1"},
    {"u": "u"},
    {"u": "x"},
    {"x": "x", "y": "y", "u": "-2*u"},
    {"x": "x", "y": "-y"},
    {"x": "y"},
]


@settings(max_examples=20)
@given(st.lists(st.sampled_from(FIELDS), min_size=1, max_size=4), st.integers(1, 2))
def test_subalgebras_of_the_affine_group_get_a_full_set(fields, order):
    assert_derivations_keep_invariants(invariants("xy", "u", fields, order))
