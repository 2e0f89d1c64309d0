import itertools

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import classify
from classify import Problem
from classify.problems.model import Model
from classify.problems.subclass import row_model
from diffalg import InputError
from diffalg.families.family import FunctionFamily, assignment
from diffalg.notation.printer import write
from diffalg.notation.reader import read
from tests.support import (
    example,
    in_span,
    on_functions,
    polynomials,
    same,
    same_span,
    scalar,
    sympy_euler,
)

KDV = scalar("u_t + u*u_x = f", functions="f(u, u_x, u_xx, u_xxx)", keep_multipliers=[["1"], ["u"]])
PROBLEMS = {
    "kdv": KDV,
    **{name: example(name) for name in ("conservative-dissipation", "invariant-dissipation")},
}


@pytest.fixture(scope="module")
def solved():
    return {name: classify.closures(problem) for name, problem in PROBLEMS.items()}


def formula(result, index, name):
    """The row's formula, and a reader for expressions in the row's own functions."""
    model = row_model(result.problem, result.table[index].to_dict())
    return read(model.space, result.table[index].set[name]), lambda text: read(model.space, text)


def test_variational_closures_are_euler_lagrange_expressions():
    result = classify.closures(example("variational-closures"))
    assert [row.functions for row in result.table] == [["K(u, u_x)"]]
    value, reader = formula(result, 0, "g")
    assert -value == reader("K_u - D(diff(K, u_x), x)")


def test_conservative_dissipation(solved):
    result = solved["conservative-dissipation"]
    value, reader = formula(result, 0, "f")
    assert len(result.table) == 1 and value == reader("D(g, x) + c1*u_x")
    assert result.table[0].laws[0].flux == ["u", "u**2/2 - g - c1*u + h"]


def test_invariant_dissipation_and_its_special_weights(solved):
    result = solved["invariant-dissipation"]
    assert [row.set.get("d") for row in result.table] == [None, "0", "1"]
    assert sorted(result.table[0].nonzero) == ["d", "d - 1"]
    value, reader = formula(result, 0, "f")
    assert value == reader("D(h*g(h*u_x**(2*d)), x)")
    value, reader = formula(result, 1, "f")
    assert value == reader("g(h)*h_x + c2*u_xx/u_x + c1*u_x")
    assert result.table[2].constants == ["c1"]
    assert classify.check(result).passed


def test_four_laws_leave_a_pde_with_the_bessel_family():
    result = classify.closures(example("four-laws"))
    (row,) = result.table
    assert len(row.zero) == 1 and len(row.laws) == 4
    waves = row.particular[0].set["f"]
    assert all(
        piece in waves
        for piece in ("besselj(0, 2*n*sqrt(h))", "bessely(1, 2*n*sqrt(h))", "sin(n*u)")
    )
    assert classify.check(result).passed
    (logarithmic,) = classify.closures(result.problem.replace(constraints="diff(f, u_x, u)")).table
    assert len(logarithmic.constants) == 3 and "log(h)" in logarithmic.set["f"]


@given(st.sampled_from(sorted(PROBLEMS)), st.data())
def test_random_members_of_each_family_keep_the_multipliers(solved, name, data):
    result = solved[name]
    row = data.draw(st.sampled_from(result.table))
    model = row_model(result.problem, row.to_dict())
    texts = {
        e.name: data.draw(
            polynomials([a.name for a in e.arguments], degree=4)
            if e.arguments
            else st.sampled_from(["2", "-1", "3/2"])
        )
        for e in model.elements
    }
    ring = model.space.ring
    put = assignment(
        ring, ring, model.elements, {key: read(model.space, text) for key, text in texts.items()}
    )
    equations = [on_functions(result.problem, write(model.space, put(e))) for e in model.equations]
    for multiplier in result.problem.keep_multipliers:
        product = sum(
            on_functions(result.problem, m) * e for m, e in zip(multiplier, equations, strict=True)
        )
        assert set(sympy_euler(result.problem, product)) == {0}


@pytest.mark.parametrize(("name", "degree"), [("kdv", 3), ("conservative-dissipation", 2)])
def test_every_polynomial_closure_from_plain_linear_algebra_is_in_the_family(solved, name, degree):
    problem = PROBLEMS[name]
    model = Model.read(problem)
    arguments = [a.name for a in model.elements[0].arguments]
    monomials = [
        "*".join(m) for m in itertools.combinations_with_replacement(["1", *arguments], degree)
    ]
    weights = sympy.symbols(f"w:{len(monomials)}")
    ansatz = sum(w * on_functions(problem, m) for w, m in zip(weights, monomials, strict=True))
    conditions = [
        e
        for m in problem.keep_multipliers
        for e in sympy_euler(problem, on_functions(problem, m[0]) * ansatz)
    ]
    grouped = {}
    for index, condition in enumerate(conditions):
        for term in sympy.Add.make_args(condition):
            weight, rest = term.as_independent(*weights)[::-1]
            number, rest = rest.as_coeff_Mul()
            grouped[index, rest] = grouped.get((index, rest), 0) + number * weight
    kernel = sympy.linear_eq_to_matrix(list(grouped.values()), weights)[0].nullspace()
    found = [
        [" + ".join(f"({c})*{m}" for c, m in zip(vector, monomials, strict=True))]
        for vector in kernel
    ]
    assert same_span(problem, classify.closures(problem, degree=degree).table[0].basis, found)

    row = solved[name].table[0]
    general = row_model(problem, row.to_dict())
    ring = general.space.ring
    variables = general.space.ordered(ring.symbol(a) for a in arguments)
    family = FunctionFamily(
        ring, variables, [], {"f": read(general.space, row.set["f"])}, general.elements
    )
    for (text,) in found:
        difference = (family.values["f"] - read(general.space, text)).numerator
        assert family.assuming([difference]).leaves()


def test_polynomial_closures_split_by_the_weight():
    table = classify.closures(example("invariant-dissipation"), degree=1).table
    bases = {row.set.get("d"): row.basis for row in table}
    assert bases == {
        None: [["h_x"]],
        "0": [["h_x"], ["u_x"]],
        "1": [["1"], ["h_x"]],
        "-1/2": [["h_x"], ["u_xx"]],
    }
    assert list(bases["-1/2"][1][0].to_numpy()(u_xx=[1, 2], h=3)) == [1, 2]


def test_laws_and_symmetries_can_be_picked_from_results():
    problem = scalar("u_t + u*u_x = u_xx + f", functions="f(t, u, u_x)")
    laws = classify.conservation_laws(problem, set={"f": 0}).table[0].basis
    fields = classify.symmetries(problem, set={"f": 0}).table[0].basis
    (row,) = classify.closures(problem, keep_multipliers=laws, keep_symmetries=fields[:3]).table
    assert (len(row.functions), len(row.constants)) == (0, 2)
    assert classify.closures(problem, keep_symmetries=fields).notes == [
        "Zero is the only closure that keeps all of this."
    ]


def test_a_row_with_a_composite_function_becomes_a_class(solved):
    problem = solved["invariant-dissipation"].table[0].as_problem()
    assert problem.functions == ("g(h, u_x)",) and len(problem.constraints) == 1
    result = classify.symmetries(problem, set={"d": "-1/2"}, generic=True, cases_only=True)
    assert result.cases[0].dimension == 4


def test_no_closure():
    result = classify.closures(scalar("u_t = u**2 + f", functions="f(x)", keep_multipliers=[["1"]]))
    assert (
        result.complete and not result.table and result.notes == ["No closure keeps all of this."]
    )


def test_a_closure_can_add_a_law():
    problem = example("conservative-dissipation").replace(keep_multipliers=[["u**2", "0"]])
    result = classify.closures(problem)
    assert "no multiplier of the unclosed system" in result.warnings[0]
    assert classify.check(problem, set={"f": "h_x"}).passed and result.tree.locate(f="h_x")


def test_a_vector_of_the_wrong_length_is_named():
    with pytest.raises(InputError, match=r"keep_multipliers, item 2: \[u, 1\] has 2 .* needs 1"):
        classify.closures(KDV.replace(keep_multipliers=[["1"], ["u", "1"]]))


def test_invariants_and_the_replacement_theorem():
    problem = example("shallow-water-invariants")
    result = classify.invariants(problem)
    published = [
        "h*u_x**(2*d)",
        "h_x*u_x**(d - 1)",
        "u_x**(d - 1)*(u_t + u*u_x)",
        "u_x**(2*d - 1)*(h_t + u*h_x)",
    ]
    assert all(
        same(problem, ours, theirs)
        for ours, theirs in zip(result.invariants, published, strict=True)
    )
    assert result.system == ["I2 + I3", "I1 + I4"]
    assert result.gamma == [["u_x**(d - 1)", "0"], ["0", "u_x**(2*d - 1)"]]
    second = classify.invariants(problem.replace(order=2, equations=[])).invariants
    assert len(second) == 10 and in_span(
        problem, ["u_xx*u_x**(-2 - d)"], [[text] for text in second]
    )


def test_generators_need_not_close():
    result = classify.invariants(
        Problem(independent="x", dependent="u", keep_symmetries=[[0, 1], [0, "u**2"]], order=3)
    )
    assert result.invariants == ["x", "2*u_xxx/u_x - 3*u_xx**2/u_x**2"]


def test_noethers_theorem_for_potential_kdv():
    problem = example("potential-kdv")
    result = classify.lagrangian(problem, noether=True)
    assert same(problem, result.lagrangian, "u_xx**2/2 - u_x**3/6 - u_t*u_x/2")
    assert [law.symmetry for law in result.noether if not law.variational] == [["3*t", "x", "-u"]]
    for law in (law for law in result.noether if law.variational):
        assert classify.check(
            problem.replace(functions=law.functions), multiplier=law.multiplier, flux=law.flux
        ).passed


@given(
    polynomials(["x", "u", "v", "u_t", "u_x", "v_x", "v_tx"], degree=3),
    st.sampled_from(["0", "log(u_x)", "1/u", "v/u_x"]),
)
def test_a_lagrangian_is_recovered(polynomial, singular):
    problem = Problem(independent="t x", dependent="u v")
    equations = classify.euler_operator(problem, f"{polynomial} + {singular}")
    found = classify.lagrangian(problem.replace(equations=equations)).lagrangian
    assert classify.euler_operator(problem, found) == equations


def test_a_damped_wave_is_not_variational():
    result = classify.lagrangian(scalar("u_tt - u_xx + u_t"))
    assert (
        not result.variational and result.frechet[0]["u_t"] == 1 and result.adjoint[0]["u_t"] == -1
    )


def test_reynolds_averages():
    result = classify.average(example("shallow-water"))
    assert {term.name: term.definition for term in result.terms} == {
        "Ruu": "<u'*u'>",
        "Ruh": "<u'*h'>",
    }
    closed = result.as_problem({"*": "h, u_x"})
    assert same(closed, closed.equations[0], "u_t + u*u_x + h_x + D(Ruu, x)/2")
    assert same(closed, closed.equations[1], "h_t + D(h*u + Ruh, x)")
    assert classify.conservation_laws(closed, generic=True).table[0].dimension == 2
    result = classify.average(example("potential-kdv"))
    assert [term.definition for term in result.terms] == ["<u'_x*u'_x>"]


def test_cubic_terms_keep_their_mean_factors():
    result = classify.average(scalar("u_t = u**3"))
    closed = result.as_problem({"*": "u"})
    assert same(closed, closed.equations[0], "u_t - u**3 - 3*u*Ruu - Ruuu")


def test_filtering_gives_resolved_cross_and_subgrid_terms():
    problem = Problem(
        independent="t x y",
        dependent="u v p",
        equations=["u_t + u*u_x + v*u_y + p_x", "v_t + u*v_x + v*v_y + p_y", "u_x + v_y"],
    )
    terms = classify.average(problem, filtered=True).terms
    assert len(terms) == 9
    assert [(t.kind, t.definition) for t in terms if t.name.endswith("uv")] == [
        ("resolved", "<u*v> - u*v"),
        ("cross", "<u*v' + u'*v>"),
        ("subgrid", "<u'*v'>"),
    ]


def test_terms_without_a_closed_average_are_named():
    with pytest.raises(InputError, match=r"sin\(u\) is not polynomial"):
        classify.average(scalar("u_tx = sin(u)"))
    with pytest.raises(InputError, match="does not commute"):
        classify.average(scalar("u_t = x*u_x"), filtered=True)
