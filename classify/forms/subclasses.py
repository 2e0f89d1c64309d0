"""The determining systems of subclasses, for a class that has no case tree.

The class's system is integrated once, as far as that holds for every member. A family is put into
what is left. So the size of any family can be computed, and no tree has to be looked up.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from functools import partial

from classify.forms.exponents import InnerFunctions, generic_split
from classify.forms.strata import Exclusion, Strata, exclusions_between, recalled
from diffalg.algebra import Element, Polynomial, Ranking, Symbol, Unknown
from diffalg.cases import Growth, Leaf, Node, System, solved_leaves
from diffalg.cells import generic_rows, narrowest
from diffalg.elimination import Conditions, LinearForm, LinearRow, complete, row_of
from diffalg.errors import Unfinished
from diffalg.families import FunctionFamily, irreducible_factors, mentions, straighten
from diffalg.functions import is_positive, stands_plainly
from diffalg.notation import Scope, write
from diffalg.runtime import budget, limits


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


@budget.suspended()
def formulas_of(family: FunctionFamily) -> str:
    """A family as it is named in a message."""
    scope = Scope(family.ring)
    return ", ".join(f"{name} = {write(scope, value)}" for name, value in family.values.items())


class SubclassStrata(Strata):
    """Its leaves are stand-ins, one for each size, which hold nothing but their leaders."""

    def __init__(self, integrated: System, tree: Strata | None = None) -> None:
        """Where the class has a whole `tree` after all, that says what a row excludes."""
        super().__init__(Node((), "listed"), [], {})
        self.tree = tree
        definitions = _definitions(integrated)
        self.system = replace(integrated, rows=[r for r in integrated.rows if r not in definitions])
        self._defined = [max(row) for row in definitions]
        self._by_size: dict[tuple[int, ...], Leaf] = {}
        self.generic: Leaf | None = None
        self.unfinished: list[str] = []

    def leaf_with(self, leaders: list[int]) -> Leaf:
        """The stand-in for a subclass's complete system with these leaders."""
        ranking = self.system.linear_ranking
        every = [*leaders, *self._defined]
        size = Growth(ranking, every).size
        if size not in self._by_size:
            rows = [{key: ranking.ring.unit} for key in every]
            self._by_size[size] = Leaf.of(System(self.system.elements, unknowns=ranking, rows=rows))
        return self._by_size[size]

    def label(self, leaf: Leaf) -> list[int]:
        return [key for key in leaf.growth.leaders if key not in self._defined]

    def labelled(self, label: list[int]) -> Leaf:
        return self.leaf_with(label)

    def _forms(self, family: FunctionFamily) -> list[LinearForm]:
        put = family.put(self.system.elements.ring)
        rows = self.system.rows
        return [{key: put.of_polynomial(c) for key, c in row.items()} for row in rows]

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
        """The `system_of` a family holds for the members at which none of these vanishes."""
        calls = [g for value in family.values.values() for g in value.generators if g.arguments]
        if not any(len(g.symbols.intersection(family.variables)) > 1 for g in calls):
            return []
        pivots: list[Polynomial] = []
        for form in self._forms(family):
            pivots += InnerFunctions(family, form, self._free_variables(family, form)).pivots()
        factors = dict.fromkeys(irreducible_factors(pivots))
        return [f for f in factors if mentions(f, family.parameters) and not is_positive(f)]

    def system_of(self, family: FunctionFamily) -> System:
        """The determining system of a family as a class, whose elements are its parameters."""
        forms = [own for form in self._forms(family) for own in self._straightened(family, form)]
        system = self._system(family, forms)
        nonzero = [p for p in system.nonzero if stands_plainly(Element(p), family.functions)]
        return replace(system, nonzero=nonzero)

    @recalled
    def leaves_of(self, family: FunctionFamily) -> list[Leaf]:
        """The stand-in for the generic member of each case of the family's conditions."""
        try:
            if not family.zero:
                ranking = self._system(family, []).linear_ranking
                basis, _ = complete(ranking, generic_split(ranking, self._forms(family)))
                return [self.leaf_with(basis.all_leaders())]
            system = self.system_of(family)
        except ZeroDivisionError:
            return []
        found = []
        for case in family.leaves():
            given = Conditions.settled(system.elements, case.system.zero, case.system.nonzero)
            separated, rows = narrowest(system), system.rows
            if separated is not None and (own := generic_rows(separated, given.chain)) is not None:
                rows = separated.rest.rows + own
            basis, _ = complete(system.linear_ranking, rows, given)
            found.append(self.leaf_with(basis.all_leaders()))
        return found

    def leaf_of(self, family: FunctionFamily) -> Leaf | None:
        """The stand-in with the size of the family's generic member."""
        return next(iter(self.leaves_of(family)), None)

    def has_size_of(self, family: FunctionFamily, home: Leaf) -> bool:
        """Whether some members of the family have as many solutions as `home`."""
        return home in self.leaves_of(family)

    def is_whole_class(self, general: Leaf) -> bool:
        """Whether the leaf has the size of the class's generic member."""
        return general is self.generic

    def describe(self, leaf: Leaf, scope: Scope) -> str:
        """A stand-in has nothing but its size to be named by."""
        return f"a case of dimension {leaf.growth.dimension}"

    def _by_subclass(self, family: FunctionFamily, home: Leaf) -> list[Exclusion]:
        leaves = solved_leaves(self.system_of(family))
        own = [leaf for leaf in leaves if self.leaf_with(leaf.growth.leaders) is home]
        return exclusions_between(family, own, [leaf for leaf in leaves if leaf not in own])

    def exclusions(self, family: FunctionFamily, home: Leaf) -> list[Exclusion]:
        """The special values of a family's constants. Its special functions need a tree."""
        if self.tree is not None and (leaf := self.tree.leaf_of(family)) is not None:
            return self.tree.exclusions(family, leaf)
        if family.functions:
            return []
        found = budget.attempt(limits.EXCLUSION_WORK, partial(self._by_subclass, family, home))
        if found is None:
            self.unfinished.append(
                f"the row {formulas_of(family)} lacks the conditions that set it apart: "
                "they take too much work"
            )
        return found or []
