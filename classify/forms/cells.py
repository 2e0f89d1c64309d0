"""The strata of a tree of cells.

Its cases are long to state in the elements, so a family is not put into their conditions. It is
put into the columns instead, which gives the determining system of the family as a class.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial

from classify.forms.strata import Exclusion, Strata, exclusions_between, nonzero_images
from diffalg.algebra import Polynomial, Ranking, Unknown
from diffalg.cases import Growth, Leaf, Node, Pivot, System, solved_leaves
from diffalg.cells import CellRoot, Separated, generic_rows, real_leaves, vanishes
from diffalg.elimination import Conditions, LinearForm, complete, form_of, row_of
from diffalg.families import Cover, FunctionFamily, mentions, solve_constants, straighten
from diffalg.functions import Substitution
from diffalg.runtime import budget, limits


class CellStrata(Strata):
    """A leaf with `relations` is a cell, and the others are read as in any tree."""

    def __init__(self, root: CellRoot) -> None:
        super().__init__(root, [], {})
        self.separated = root.separated

    def is_whole_class(self, general: Leaf) -> bool:
        """Whether a leaf has neither relations nor other conditions."""
        return not general.relations and super().is_whole_class(general)

    def cover(self, leaf: Leaf, nonzero: list[Polynomial], *, shallow: bool) -> Cover:
        """A cell's relations are solved only for the constants, since the group goes first."""
        if not leaf.relations:
            return super().cover(leaf, nonzero, shallow=shallow)
        family = self._related(leaf)
        return Cover(leaf, solve_constants(family) or [family])

    def unsolved(self, leaf: Leaf) -> list[FunctionFamily]:
        """The leaf's relations, as families whose conditions are still to be solved."""
        family = self._related(leaf)
        cases = [case for case in family.leaves() if self._has_size(family, case, leaf)]
        return [replace(family, zero=c.system.zero, nonzero=c.system.nonzero) for c in cases]

    def _related(self, leaf: Leaf) -> FunctionFamily:
        """The members that satisfy the leaf's relations."""
        given = self.separated.rest
        zero = [*given.zero, *leaf.relations]
        family = FunctionFamily.of(System(leaf.system.elements, zero, given.nonzero))

        # The constants of the relations follow the elements. They become nameless parameters.
        count = len(given.elements.unknowns)
        elements = family.elements[:count]
        values = {element.name: family.values[element.name] for element in elements}
        new = {c.name: Unknown(family.ring.dummy_name()) for c in family.elements[count:]}
        return replace(family, elements=elements, values=values).renamed(new)

    def covers(self, cover: Cover, other: Leaf) -> bool:
        """A cell covers those that satisfy its relations with their own constants."""
        if not cover.leaf.relations:
            return cover.covers(other)
        pieces = real_leaves(System(other.system.elements, other.relations))
        return all(vanishes(piece, cover.leaf.relations) for piece in pieces)

    def may_hold(self, put: Substitution, leaf: Leaf) -> bool:
        """Whether some values of the leaf's constants let a member satisfy its relations."""
        own = leaf.system.elements
        constants = own.unknowns[len(self.separated.rest.elements.unknowns) :]
        variables = [put.target.symbol(x.name) for x in own.variables]
        relations = [put.of_polynomial(p).numerator for p in leaf.relations]
        return bool(solved_leaves(System(Ranking(put.target, variables, [constants]), relations)))

    def _separated(self, family: FunctionFamily) -> Separated | None:
        """In the family's ring, and without the rows that hold for every member alike."""
        given, ring = self.separated, family.ring
        put = family.put(given.rest.elements.ring)

        def image(form: LinearForm) -> LinearForm:
            return {key: put(coefficient) for key, coefficient in form.items()}

        try:
            if not all(map(put.of_polynomial, given.rest.nonzero)):
                return None
            columns = [[put(entry) for entry in column] for column in given.columns]
            forms = [image(form) for form in given.forms]
            lower = [image(form_of(row)) for row in given.lower_rows()]
        except ZeroDivisionError:
            return None
        blocks = []
        for block in given.rest.linear_ranking.blocks:
            blocks.append([Unknown(ring.dummy_name(), u.moved(ring).arguments) for u in block])
        unknowns = Ranking(ring, family.variables, blocks)
        rows = [row for row in map(row_of, lower) if row]
        rest = System(family.ranking(), family.zero, family.nonzero, unknowns, rows)
        return Separated([ring.symbol(x.name) for x in given.variables], columns, forms, rest)

    def _size(self, ranking: Ranking, leaders: list[int]) -> tuple[int, ...]:
        return Growth(ranking, [*leaders, *map(max, self.separated.upper_rows())]).size

    def _has_size(self, family: FunctionFamily, case: Leaf | None, home: Leaf) -> bool:
        """For the generic member of one case of the family's conditions."""
        own = self._separated(family)
        if own is None:
            return False
        system = case.system if case else System(family.ranking())
        given = Conditions.settled(system.elements, system.zero, system.nonzero)
        rows = generic_rows(own, given.chain)
        if rows is None:
            rows = own.product_rows()
        basis, _ = complete(own.rest.linear_ranking, own.rest.rows + rows, given if case else None)
        return self._size(own.rest.linear_ranking, basis.all_leaders()) == home.growth.size

    def has_size_of(self, family: FunctionFamily, home: Leaf) -> bool:
        """Whether some members of the family have as many solutions as `home`."""
        if not family.zero:
            return self._has_size(family, None, home)
        cases = real_leaves(System(family.ranking(), family.zero, family.nonzero))
        return any(self._has_size(family, case, home) for case in cases)

    def _subclass_leaves(self, family: FunctionFamily) -> list[Leaf] | None:
        own = self._separated(family)
        if own is None:
            return None
        entries = [entry for column in own.columns for entry in column]
        plain = straighten(entries, family.functions, family.variables)
        if plain is None:
            return None
        height = len(own.columns[0])
        own.columns = [plain[i : i + height] for i in range(0, len(plain), height)]
        return solved_leaves(replace(own.rest, rows=own.rest.rows + own.product_rows()))

    def _by_subclass(self, family: FunctionFamily, home: Leaf) -> list[Exclusion] | None:
        """From the family's own case tree."""
        leaves = self._subclass_leaves(family)
        if not leaves:
            return None
        size = home.growth.size
        own = [x for x in leaves if self._size(x.growth.ranking, x.growth.leaders) == size]
        return exclusions_between(family, own, [x for x in leaves if x not in own])

    def _by_relations(self, family: FunctionFamily, home: Leaf) -> list[Exclusion] | None:
        """From the relations of the larger cases, as far as the family fixes their constants."""
        if self.root.ends("unfinished", "pruned"):
            return None
        rest = self.separated.rest
        put = family.put(rest.elements.ring)
        required = [put.of_polynomial(p).numerator for p in rest.nonzero] + family.nonzero
        larger = [leaf for leaf in self.leaves if leaf.growth.size > home.growth.size]

        # A piece is loose if its equations for the family's parameters hold a case's constants.
        ranking = family.ranking()
        systems: dict[Pivot, None] = {}
        loose = []
        for leaf in larger:
            other = self._related(leaf)
            constants = [Unknown(c.name) for c in other.constants]
            for piece in _common_members(family, other, required):
                leader = piece.system.elements.leader
                own = [p for p in piece.statement.zero if ranking.leader(p) is leader(p)]
                if any(mentions(p, constants) for p in own):
                    loose.append(piece)
                else:
                    systems[tuple(own)] = None

        parts = []
        for zero in systems:
            parts += real_leaves(System(ranking, [*family.zero, *zero], required))
        if any(self._has_size(family, part, home) for part in parts):
            return None
        if not all(any(vanishes(piece, zero) for zero in systems) for piece in loose):
            return None
        return exclusions_between(family, [], parts)

    def _by_nodes(self, family: FunctionFamily, home: Leaf) -> list[Exclusion]:
        """From the conditions that the tree states. This always works, but can be long."""
        put = family.put(self.separated.rest.elements.ring)
        found = []
        for node in self.root.walk():
            if not node.stated or (node.leaf and node.leaf.growth.size <= home.growth.size):
                continue
            nonzero = [tuple(nonzero_images(put, pivot)) for pivot in node.stated.nonzero]
            if all(nonzero):
                found.append(Exclusion(nonzero_images(put, node.stated.zero), nonzero))
        return found

    def exclusions(self, family: FunctionFamily, home: Leaf) -> list[Exclusion]:
        """The conditions under which a member of the family leaves `home`."""
        if not self.is_whole_class(home):
            method = self._by_relations if family.zero else self._by_subclass
            short = budget.attempt(limits.EXCLUSION_WORK, partial(method, family, home))
            if short is not None:
                return short
        return self._by_nodes(family, home)


def _common_members(
    family: FunctionFamily, other: FunctionFamily, nonzero: list[Polynomial]
) -> list[Leaf]:
    """The cases in which members of the family satisfy the other's relations."""
    functions, constants = family.ranking().blocks
    blocks = [functions, [Unknown(c.name) for c in other.constants], constants]
    ranking = Ranking(family.ring, family.variables, blocks)
    put = family.put(other.ring)
    relations = [put.of_polynomial(p).numerator for p in other.zero]
    return real_leaves(System(ranking, [*family.zero, *relations], nonzero))


def strata_of(root: Node, regimes: Iterable[Node], gaps: Mapping[Node, System]) -> Strata:
    """The strata of either kind of tree."""
    return CellStrata(root) if isinstance(root, CellRoot) else Strata(root, regimes, gaps)
