"""The scaling of a linear ODE about a particular solution, which no ansatz would find.

Where that solution is a quadrature, the rules for the other symmetries meet ever longer ones. In
coordinates that suit the scaling, the equation is homogeneous and needs none.
"""

from classify.determining.basis import Vector
from classify.problems.model import Model
from diffalg.functions import Integral
from diffalg.integration import particular_solution


def scaling_by_quadrature(model: Model) -> Vector | None:
    """(y - p)*d_y, if the equation is a linear ODE whose particular solution p has an integral."""
    space = model.space
    if len(space.coordinates) != 2 or len(model.equations) != 1 or model.constraints:
        return None
    (x, y), (equation,) = space.coordinates, model.equations
    order = max((jet.order for jet in space.jets_among(equation.symbols)), default=0)
    jets = [space.symbol(space.base(0).shifted(0, k)) for k in range(order + 1)]
    operator, source = [equation.diff(z) for z in jets], -equation
    if order < 2 or any(c.symbols.intersection(jets) for c in operator):
        return None
    for coefficient, z in zip(operator, jets, strict=True):
        source += coefficient * z.element
    if not source or (solution := particular_solution(operator, source, x)) is None:
        return None
    if not any(isinstance(g, Integral) for g in solution.nested_generators()):
        return None
    return [space.ring.zero, y.element - solution]
