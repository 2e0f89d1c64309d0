"""Explicit symmetries and first integrals, whatever the coordinates."""

import classify
from classify.results.loading import parse_result
from tests.support import in_span, ode, same


def checked_row(result):
    assert result.complete
    saved = parse_result(result.to_json(), "the result")
    assert saved.to_dict() == result.to_dict() and classify.check(saved).passed
    (row,) = result.table
    return row


def test_spirals_are_solved_in_polar_coordinates():
    problem = ode("(x**2 + y**2)*y_xx = (1 + y_x**2)*(x*y_x - y)")
    row = checked_row(classify.symmetries(problem))
    assert len(row.basis) == 8 and not row.families
    assert in_span(problem, ["x*log(x**2 + y**2)", "y*log(x**2 + y**2)"], row.basis)


def test_the_explicit_part_is_given_where_the_rest_has_no_closed_form():
    problem = ode("y_xx + sin(x)*y = (2 + x**2*sin(x))")
    row = checked_row(classify.symmetries(problem))
    assert in_span(problem, ["0", "y - x**2"], row.basis)
    assert len(row.basis) + sum(family.dimension for family in row.families) == 8


def test_a_first_order_ode_has_its_trivial_symmetries_apart():
    result = classify.symmetries(ode("y_x = y**2 + x"))
    other, trivial = checked_row(result).families
    assert trivial.trivial and not trivial.zero and not other.trivial
    assert other.element[0] == "0" and "trivial" in repr(result)


def test_a_symmetry_of_a_riccati_equation_gives_all_the_others():
    row = checked_row(classify.symmetries(ode("x**2*y_x = x**2*y**2 + 1")))
    assert [family.zero for family in row.families] == [[], []]


def test_transport_along_a_spiral_has_explicit_symmetries():
    problem = classify.Problem(
        independent="t x y", dependent="u", equations="u_t + (x - y)*u_x + (x + y)*u_y = 0"
    )
    row = checked_row(classify.symmetries(problem))
    assert [family.zero for family in row.families] == [[]] * 4


def test_the_energy_of_an_oscillator_is_shown():
    problem = ode("y_xx + y + y**3", multipliers=["y", "y_x"])
    row = checked_row(classify.conservation_laws(problem))
    assert same(problem, row.first_integrals[-1], "y_x**2/2 + y**2/2 + y**4/4")


def test_independent_first_integrals_are_marked():
    result = classify.conservation_laws(ode("y_xxx = 0"))
    row = checked_row(result)
    assert len(row.basis) == 4 and len(row.first_integrals) == 3
    assert "Functionally independent first integrals: No. 1, No. 2, No. " in repr(result)


def test_a_first_integral_needs_no_inverse():
    problem = classify.Problem(
        independent="t",
        dependent="x y",
        equations=["x_t = x - x*y", "y_t = x*y - y"],
        multipliers="x y",
    )
    (integral,) = checked_row(classify.conservation_laws(problem)).first_integrals
    assert in_span(
        problem, [integral], [["x + y - log(x*y)"], ["x*y*exp(-x - y)"], ["exp(x + y)/(x*y)"]]
    )


def test_a_chaotic_system_shows_its_energy():
    problem = classify.Problem(
        independent="t",
        dependent="x y",
        equations=["x_tt + x + 2*x*y", "y_tt + y + x**2 - y**2"],
        multipliers="x y x_t y_t",
    )
    (integral,) = checked_row(classify.conservation_laws(problem)).first_integrals
    assert in_span(problem, [integral], [["3*(x_t**2 + y_t**2 + x**2 + y**2) + 6*x**2*y - 2*y**3"]])
