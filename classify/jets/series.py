"""A point transformation that is known only to some order in one independent variable."""

from classify.jets.prolongation import PointMap
from classify.jets.space import Jet, JetSpace
from diffalg.algebra import Element, Symbol, add_all, quotient
from diffalg.runtime import budget

Matrix = list[list[Element]]


class SeriesMap(PointMap):
    """The images are polynomials in `z`, and the Jacobian at z = 0 is a shear.

    So its inverse is a geometric series, and no fraction arises. A derivative of order k in `z` is
    right up to the power `order` - k.
    """

    def __init__(self, space: JetSpace, images: list[Element], z: Symbol, order: int) -> None:
        self.z, self.order = z, order
        super().__init__(space, images)

    def _truncated(self, value: Element, degree: int) -> Element:
        short = value.numerator.divide(self.z, degree + 1)[1]
        budget.check(len(short))
        return quotient(short, value.denominator)

    def _tidied(self, value: Element, jet: Jet) -> Element:
        count = jet.counts[self.space.independent.index(self.z)]
        return self._truncated(value, self.order - count)

    def _inverted(self, jacobian: Matrix) -> Matrix:
        ring, size = self.space.ring, range(len(jacobian))
        identity = [[ring.number(int(i == j)) for j in size] for i in size]
        step = [[identity[i][j] - jacobian[i][j] for j in size] for i in size]
        total = identity
        for _ in range(2 * self.order + 1):  # the square of the step is a multiple of z
            rows = [
                [add_all(ring, (step[i][k] * total[k][j] for k in size)) for j in size]
                for i in size
            ]
            total = [
                [identity[i][j] + self._truncated(rows[i][j], self.order) for j in size]
                for i in size
            ]
        return total
