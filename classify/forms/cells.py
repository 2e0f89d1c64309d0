"""The strata of a tree of cells.

Its cases are long to state in the elements, so a family is not put into their conditions. It is
put into the columns instead, which gives the determining system of the family as a class.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial

from classify.forms.strata import Exclusion, Strata, exclusions_between
from diffalg import budget
from diffalg.algebra.element import Element
from diffalg.algebra.polynomial import Polynomial
from diffalg.algebra.ranking import Ranking, Unknown
from diffalg.algebra.substitution import Substitution
from diffalg.cases.growth import Growth
from diffalg.cases.nodes import Node, Pivot
from diffalg.cases.search import solved_leaves
from diffalg.cases.spine import System
from diffalg.dependence.columns import Separated
from diffalg.dependence.generic import generic_rows
from diffalg.dependence.pieces import real_leaves, vanishes
from diffalg.dependence.tree import CellRoot
from diffalg.elimination.conditions import Conditions
from diffalg.elimination.linear import complete
from diffalg.elimination.rows import form_of, row_of
from diffalg.integration.conditions import Closure, solve_constants
from diffalg.integration.family import Family, names_in, straighten

_WORK = 200_000


class CellStrata(Strata):
    def __init__(self, root: CellRoot) -> None:
        super().__init__(root, [], {})
        self.separated = root.separated

    def is_whole_class(self, general: Node) -> bool:
        return not general.relations and super().is_whole_class(general)

    def closure(self, leaf: Node, nonzero: list[Polynomial], *, shallow: bool) -> Closure:
        if not leaf.relations:
            return super().closure(leaf, nonzero, shallow=shallow)
        return Closure(leaf, solve_constants(family := self._related(leaf)) or [family])

    def unsolved(self, leaf: Node) -> list[Family]:
        family = self._related(leaf)
        systems = (case.system for case in family.leaves() if self._has_size(family, case, leaf))
        return [replace(family, zero=s.zero, nonzero=s.nonzero) for s in systems if s]

    def _related(self, leaf: Node) -> Family:
        """The members that satisfy the leaf's relations."""
        assert leaf.system is not None
        given = self.separated.rest
        zero = [*given.zero, *leaf.relations]
        family = Family.of(System(leaf.system.elements, zero, given.nonzero))
        elements = family.elements[: len(given.elements.unknowns)]
        values = {element.name: family.values[element.name] for element in elements}
        ring, auxiliary = family.ring, family.elements[len(elements) :]
        new = {constant.name: ring.dummy() for constant in auxiliary}  # rows name their own
        renamed = replace(family, elements=elements, values=values).substituted(
            {name: symbol.element for name, symbol in new.items()},
            [Unknown(symbol.name) for symbol in new.values()],
        )
        assert renamed is not None
        return renamed

    def covers(self, closure: Closure, other: Node) -> bool:
        """A cell covers those that satisfy its relations with their own constants."""
        if not closure.leaf.relations:
            return closure.covers(other)
        assert other.system is not None
        pieces = real_leaves(System(other.system.elements, other.relations))
        return all(vanishes(piece, closure.leaf.relations) for piece in pieces)

    def may_hold(self, leaf: Node, put: Substitution) -> bool:
        assert leaf.system is not None
        own = leaf.system.elements
        constants = own.unknowns[len(self.separated.rest.elements.unknowns) :]
        variables = [put.target.symbol(x.name) for x in own.variables]
        relations = [put.of_polynomial(p).numerator for p in leaf.relations]
        return bool(solved_leaves(System(Ranking(put.target, variables, [constants]), relations)))

    def _separated(self, family: Family) -> Separated | None:
        """In the family's ring, and without the rows that hold for every member alike."""
        given, ring = self.separated, family.ring
        assert given.rest.unknowns is not None
        put = family.put(given.rest.elements.ring)
        try:
            if not all(map(put.of_polynomial, given.rest.nonzero)):
                return None
            columns = [list(map(put, column)) for column in given.columns]
            forms, lower = (
                [{key: put(c) for key, c in form.items()} for form in group]
                for group in (given.forms, map(form_of, given.lower_rows()))
            )
        except ZeroDivisionError:
            return None
        blocks = [
            [Unknown(ring.dummy_name(), unknown.moved(ring).arguments) for unknown in block]
            for block in given.rest.unknowns.blocks
        ]
        unknowns, rows = Ranking(ring, family.variables, blocks), filter(None, map(row_of, lower))
        rest = System(family.ranking(), family.zero, family.nonzero, unknowns, list(rows))
        return Separated([ring.symbol(x.name) for x in given.variables], columns, forms, rest)

    def _size(self, ranking: Ranking, leaders: list[int]) -> tuple[int, ...]:
        return Growth(ranking, [*leaders, *map(max, self.separated.upper_rows())]).size

    def _has_size(self, family: Family, case: Node | None, home: Node) -> bool:
        """For the generic member of one case of the family's conditions."""
        if (own := self._separated(family)) is None:
            return False
        assert own.rest.unknowns is not None
        system = case.system if case and case.system else System(family.ranking())
        given = Conditions.settled(system.elements, system.zero, system.nonzero)
        rows = own.product_rows() if (found := generic_rows(own, given.chain)) is None else found
        basis, _ = complete(own.rest.unknowns, own.rest.rows + rows, given if case else None)
        return self._size(own.rest.unknowns, basis.all_leaders()) == home.growth.size

    def has_size_of(self, family: Family, home: Node) -> bool:
        if not family.zero:
            return self._has_size(family, None, home)
        cases = real_leaves(System(family.ranking(), family.zero, family.nonzero))
        return any(self._has_size(family, case, home) for case in cases)

    def _subclass_leaves(self, family: Family) -> list[Node] | None:
        if (own := self._separated(family)) is None:
            return None
        entries = [entry for column in own.columns for entry in column]
        if (plain := straighten(entries, family.functions, family.variables)) is None:
            return None
        height = len(own.columns[0])
        own.columns = [plain[i : i + height] for i in range(0, len(plain), height)]
        return solved_leaves(replace(own.rest, rows=own.rest.rows + own.product_rows()))

    def _by_subclass(self, family: Family, home: Node) -> list[Exclusion] | None:
        """From the family's own case tree."""
        if not (leaves := self._subclass_leaves(family)):
            return None
        size = home.growth.size
        own = [x for x in leaves if self._size(x.growth.ranking, x.growth.leaders) == size]
        return exclusions_between(family, own, [x for x in leaves if x not in own])

    def _by_relations(self, family: Family, home: Node) -> list[Exclusion] | None:
        """From the relations of the larger cases, as far as the family fixes their constants."""
        if self.root.leaves("unfinished") or self.root.leaves("pruned"):
            return None
        rest = self.separated.rest
        required = [family.put(rest.elements.ring).of_polynomial(p).numerator for p in rest.nonzero]
        required += family.nonzero
        given, found, loose = family.ranking(), dict[Pivot, None](), list[Node]()
        for leaf in (leaf for leaf in self.leaves if leaf.growth.size > home.growth.size):
            other = self._related(leaf)
            blocks = [given.blocks[0], [Unknown(c.name) for c in other.constants], given.blocks[1]]
            ranking, put = Ranking(family.ring, family.variables, blocks), family.put(other.ring)
            zero = [*family.zero, *(put.of_polynomial(p).numerator for p in other.zero)]
            for piece in real_leaves(System(ranking, zero, required)):
                own = [p for p in piece.statement.zero if given.leader(p) is ranking.leader(p)]
                if names_in(map(Element, own)).isdisjoint(c.name for c in other.constants):
                    found[tuple(own)] = None
                else:
                    loose.append(piece)
        parts = [
            x for zero in found for x in real_leaves(System(given, [*family.zero, *zero], required))
        ]
        if any(self._has_size(family, x, home) for x in parts):
            return None
        if not all(any(vanishes(piece, zero) for zero in found) for piece in loose):
            return None
        return exclusions_between(family, [], parts)

    def exclusions(self, family: Family, home: Node) -> list[Exclusion]:
        if not self.is_whole_class(home):
            method = self._by_relations if family.zero else self._by_subclass
            if (short := budget.attempt(_WORK, partial(method, family, home))) is not None:
                return short
        size = home.growth.size
        put, found = family.put(self.separated.rest.elements.ring), []

        def values(polynomials: Iterable[Polynomial]) -> list[Polynomial]:
            return [p for old in polynomials if (p := put.of_polynomial(old).numerator)]

        for node in self.root.walk():
            if node.stated and not (node.system and node.growth.size <= size):
                nonzero = [tuple(values(pivot)) for pivot in node.stated.nonzero]
                found += [Exclusion(values(node.stated.zero), nonzero)] if all(nonzero) else []
        return found


def strata_of(root: Node, regimes: Iterable[Node], gaps: Mapping[Node, System]) -> Strata:
    return CellStrata(root) if isinstance(root, CellRoot) else Strata(root, regimes, gaps)
