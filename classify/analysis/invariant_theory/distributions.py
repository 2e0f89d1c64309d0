"""Vector fields on a jet space, and the distribution that they generate."""

from collections.abc import Callable

from diffalg.algebra import Element, Symbol, accumulate, vector_field

Field = dict[Symbol, Element]  # its nonzero components


def size(field: Field) -> int:
    """How complicated a field is."""
    return sum(component.size for component in field.values())


def _bracket(
    first: Field, second: Field, variables: list[Symbol], simplify: Callable[[Element], Element]
) -> Field:
    ring = variables[0].ring
    left, right = vector_field(ring, first), vector_field(ring, second)
    components = {
        z: left(second.get(z, ring.zero)) - right(first.get(z, ring.zero)) for z in variables
    }
    return {z: value for z, component in components.items() if (value := simplify(component))}


def _is_new_direction(
    field: Field, kept: list[Field], simplify: Callable[[Element], Element]
) -> bool:
    """Elimination, in which the constraints apply to each product."""
    echelon: list[tuple[Symbol, Field]] = []
    for rest in map(dict, [*kept, field]):
        for pivot, row in echelon:
            if pivot in rest:
                accumulate(rest, row, -rest[pivot] / row[pivot])
                rest = {z: c for z, entry in rest.items() if (c := simplify(entry))}
        if not rest:
            return False
        echelon.append((min(rest, key=lambda z: rest[z].size), rest))
    return True


def involutive(
    fields: list[Field], variables: list[Symbol], simplify: Callable[[Element], Element]
) -> list[Field]:
    """Independent fields that span the same distribution as these and all their commutators."""
    kept = list[Field]()
    waiting = sorted(fields, key=size)
    for field in waiting:
        if _is_new_direction(field, kept, simplify):
            waiting += [_bracket(field, other, variables, simplify) for other in kept]
            kept.append(field)
    return kept
