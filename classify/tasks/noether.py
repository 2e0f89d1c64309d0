"""Variational symmetries, and their conservation laws by Noether's theorem."""

from collections.abc import Sequence

from classify.determining.basis import Vector, readable_basis
from classify.jets.prolongation import characteristic
from classify.jets.variational import euler_all
from classify.model import Model
from classify.tasks.fluxes import product
from diffalg.algebra.element import Element, add_all
from diffalg.algebra.matrices import constant_relations


def defect(model: Model, field: Vector) -> list[Element]:
    """All zero exactly when the field changes the Lagrangian by a divergence."""
    return euler_all(model.space, product(model, characteristic(model.space, field)))


def adapted_basis(model: Model, basis: Sequence[Vector]) -> list[Vector]:
    """Another basis of the same span that begins with a basis of the variational symmetries."""
    space, defects = model.space, [defect(model, field) for field in basis]
    variables = space.ordered(frozenset().union(*(e.symbols for vector in defects for e in vector)))
    relations = constant_relations(defects, variables)
    variational = [
        [
            add_all(space.ring, (basis[i][k] * c for i, c in relation.items()))
            for k in range(len(space.coordinates))
        ]
        for relation in relations
    ]
    replaced = {max(relation) for relation in relations}
    others = [field for i, field in enumerate(basis) if i not in replaced]
    return readable_basis(space, variational, space.coordinates, whole=True) + others
