"""The members for which some columns are linearly dependent.

The templates are taken in the order of their columns. So when one is reached, every member with an
earlier dependent column has its row, and so has every member that is equivalent to such a one.
"""

from __future__ import annotations

from dataclasses import dataclass

from diffalg.algebra import (
    Element,
    Generator,
    Polynomial,
    Ring,
    Symbol,
    constant_relations,
    wronskian,
)
from diffalg.errors import Undecided
from diffalg.families import (
    FunctionFamily,
    Values,
    assignment,
    functions_of,
    irreducible_factors,
    match,
    move,
    solve_conditions,
)
from diffalg.verdicts import Verdict, undecided


@dataclass(frozen=True)
class Guard:
    """The members of `family` for which the `columns`, in its parameters, are dependent.

    That is over the constants, or over the functions of a `passive` variable.
    """

    family: FunctionFamily
    columns: list[list[Element]]
    passive: Symbol | None = None

    def _variables(self, ring: Ring) -> list[Symbol]:
        return [ring.symbol(x.name) for x in self.family.variables if x is not self.passive]

    def _columns_at(self, values: Values, ring: Ring) -> Verdict[list[list[Element]]]:
        """Whether the member lies in the family, with its columns."""
        family = self.family
        parameters = values
        if any(family.values[e.name] != e.element(family.ring) for e in family.elements):
            verdict = match(family, values)
            if verdict.witness is None:
                return Verdict(doubt=verdict.doubt)
            parameters = verdict.witness
        put = assignment(ring, family.ring, family.parameters, parameters)
        try:
            return Verdict([[put(entry) for entry in column] for column in self.columns])
        except (ZeroDivisionError, Undecided):
            return undecided("a template is singular for some members")

    def holds(self, values: Values) -> Verdict[list[dict[int, Element]]]:
        """Whether all members with these formulas are among them, with the relations."""
        ring = Ring()
        columns = self._columns_at(values, ring)
        if columns.witness is None:
            return Verdict(doubt=columns.doubt)
        return Verdict(constant_relations(columns.witness, self._variables(ring)) or None)

    def inequations(self, family: FunctionFamily) -> list[Polynomial]:
        """Polynomials in a subfamily's parameters that vanish only for such members."""
        steady: set[Generator] = set(family.constants)
        if self.passive is not None:
            functions = functions_of(family, family.ring.symbol(self.passive.name))
            steady.update(g for f in functions for g in f.element(family.ring).generators)
        if family.zero or not steady:
            return []
        ring = Ring()
        columns = self._columns_at(family.values, ring).witness
        if not columns:
            return []
        minor = wronskian(columns, self._variables(ring))
        found = []
        for factor in irreducible_factors(move(family.ring, v).numerator for v in minor.value):
            if steady.issuperset(factor.degrees):
                parts = solve_conditions(family.assuming([factor]))
                if all(not part.zero and self.holds(part.values).is_yes for part in parts):
                    found.append(factor)
        return found
