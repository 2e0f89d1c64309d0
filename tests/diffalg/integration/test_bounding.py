"""Completion by a bound on the dimension agrees with completion by elimination."""

import pytest

from classify.determining.symmetries import Symmetries
from classify.problems.model import Model
from diffalg.elimination import complete
from diffalg.integration import completed_by_bound
from tests.support import ode


def determining(equation):
    model = Model.read(ode(equation))
    system = Symmetries(model).system(model)
    return system.linear_ranking, system.rows


@pytest.mark.parametrize("equation", ["y_xx", "y_xx = y**2", "y_xx = sin(y)", "y_xx = y**2 + x"])
def test_it_gives_the_completed_system(equation):
    ranking, rows = determining(equation)
    basis = complete(ranking, rows)[0]
    found = completed_by_bound(ranking, rows)
    assert sorted(map(max, found)) == sorted(basis.all_leaders())
    assert not any(map(basis.reduce, found))


@pytest.mark.parametrize("equation", ["y_xx + y", "y_x = y"])
def test_it_claims_nothing_where_polynomials_are_not_all(equation, monkeypatch):
    monkeypatch.setattr("diffalg.runtime.limits.MAX_TAYLOR_COEFFICIENTS", 100)
    assert completed_by_bound(*determining(equation)) is None
