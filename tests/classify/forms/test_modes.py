"""Tables by the modes of the determining system, and rows that keep their conditions."""

from unittest import mock

import pytest

import classify
from classify.forms.splitting import Search
from diffalg.algebra import Ranking, Ring, Unknown
from diffalg.cases import System
from diffalg.separation import find_modes
from tests.support import by_templates, ode, scalar

CLASSES = {
    "complex rates": (classify.symmetries, ode("y_xx = f", functions="f(y)", nonzero="f_yy")),
    "a real rate": (
        classify.symmetries,
        scalar("u_t = u_xx + f", functions="f(u)", nonzero="f_uu"),
    ),
    "laws": (
        classify.conservation_laws,
        scalar("u_t = u_xxx + f*u_x", functions="f(u)", nonzero="f_u"),
    ),
}


@pytest.mark.parametrize("name", CLASSES)
def test_modes_give_the_rows_of_the_case_tree(name):
    run, problem = CLASSES[name]
    with by_templates(), mock.patch.object(Search, "_columns", lambda search: None):
        by_modes = run(problem)
    rules = [rule for _, rule in by_modes.derivation.nodes(data="rule")]
    assert by_modes.complete and any("exponential" in rule for rule in rules)
    assert [(row.set, row.dimension) for row in by_modes.table] == [
        (row.set, row.dimension) for row in run(problem).table
    ]


def test_a_system_that_is_not_normal_has_solutions_without_a_mode():
    """w_z = f(u)*w has the solutions h(u)*exp(f*z) for every f, and none has a constant rate."""
    ring = Ring()
    z, u = variables = [ring.symbol("z"), ring.symbol("u")]
    f, w = Unknown("f", (u,)), Unknown("w", (z, u))
    unknowns, value = Ranking(ring, variables, [[w]]), f.element(ring)
    row = {unknowns.key(w, (1, 0)): ring.unit, unknowns.key(w): -value.numerator}
    nonzero = [value.diff(u).numerator]
    assert find_modes(System(Ranking(ring, variables, [[f]]), [], nonzero, unknowns, [row])) is None


@pytest.mark.slow
def test_the_telegraph_systems_have_each_riccati_row_once():
    """The constant of G_u + G**2 + a can be moved only where another weight is nonzero."""
    problem = classify.Problem(
        independent="t x",
        dependent="u v",
        functions=["F(u)", "G(u)"],
        equations=["u_t = v_x", "v_t = F*u_x + G"],
        nonzero=["F", "G_u"],
    )
    result = classify.symmetries(problem)
    members = [
        ("1/cos(u)**2", "tan(u)"),
        ("1/cosh(u)**2", "tanh(u)"),
        ("exp(u)/u**2", "5/u"),
        ("u**3/log(u)**2", "1/log(u)"),
        ("1/(u + 1)**2/u", "u/(u + 1)"),
    ]
    rows = [result.table[result.locate(F=F, G=G).row] for F, G in members]
    assert result.complete and all(row.dimension == 4 for row in rows)
    assert sum(bool(row.zero) for row in result.table) == 5
