"""What a descent has finished: the members for which some columns are linearly dependent.

The templates are taken in the order of their columns. So when one is reached, every member with an
earlier dependent column has its row, and so has every member that is equivalent to such a one.
"""

from __future__ import annotations

from dataclasses import dataclass

from diffalg.algebra import Element, Polynomial, Ring, constant_relations, wronskian
from diffalg.families import (
    FunctionFamily,
    Values,
    assignment,
    irreducible_factors,
    match,
    move,
    solve_conditions,
)


@dataclass(frozen=True)
class Guard:
    """The members of `family` for which the `columns`, in its parameters, are dependent."""

    family: FunctionFamily
    columns: list[list[Element]]

    def _columns_at(self, values: Values, ring: Ring) -> list[list[Element]] | None:
        """None if the member is not found in the family."""
        family = self.family
        is_whole_class = all(
            family.values[e.name] == e.element(family.ring) for e in family.elements
        )
        parameters = values if is_whole_class else match(family, values)
        if parameters is None:
            return None
        put = assignment(ring, family.ring, family.parameters, parameters)
        try:
            return [[put(entry) for entry in column] for column in self.columns]
        except ArithmeticError:
            return None

    def holds(self, values: Values) -> bool:
        """Whether all members with these formulas are among them."""
        ring = Ring()
        columns = self._columns_at(values, ring)
        variables = [ring.symbol(x.name) for x in self.family.variables]
        return columns is not None and bool(constant_relations(columns, variables))

    def inequations(self, family: FunctionFamily) -> list[Polynomial]:
        """Polynomials in a subfamily's constants that vanish only for such members."""
        ring = Ring()
        columns = self._columns_at(family.values, ring) if family.constants else None
        if not columns or family.zero:
            return []
        variables = [ring.symbol(x.name) for x in self.family.variables]
        minors = [move(family.ring, v).numerator for v in wronskian(columns, variables).value]
        found = []
        for factor in irreducible_factors(minors):
            if set(factor.degrees) <= set(family.constants):
                parts = solve_conditions(family.assuming([factor]))
                if all(not part.zero and self.holds(part.values) for part in parts):
                    found.append(factor)
        return found
