"""The determining systems of subclasses.

The class's system is integrated once, as far as that holds for every member. A family is put into
what is left. So the size of any family can be computed, and no tree has to be looked up.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from functools import partial

from classify.forms.exponents import InnerFunctions, generic_split
from classify.forms.sizes import Size
from classify.forms.strata import SINGULAR
from diffalg.algebra import Element, Polynomial, Ranking, Symbol, Unknown
from diffalg.cases import Growth, System
from diffalg.elimination import Conditions, LinearForm, LinearRow, complete, generic_leaders, row_of
from diffalg.errors import Undecided, Unfinished
from diffalg.families import FunctionFamily, irreducible_factors, mentions, straighten
from diffalg.functions import never_vanishes, stands_plainly
from diffalg.runtime import budget
from diffalg.separation import generic_rows, narrowest


def _definitions(system: System) -> list[LinearRow]:
    """The rows that give an unknown which stands in no other row."""
    ranking = system.linear_ranking
    uses = Counter(ranking.unknown(key) for row in system.rows for key in row)

    def is_definition(row: LinearRow) -> bool:
        leader = max(row)
        unknown = ranking.unknown(leader)
        if uses[unknown] > 1 or ranking.order(leader) or not row[leader].is_number():
            return False
        used = {x for key in row for x in ranking.unknown(key).arguments}
        used.update(x for c in row.values() for x in Element(c).symbols if x in ranking.direction)
        return used <= set(unknown.arguments)

    return list(filter(is_definition, system.rows))


class SubclassSystems:
    """For a class with this `integrated` system. Unknowns that a row defines are set aside."""

    def __init__(self, integrated: System) -> None:
        definitions = _definitions(integrated)
        self.system = replace(integrated, rows=[r for r in integrated.rows if r not in definitions])
        self._defined = [max(row) for row in definitions]
        self._known = budget.Recall[list[Size]](size=10_000)  # many ways lead to one family

    def size_with(self, leaders: list[int]) -> Size:
        """The size of a subclass whose complete system has these leaders."""
        return Size.of(Growth(self.system.linear_ranking, [*leaders, *self._defined]))

    def _forms(self, family: FunctionFamily) -> list[LinearForm]:
        put = family.put(self.system.elements.ring)
        try:
            return [{k: put.of_polynomial(c) for k, c in row.items()} for row in self.system.rows]
        except ZeroDivisionError:
            raise Undecided(SINGULAR) from None

    def _system(self, family: FunctionFamily, forms: list[LinearForm]) -> System:
        ring = family.ring
        blocks = [
            [Unknown(ring.dummy_name(), unknown.moved(ring).arguments) for unknown in block]
            for block in self.system.linear_ranking.blocks
        ]
        # A claimed row has variables of its own, such as z in g(z), which would change the keys.
        variables = [ring.symbol(x.name) for x in self.system.linear_ranking.variables]
        unknowns = Ranking(ring, variables, blocks)
        rows = [row for row in map(row_of, forms) if row]
        return System(family.ranking(), family.zero, family.nonzero, unknowns, rows)

    def _free_variables(self, family: FunctionFamily, form: LinearForm) -> list[Symbol]:
        """Those that no unknown in the form depends on."""
        ranking = self.system.linear_ranking
        bound = {x.name for key in form for x in ranking.unknown(key).arguments}
        return [x for x in family.variables if x.name not in bound]

    def _straightened(self, family: FunctionFamily, form: LinearForm) -> list[LinearForm]:
        """In variables in which its functions stand plainly. No unknown may depend on those."""
        entries, free = list(form.values()), self._free_variables(family, form)
        plain = straighten(entries, family.functions, family.variables, changed=free)
        if plain is not None:
            form = dict(zip(form, plain, strict=True))
        forms = InnerFunctions(family, form, free).forms()
        if forms is None:
            raise Unfinished("no variables were found in which its functions stand plainly")
        return forms

    def exponent_pivots(self, family: FunctionFamily) -> list[Polynomial]:
        """The system `of` a family holds for the members at which none of these vanishes."""
        calls = [g for value in family.values.values() for g in value.generators if g.arguments]
        if not any(len(g.symbols.intersection(family.variables)) > 1 for g in calls):
            return []
        pivots: list[Polynomial] = []
        for form in self._forms(family):
            pivots += InnerFunctions(family, form, self._free_variables(family, form)).pivots()
        factors = dict.fromkeys(irreducible_factors(pivots))
        return [f for f in factors if mentions(f, family.parameters) and not never_vanishes(f)]

    def of(self, family: FunctionFamily) -> System:
        """The determining system of a family as a class, whose elements are its parameters."""
        forms = [own for form in self._forms(family) for own in self._straightened(family, form)]
        system = self._system(family, forms)
        nonzero = [p for p in system.nonzero if stands_plainly(Element(p), family.functions)]
        return replace(system, nonzero=nonzero)

    def sizes_of(self, family: FunctionFamily) -> list[Size]:
        """The size of the generic member in each case of the family's conditions."""
        return self._known(family.outline(), partial(self._sizes_of, family))

    def _sizes_of(self, family: FunctionFamily) -> list[Size]:
        if not family.zero:
            ranking = self._system(family, []).linear_ranking
            rows = generic_split(ranking, self._forms(family))
            return [self.size_with(generic_leaders(ranking, rows))]
        system, found = self.of(family), []
        for case in family.leaves():
            given = Conditions.settled(system.elements, case.system.zero, case.system.nonzero)
            separated, rows = narrowest(system), system.rows
            if separated is not None and (own := generic_rows(separated, given.chain)) is not None:
                rows = separated.rest.rows + own
            basis, _ = complete(system.linear_ranking, rows, given)
            found.append(self.size_with(basis.all_leaders()))
        return list(dict.fromkeys(found))
