"""The strata of a tree of cells.

Its cases are long to state in the elements, so a family is not put into their conditions. It is
put into the columns instead, which gives the determining system of the family as a class.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial

from classify.forms.strata import Exclusion, Strata, exclusions_between
from diffalg.algebra import Element, Polynomial, Ranking, Unknown
from diffalg.cases import Growth, Leaf, Node, Pivot, System, solved_leaves
from diffalg.cells import CellRoot, Separated, generic_rows, real_leaves, vanishes
from diffalg.elimination import Conditions, complete, form_of, row_of
from diffalg.families import Cover, FunctionFamily, names_in, solve_constants, straighten
from diffalg.functions import Substitution
from diffalg.runtime import budget, limits


class CellStrata(Strata):
    def __init__(self, root: CellRoot) -> None:
        super().__init__(root, [], {})
        self.separated = root.separated

    def is_whole_class(self, general: Leaf) -> bool:
        return not general.relations and super().is_whole_class(general)

    def closure(self, leaf: Leaf, nonzero: list[Polynomial], *, shallow: bool) -> Cover:
        if not leaf.relations:
            return super().closure(leaf, nonzero, shallow=shallow)
        return Cover(leaf, solve_constants(family := self._related(leaf)) or [family])

    def unsolved(self, leaf: Leaf) -> list[FunctionFamily]:
        family = self._related(leaf)
        systems = (case.system for case in family.leaves() if self._has_size(family, case, leaf))
        return [replace(family, zero=s.zero, nonzero=s.nonzero) for s in systems if s]

    def _related(self, leaf: Leaf) -> FunctionFamily:
        """The members that satisfy the leaf's relations."""
        given = self.separated.rest
        zero = [*given.zero, *leaf.relations]
        family = FunctionFamily.of(System(leaf.system.elements, zero, given.nonzero))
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

    def covers(self, closure: Cover, other: Leaf) -> bool:
        """A cell covers those that satisfy its relations with their own constants."""
        if not closure.leaf.relations:
            return closure.covers(other)
        pieces = real_leaves(System(other.system.elements, other.relations))
        return all(vanishes(piece, closure.leaf.relations) for piece in pieces)

    def may_hold(self, leaf: Leaf, put: Substitution) -> bool:
        own = leaf.system.elements
        constants = own.unknowns[len(self.separated.rest.elements.unknowns) :]
        variables = [put.target.symbol(x.name) for x in own.variables]
        relations = [put.of_polynomial(p).numerator for p in leaf.relations]
        return bool(solved_leaves(System(Ranking(put.target, variables, [constants]), relations)))

    def _separated(self, family: FunctionFamily) -> Separated | None:
        """In the family's ring, and without the rows that hold for every member alike."""
        given, ring = self.separated, family.ring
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
            for block in given.rest.linear_ranking.blocks
        ]
        unknowns, rows = Ranking(ring, family.variables, blocks), filter(None, map(row_of, lower))
        rest = System(family.ranking(), family.zero, family.nonzero, unknowns, list(rows))
        return Separated([ring.symbol(x.name) for x in given.variables], columns, forms, rest)

    def _size(self, ranking: Ranking, leaders: list[int]) -> tuple[int, ...]:
        return Growth(ranking, [*leaders, *map(max, self.separated.upper_rows())]).size

    def _has_size(self, family: FunctionFamily, case: Leaf | None, home: Leaf) -> bool:
        """For the generic member of one case of the family's conditions."""
        if (own := self._separated(family)) is None:
            return False
        system = case.system if case else System(family.ranking())
        given = Conditions.settled(system.elements, system.zero, system.nonzero)
        rows = own.product_rows() if (found := generic_rows(own, given.chain)) is None else found
        basis, _ = complete(own.rest.linear_ranking, own.rest.rows + rows, given if case else None)
        return self._size(own.rest.linear_ranking, basis.all_leaders()) == home.growth.size

    def has_size_of(self, family: FunctionFamily, home: Leaf) -> bool:
        if not family.zero:
            return self._has_size(family, None, home)
        cases = real_leaves(System(family.ranking(), family.zero, family.nonzero))
        return any(self._has_size(family, case, home) for case in cases)

    def _subclass_leaves(self, family: FunctionFamily) -> list[Leaf] | None:
        if (own := self._separated(family)) is None:
            return None
        entries = [entry for column in own.columns for entry in column]
        if (plain := straighten(entries, family.functions, family.variables)) is None:
            return None
        height = len(own.columns[0])
        own.columns = [plain[i : i + height] for i in range(0, len(plain), height)]
        return solved_leaves(replace(own.rest, rows=own.rest.rows + own.product_rows()))

    def _by_subclass(self, family: FunctionFamily, home: Leaf) -> list[Exclusion] | None:
        """From the family's own case tree."""
        if not (leaves := self._subclass_leaves(family)):
            return None
        size = home.growth.size
        own = [x for x in leaves if self._size(x.growth.ranking, x.growth.leaders) == size]
        return exclusions_between(family, own, [x for x in leaves if x not in own])

    def _by_relations(self, family: FunctionFamily, home: Leaf) -> list[Exclusion] | None:
        """From the relations of the larger cases, as far as the family fixes their constants."""
        if self.root.ends("unfinished", "pruned"):
            return None
        rest = self.separated.rest
        required = [family.put(rest.elements.ring).of_polynomial(p).numerator for p in rest.nonzero]
        required += family.nonzero
        given, found, loose = family.ranking(), dict[Pivot, None](), list[Leaf]()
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

    def exclusions(self, family: FunctionFamily, home: Leaf) -> list[Exclusion]:
        if not self.is_whole_class(home):
            method = self._by_relations if family.zero else self._by_subclass
            if (
                short := budget.attempt(limits.EXCLUSION_WORK, partial(method, family, home))
            ) is not None:
                return short
        size = home.growth.size
        put, found = family.put(self.separated.rest.elements.ring), []

        def values(polynomials: Iterable[Polynomial]) -> list[Polynomial]:
            return [p for old in polynomials if (p := put.of_polynomial(old).numerator)]

        for node in self.root.walk():
            if node.stated and not (node.leaf and node.leaf.growth.size <= size):
                nonzero = [tuple(values(pivot)) for pivot in node.stated.nonzero]
                found += [Exclusion(values(node.stated.zero), nonzero)] if all(nonzero) else []
        return found


def strata_of(root: Node, regimes: Iterable[Node], gaps: Mapping[Node, System]) -> Strata:
    return CellStrata(root) if isinstance(root, CellRoot) else Strata(root, regimes, gaps)
