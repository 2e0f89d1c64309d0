import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import classify
from classify import Problem
from classify.api.options import spelt_out
from classify.problems.vectors.components import expansion_of
from classify.results.loading import parse_result
from diffalg import InputError
from diffalg.notation import unparse
from tests.support import example, same, scalar

EULER = ["D(U, t) + dot(U, grad(U)) + grad(p) + div(T) = 0", "div(U) = 0"]


def flow(equations=EULER, axes="xy", scalars="p", **keys):
    velocity = list("uvw"[: len(axes)])
    keys = {"tensors": {"T": "symmetric"}, "functions": ["T(grad(U))"]} | keys
    return Problem(
        independent=["t", *axes],
        dependent=[*velocity, *scalars],
        vectors={"U": velocity} | keys.pop("vectors", {}),
        equations=equations,
        **keys,
    )


def test_the_components_read_as_if_typed():
    problem = spelt_out(flow(tensors={"T": "symmetric traceless"}))
    assert problem.functions == ("Txx(u_x, u_y, v_x)", "Txy(u_x, u_y, v_x)")
    assert problem.equations == (
        "u_t + u*u_x + v*u_y + p_x + D(Txx, x) + D(Txy, y)",
        "v_t + u*v_x + v*v_y + p_y + D(Txy, x) - D(Txx, y)",
        "u_x + v_y",
    )
    assert not {"vectors", "tensors"} & set(problem.to_dict())


SCALARS = ["p", "p*u", "dot(U, U)/2", "-sin(p)", "x*p**2", "div(U)", "0.5 - p_x"]
VECTORS = ["U", "-p*U", "grad(p)", "dot(U, grad(U))", "U_t/(1 + p)", "sym(grad(U))*U"]
IDENTITIES = [
    "curl(grad({f}))",
    "div(({f})*({A})) - ({f})*div({A}) - dot({A}, grad({f}))",
    "curl(curl({A})) - grad(div({A})) + laplacian({A})",
    "cross({A}, curl({A})) - grad(dot({A}, {A}))/2 + dot({A}, grad({A}))",
    "trace(grad({A})) - div({A})",
    "sym(grad({A})) - skew(grad({A})) - transpose(grad({A}))",
    "div(outer({A}, U)) - div({A})*U - dot({A}, grad(U))",
    "trace(dev(grad({A})))",
]


@given(*map(st.sampled_from, [["xy", "xyz"], IDENTITIES, SCALARS, VECTORS]))
def test_identities_of_vector_calculus(axes, identity, f, vector):
    expansion = expansion_of(flow(axes=axes))
    entries = expansion.notation.value(identity.format(f=f, A=vector)).entries.values()
    assert all(same(expansion.statement.problem, unparse(entry), "0") for entry in entries)


@pytest.mark.parametrize(
    ("text", "message", "place"),
    [
        ("D(U, t) + p", "the shapes differ: a vector and a scalar", "p"),
        ("u_t + div(p)", "div is not defined for a scalar", "div"),
        ("U*U", "write dot, cross or outer", "U"),
        ("p + exp(U)", "expected a scalar, but this is a vector", "U"),
        ("grad(q)", "q is not declared", "q"),
        ("U/U", "expected a scalar", "U"),
        ("dot(U)", "dot takes 2 argument", "dot"),
    ],
)
def test_a_mismatch_has_a_caret(tmp_path, text, message, place):
    flow([text]).save(tmp_path / "bad.toml")
    with pytest.raises(InputError, match=message) as error:
        classify.symmetries(Problem.load(tmp_path / "bad.toml"))
    *_, line, caret = str(error.value).splitlines()
    assert "line 3" in str(error.value) and line[caret.index("^") :].startswith(place)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"definitions": {"A": "B", "B": "A"}}, "defined by itself"),
        ({"definitions": {"u": "v"}}, "declared twice"),
        ({"vectors": {"V": ["u"]}}, "1 component"),
        ({"tensors": {"T": "symetric"}}, "did you mean symmetric"),
        ({"space": ["q"]}, "independent variables"),
        ({"keep": ["enrgy"]}, "did you mean energy"),
    ],
)
def test_bad_declarations_are_named(keys, message):
    with pytest.raises(InputError, match=message):
        spelt_out(flow(**keys))


def test_every_command_takes_vectors():
    problem = flow(
        ["U_t + dot(U, grad(U)) + grad(h)", "h_t + div(h*U)"], scalars="h", functions=(), tensors={}
    )
    assert classify.symmetries(problem).table[0].dimension == 9
    assert ["0", "0", "1"] in classify.conservation_laws(problem).table[0].basis
    assert classify.equivalence(problem).dimension == 9
    assert len(classify.invariants(problem.replace(keep="rotation", order=0)).invariants) == 5
    assert not classify.lagrangian(problem).variational
    assert classify.average(problem, favre="h").complete
    assert classify.check(problem, multiplier=[0, 0, 1])
    assert classify.conserved_vector(problem, [0, 0, 1]) == ["h", "h*u", "h*v"]
    harmonic = Problem(
        independent="x y",
        unknowns=["U(x, y)"],
        vectors={"U": "u v"},
        equations=["div(U)", "curl(U)"],
    )
    assert classify.split(harmonic, implies="u_xx + u_yy").implies


def test_an_operator_needs_no_vectors_and_yields_to_a_declared_name():
    assert spelt_out(scalar("u_t = laplacian(u)")).equations == ("u_t - u_xx",)
    own = scalar("u_t = grad(u)", functions="grad(u)")
    assert spelt_out(own) == own


def meanings(problem):
    return " ".join(spelt_out(problem)._meanings)


def test_kept_names_are_completed_by_the_unclosed_system():
    rotating = flow(
        ["U_t + dot(U, grad(U)) + cross(f, U) + g*grad(h) = div(T)/h", "h_t + div(h*U)"],
        scalars="h",
        constants="f g",
        keep=["mass", "momentum", "angular momentum", "energy", "enstrophy"],
    )
    expected = ["h", "h*(u - f*y)", "h*(v + f*x)", "h*(x*v - y*u + f*(x**2 + y**2)/2)"]
    expected += ["h*(u**2 + v**2 + g*h)/2", "(v_x - u_y + f)**2/(2*h)"]
    problem = spelt_out(rotating)
    assert all(same(problem, *pair) for pair in zip(problem.keep_densities, expected, strict=True))
    with pytest.raises(InputError, match=re.escape("t*d_x + d_u is no symmetry of the unclosed")):
        spelt_out(rotating.replace(keep="Galilean boosts"))


def test_gravity_leaves_the_horizontal_rotation():
    buoyant = flow(
        ["U_t + dot(U, grad(U)) + grad(p) = b*Z", "div(U)", "b_t + dot(U, grad(b)) + div(F)"],
        axes="xyz",
        scalars="pb",
        vectors={"Z": [0, 0, 1]},
        tensors={"F": "vector"},
        functions="F(grad(b))",
        keep=["horizontal rotation", "reflection", "energy", "mass"],
    )
    assert "a change of sign of z, w, b." in meanings(buoyant)
    assert same(
        spelt_out(buoyant), spelt_out(buoyant).keep_densities[0], "(u**2 + v**2 + w**2)/2 - z*b"
    )
    for name, reason in (("rotation", "is no symmetry"), ("enstrophy", "in a plane")):
        with pytest.raises(InputError, match=reason):
            spelt_out(buoyant.replace(keep=name))


def test_names_for_a_streamfunction_and_for_one_dimension():
    vorticity = Problem(
        independent="t x y",
        dependent="p",
        definitions={"q": "laplacian(p)"},
        functions="f(q)",
        equations="q_t + cross(grad(p), grad(q)) = f",
        keep=["boosts", "reflection", "energy", "enstrophy"],
    )
    problem = spelt_out(vorticity)
    assert problem.keep_symmetries == (("0", "t", "0", "-y"), ("0", "0", "t", "x"))
    assert problem.keep_reflections[0] == ("t", "-x", "y", "-p")
    viscous = scalar("u_t + u*u_x = u_xx + f", functions="f(u_x)", keep=["mass", "boosts"])
    assert "the density u." in meanings(viscous)
    with pytest.raises(InputError, match=re.escape("does not conserve u**2/2")):
        classify.closures(viscous.replace(keep="energy"))


def forms(problem, degree):
    result = classify.closures(problem, degree=degree)
    assert result.complete and parse_result(result.to_json(), "it").table == result.table
    return [dict(form) for form in result.table[0].tensors]


@pytest.mark.slow
def test_popes_ten_tensors_times_invariants():
    result = classify.closures(example("isotropic-stress"), degree=5)
    (row,) = result.table
    texts = [form["T"] for form in row.tensors]
    assert (len(row.basis), len(row.effective), len(texts)) == (39, 34, 34)
    assert sum("trace" not in text for text in texts) == 10
    assert texts[:4] == ["S", "dev(S**2)", "dev(W**2)", "S*W - W*S"]
    assert row.effective[0][:2] == ["u_x", "u_y/2 + v_x/2"]
    assert "T = S W - W S" in result.to_latex() and "T = S W - W S" in result._repr_html_()
    assert result.notes[0].startswith("Keeping rotation means the symmetry -y*d_x + x*d_y")


def test_a_function_of_the_strain_alone_has_no_rotation_in_it():
    problem = example("isotropic-stress").replace(functions="T(S)")
    assert forms(problem, 3) == [{"T": "S"}, {"T": "dev(S**2)"}, {"T": "trace(S**2)*S"}]


def test_forms_of_a_part_of_the_isotropic_terms():
    assert forms(example("turbulence"), 3) == [{"T": "S*W"}]  # in a plane, that is -W*S
    assert classify.check(example("turbulence"), set={"T": "S*W - W*S"})
    assert not classify.check(example("turbulence"), set={"T": "S"})
    with pytest.raises(InputError, match="not symmetric traceless"):
        classify.check(example("turbulence"), set={"T": "W"})


def test_a_form_is_not_hidden_by_terms_without_effect():
    problem = flow(axes="xyz", tensors={"T": "general"}, keep=["rotation", "reflection"])
    assert forms(problem, 1) == [{"T": "sym(grad(U))"}]


def test_an_energy_has_no_pole_in_a_constant():
    equations = ["U_t + dot(U, grad(U)) + grad(p)/r", "r_t + div(r*U)"]
    equations.append("p_t + dot(U, grad(p)) + gamma*p*div(U) = div(Q)")
    keys = {"tensors": {"Q": "vector"}, "functions": "Q(grad(p))", "constants": "gamma"}
    problem = spelt_out(flow(equations, scalars="rp", keep="energy", **keys))
    assert same(problem, problem.keep_densities[0], "(gamma - 1)*r*(u**2 + v**2)/2 + p")


def test_forms_of_a_flux():
    tracer = flow(
        ["U_t + dot(U, grad(U)) + grad(p)", "div(U)", "b_t + dot(U, grad(b)) + div(F)"],
        scalars="pb",
        tensors={"F": "vector"},
        definitions={"S": "sym(grad(U))", "G": "grad(b)"},
        functions="F(S, G)",
        keep=["rotation", "reflection"],
    )
    assert forms(tracer, 2) == [{"F": "G"}, {"F": "S*G"}]
