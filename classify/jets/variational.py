"""The Euler operator, the Frechet derivative and its adjoint."""

from collections.abc import Sequence

from classify.jets.ansatz import Value, derive
from classify.jets.space import Jet, JetSpace
from diffalg.algebra import Element

DifferentialOperator = dict[Jet, Element]  # the coefficient of each derivative of each argument


def euler(
    space: JetSpace, value: Value, field: Jet, directions: Sequence[int] | None = None
) -> Value:
    """The variational derivative by one jet, integrating by parts in the given directions."""
    moving = range(len(space.independent)) if directions is None else directions
    terms: dict[Jet, Value] = {
        jet: derive(space.ring.partial(space.symbol(jet)), value)
        for jet in space.jets_among(value.symbols)
        if field.divides(jet) and set(field.path(jet)) <= set(moving)
    }
    # Horner's rule: each term is differentiated once and joins the jet below it.
    while higher := [jet for jet in terms if jet != field]:
        jet = max(higher, key=lambda j: (j.order, j))
        direction = field.path(jet)[0]
        lower, term = jet.shifted(direction, -1), -derive(space.total(direction), terms.pop(jet))
        terms[lower] = terms[lower] + term if lower in terms else term
    return terms[field] if terms else value * space.ring.zero


def euler_all(space: JetSpace, value: Value) -> list[Value]:
    """The variational derivative by each dependent variable."""
    return [euler(space, value, space.base(i)) for i in range(len(space.dependent))]


def repeated(space: JetSpace, value: Value, directions: Sequence[int]) -> Value:
    """The total derivatives in these directions, one after another."""
    for direction in directions:
        value = derive(space.total(direction), value)
    return value


def frechet(space: JetSpace, expression: Element) -> DifferentialOperator:
    """The linearisation: the coefficient of each derivative of a perturbation."""
    slopes = {
        jet: expression.diff(space.symbol(jet)) for jet in space.jets_among(expression.symbols)
    }
    return {jet: slope for jet, slope in slopes.items() if slope}


def _times_total(
    space: JetSpace, operator: DifferentialOperator, direction: int
) -> DifferentialOperator:
    """The operator followed by a total derivative."""
    result = {jet.shifted(direction): c for jet, c in operator.items()}
    for jet, coefficient in operator.items():
        result[jet] = result.get(jet, space.ring.zero) + space.total(direction)(coefficient)
    return result


def adjoint(space: JetSpace, matrix: Sequence[DifferentialOperator]) -> list[DifferentialOperator]:
    """The formal adjoint. It has one row for each dependent variable."""
    rows: list[DifferentialOperator] = [{} for _ in space.dependent]
    for index, operator in enumerate(matrix):
        for jet, coefficient in operator.items():
            term = {space.base(index): coefficient * (-1) ** jet.order}
            for direction in space.base(jet.dependent).path(jet):
                term = _times_total(space, term, direction)
            for other, entry in term.items():
                rows[jet.dependent][other] = rows[jet.dependent].get(other, space.ring.zero) + entry
    return [{jet: c for jet, c in row.items() if c} for row in rows]


def helmholtz(space: JetSpace, equations: Sequence[Element]) -> list[Element]:
    """Expressions that all vanish exactly when a square system is Euler-Lagrange as written."""
    matrix, zero = [frechet(space, equation) for equation in equations], space.ring.zero
    differences = [
        row.get(jet, zero) - other.get(jet, zero)
        for row, other in zip(matrix, adjoint(space, matrix), strict=True)
        for jet in sorted(row | other)
    ]
    return [difference for difference in differences if difference]
