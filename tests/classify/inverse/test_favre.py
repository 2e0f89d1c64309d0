import pytest

import classify
from classify import Problem
from diffalg import InputError
from tests.support import example, same


def closed(result):
    """The averaged equations, with each unclosed term as a field of its own."""
    fields = [*result.problem.dependent, *(term.name for term in result.terms)]
    return result.problem.replace(dependent=fields, equations=result.equations)


def test_weighting_by_the_depth_keeps_continuity_closed():
    result = classify.average(example("shallow-water"), favre="h")
    assert result.favre == ["h", "u"]
    assert {term.name: term.definition for term in result.terms} == {
        "Mhh": "<h'*h'>",
        "Ruu": "<h*u''*u''>/h",
    }
    momentum, continuity = result.equations
    assert same(closed(result), momentum, "u_t + u*u_x + h_x + D(h*Ruu + Mhh/2, x)/h")
    assert same(closed(result), continuity, "h_t + D(h*u, x)")


def gas(momentum):
    equations = ["rho_t + D(rho*u, x)", momentum, "e_t + u*e_x + p*u_x/rho", "p = rho*e"]
    return Problem(independent="t x", dependent="rho u e p", equations=equations)


@pytest.mark.parametrize("filtered", [False, True])
def test_both_forms_of_an_equation_have_the_same_average(filtered):
    advective = classify.average(gas("u_t + u*u_x + p_x/rho"), favre="rho", filtered=filtered)
    fluxes = classify.average(
        gas("D(rho*u, t) + D(rho*u**2 + p, x)"), favre="rho", filtered=filtered
    )
    assert advective.terms == fluxes.terms and advective.favre == ["rho", "u", "e"]
    continuity, momentum, _, state = advective.equations
    assert same(closed(fluxes), f"rho*({momentum}) + u*({continuity})", fluxes.equations[1])
    assert same(closed(fluxes), state, "p - rho*e")


def test_a_triple_product_has_central_moments():
    problem = Problem(
        independent="t x", dependent="h u", equations=["h_t + D(h*u, x)", "u_t + u*u_x + u**3"]
    )
    result = classify.average(problem, favre="h")
    expected = "u_t + u*u_x + u**3 + D(h*Ruu, x)/h + 3*u*Ruu + Ruuu"
    assert same(closed(result), result.equations[1], expected)


def test_the_average_can_be_closed():
    averaged = classify.average(example("shallow-water"), favre="h, u")
    problem = averaged.as_problem(Ruu="h u_x", Mhh=()).replace(
        keep_symmetries=[["0", "t", "1", "0"]]
    )
    (row,) = classify.closures(problem, degree=1).table
    assert row.effective == [["1"], ["h"], ["u_x"]]


@pytest.mark.parametrize(
    ("favre", "message"), [("rho", "no dependent variable"), ("u", "no equation is like u_t")]
)
def test_a_density_needs_a_continuity_equation(favre, message):
    with pytest.raises(InputError, match=message):
        classify.average(example("shallow-water"), favre=favre)
