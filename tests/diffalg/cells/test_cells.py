"""Case trees by linear dependence. Each is compared with completing one member at a time."""

from concurrent.futures import ThreadPoolExecutor

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import classify
from classify import Problem
from classify.determining.cases import Cases
from diffalg import Expression
from diffalg.cells import pieces
from diffalg.runtime import limits
from tests.support import example, polynomials, reference, same, scalar

POTENTIAL = Problem(
    independent=["t", "x", "y"],
    dependent="u",
    functions="V(x, y)",
    equations="u_t = u_xx + u_yy + V*u + u**3",
)


@pytest.fixture(scope="module", autouse=True)
def impatient():
    """Go to cells at once."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(limits, "COMPLETION_WORK", 0)
        patch.setattr(Cases, "grow_briefly", lambda cases: cases._grow(lambda system: None))
        yield


@pytest.fixture(scope="module")
def potential():
    return classify.symmetries(POTENTIAL)


@pytest.fixture(scope="module")
def bottom():
    return classify.conservation_laws(example("bottom-topography"), cases_only=True)


def dimension_of(run, problem, **member):
    (case,) = run(problem, set=member, cases_only=True).cases
    return case.dimension


@pytest.mark.parametrize(
    ("member", "dimension"),
    [
        ("x**3 + x*y**3", 2),
        ("exp(x + y) + x*y", 4),
        ("x**3*y + x**2 + y**2", 2),
        ("(x**2 + y**2)**2", 3),
        ("atan(y/x)", 3),
        ("exp(y) + 2*x", 4),
        ("(x + 2*y)**3", 4),
        ("1/(x*y)", 4),
        ("1/y**2 + y", 4),
        ("1/(x**2 + y**2)", 5),
        ("1/y**2 + x", 6),
        ("x*y", 6),
        ("3*x - y + 1", 9),
        ("x - (x**2 + y**2)/2", 9),
    ],
)
def test_laws_over_a_bottom(bottom, member, dimension):
    assert bottom.complete
    assert bottom.tree.locate(b=member).dimension == dimension
    assert dimension_of(classify.conservation_laws, bottom.problem, b=member) == dimension


NUMBERS = st.integers(-2, 2)
SHAPES = st.sampled_from(
    ["X**3", "1/X**2", "exp(X)", "X**2 + Y**2", "1/(X**2 + Y**2)", "1/(X*Y)", "X**2*Y", "X", "0"]
)


@given(SHAPES, st.tuples(NUMBERS, NUMBERS).filter(any), NUMBERS, NUMBERS)
def test_a_moved_member_has_the_dimension_of_its_case(potential, shape, turn, shift, level):
    (a, b), problem = turn, potential.problem
    member = shape.replace("X", f"({a}*x + {b}*y + {shift})").replace("Y", f"({a}*y - {b}*x)")
    member += f" + {level}"
    wanted = dimension_of(classify.symmetries, problem, V=member)
    assert potential.tree.locate(V=member).dimension == wanted


@settings(max_examples=8)
@given(polynomials(["x", "y"], terms=2))
def test_the_stated_conditions_put_a_member_in_one_case(potential, member):
    x, y = sympy.symbols("x y")
    value = sympy.Lambda((x, y), Expression(member).to_sympy())

    def is_zero(text):
        return text.to_sympy().replace(sympy.Function("V"), value).doit().expand() == 0

    holding = [
        case
        for case in potential.cases
        if all(map(is_zero, case.zero)) and not any(map(is_zero, case.nonzero))
    ]
    assert holding == [potential.tree.locate(V=member)]


def test_cases_give_their_relations_with_constants(potential):
    generic, radial = (potential.tree.locate(V=v) for v in ("x**3 + y**2", "x**2 + y**2"))
    assert generic.relations == generic.constants == generic.zero == []
    (relation,) = radial.relations
    assert radial.reduce(relation) == "0" and radial.reduce("V_y") != "0"
    assert any(name in relation for name in radial.constants)
    assert not any(name in text for name in radial.constants for text in radial.zero)


def test_the_table_of_a_potential(potential):
    assert potential.complete
    assert [(row.set.get("V"), row.dimension) for row in potential.table] == [
        (None, 1),
        ("g(x)", 2),
        ("g(y/x)/x**2", 2),
        ("g(sqrt(x**2 + y**2)*exp(n*atan(y/x)))*exp(2*n*atan(y/x))", 2),
        ("a/x**2", 3),
        ("a/(x**2 + y**2)", 3),
        ("eps", 4),
        ("0", 5),
    ]
    assert classify.check(potential).passed


@pytest.mark.parametrize(
    ("member", "form", "values"),
    [
        ("(3*x + 4*y)**3", "g(x)", {"g": "125*x**3"}),
        ("2/(x + y - 1)**2", "a/x**2", {"a": "1"}),
    ],
)
def test_members_are_turned_to_their_rows(potential, member, form, values):
    location = potential.locate(V=member)
    assert potential.table[location.row].set == {"V": form} and location.transformation
    assert location.values == values


def test_a_spiral_is_located_with_its_constant(potential):
    assert potential.locate(V="((x - 1)**2 + y**2)**2").values == {"g": "z**4", "n": "0"}
    location = potential.locate(V="exp(atan(y/(x - 1)))")
    row = potential.table[location.row]
    assert row.constants and row.dimension == 2 and set(row.constants) <= set(location.values)
    assert same(POTENTIAL, location.transformation["x"], "x - 1")


def test_saving_and_workers_change_nothing(potential, tmp_path):
    potential.save(tmp_path / "saved.json")
    loaded = classify.load(tmp_path / "saved.json")
    assert loaded.to_json() == potential.to_json()
    assert loaded.tree.locate(V="1/x**2").dimension == 3
    with ThreadPoolExecutor(2) as executor:
        assert classify.symmetries(POTENTIAL, executor=executor).to_json() == potential.to_json()


def test_generic_and_least_dimension_prune_cells():
    result = classify.symmetries(POTENTIAL, cases_only=True, generic=True)
    assert [case.dimension for case in result.cases] == [1] and result.tree.pruned
    result = classify.symmetries(POTENTIAL, cases_only=True, least_dimension=4)
    assert sorted(case.dimension for case in result.cases) == [4, 5]


def test_auxiliary_names_avoid_those_of_the_problem():
    problem = POTENTIAL.replace(
        functions=["a1(x, y)"],
        constants=["c1"],
        equations=["u_t = u_xx + u_yy + a1*u + c1*u**3"],
        nonzero=["c1"],
    )
    result = classify.symmetries(problem, cases_only=True)
    case = result.tree.locate(a1="1/x**2", c1="2")
    assert case.dimension == 3 and case.relations and "c1" not in case.constants


def test_a_cell_that_takes_too_much_work_is_reported(monkeypatch):
    real = pieces.whole_tree

    def failing(system):
        if len(system.elements.unknowns) > 4:
            raise pieces.OutOfBudget("it takes too much work")
        return real(system)

    monkeypatch.setattr(pieces, "whole_tree", failing)
    monkeypatch.setattr("diffalg.cells.tree.system_for_templates", lambda system: None)
    monkeypatch.setattr(limits, "LAST_COMPLETION_WORK", 1000)
    result = classify.symmetries(POTENTIAL, cases_only=True)
    assert not result.complete and "for some new constants is unfinished" in result.unfinished[0]
    assert result.tree.locate(V="x**2 + y**2").dimension == 2


@pytest.mark.parametrize(
    ("run", "name", "members"),
    [
        (
            classify.symmetries,
            "symmetries/generalised-kdv",
            ["u", "u**2", "exp(u)", "log(u)", "u**3 + u"],
        ),
        (classify.symmetries, "symmetries/klein-gordon", ["exp(u)", "u**3", "sin(u)", "u", "0"]),
    ],
)
def test_cells_agree_with_completion_on_functions_of_one_variable(run, name, members):
    problem = reference(name)
    result, function = run(problem, cases_only=True), problem.functions[0].partition("(")[0]
    assert any(case.relations for case in result.cases)
    for member in ({function: text} for text in members):
        assert result.tree.locate(member).dimension == dimension_of(run, problem, **member)


def test_rows_that_form_a_gradient_separate():
    problem = Problem(
        independent=["t", "x", "y"],
        dependent=["u", "v"],
        functions="V(x, y)",
        equations=[
            "u_t + u*u_x + v*u_y = u_xx + u_yy + V_x",
            "v_t + u*v_x + v*v_y = v_xx + v_yy + V_y",
        ],
    )
    result = classify.symmetries(problem, cases_only=True)
    (relation,) = result.tree.locate(V="(x**2 + y**2)**2").relations
    assert "V_xy" not in relation
    for member in ("x**3*y", "x**2 + y**2", "x", "0"):
        wanted = dimension_of(classify.symmetries, problem, V=member)
        assert result.tree.locate(V=member).dimension == wanted


def test_a_system_that_does_not_separate_is_completed():
    result = classify.symmetries(
        scalar("u_t + u*u_x + u_xxx = f", functions="f(t, x)"), cases_only=True
    )
    assert result.complete and not any(case.relations for case in result.cases)


def test_a_cell_whose_constants_are_all_known_gets_its_rows():
    problem = scalar(
        "u_t + t**n*f_u*u_xx + 2*u + b*u_x", functions="f(u)", constants="b n", nonzero=["f", "f_u"]
    )
    result = classify.conservation_laws(problem)
    assert result.complete and result.table[result.locate(f="u", b="1", n="2").row].families
