"""First-order equations along linear flows."""

import pytest

from diffalg.algebra import Applied, rank
from tests.diffalg.integration.support import solved


@pytest.mark.parametrize(
    ("equation", "variables"),
    [
        ("f_t - y*f_x + x*f_y", "txy"),
        ("(a*x - y)*f_x + (x + a*y)*f_y - c*f", "xy"),
        ("(2*x - y + 1)*f_x + (x + 2*y)*f_y", "xy"),
        ("f_t + (x - y)*f_x + (x + y + t)*f_y", "txy"),
        ("y*f_x + z*f_y + x*f_z", "xyz"),
        ("(y - z)*f_x + (z - x)*f_y + (x - y)*f_z", "xyz"),
        ("-x*f_t + t*f_x - 2*z*f_y + 2*y*f_z", "txyz"),
        ("f_t + y*f_x - t*x*f_y", "txy"),
    ],
)
def test_the_solution_is_a_free_function_of_all_invariants(equation, variables):
    scope, (part,), residuals = solved(equation, variables)
    assert not part.equations and not any(residuals)
    (free,) = (g for g in part.values[0].generators if isinstance(g, Applied))
    gradients = [[a.diff(scope.ring.symbol(z)) for z in variables] for a in free.arguments]
    assert rank(gradients) == len(variables) - 1
