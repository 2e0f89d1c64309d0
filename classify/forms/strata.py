"""Reading a case tree as strata: where a family of members lies in it.

The size of a leaf is the Hilbert polynomial of its solutions. A special member with the size of
the general one has no solutions but the limits of the general ones, and needs no row of its own.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import partial

from classify.forms.sizes import Size
from diffalg.algebra import Polynomial
from diffalg.cases import Leaf, Node, System, is_limit_of, vanishes_on
from diffalg.errors import Undecided
from diffalg.families import FunctionFamily
from diffalg.functions import Substitution
from diffalg.runtime import budget

SINGULAR = "the determining equations are singular for some members"


def _image(put: Substitution, polynomial: Polynomial) -> Polynomial:
    try:
        return put.of_polynomial(polynomial).numerator
    except ZeroDivisionError:
        raise Undecided(SINGULAR) from None


class Strata:
    """The `leaves` of a tree, with the branches that are `stalled` and the `gaps` in it."""

    def __init__(self, root: Node, regimes: Iterable[Node], gaps: Mapping[Node, System]) -> None:
        """`gaps` has the conditions of the regimes that were never searched."""
        self._regime = {leaf: regime for regime in regimes for leaf in regime.leaves()}
        self._known = budget.Recall[Leaf | None](size=10_000)  # many ways lead to one family
        self.root = root
        self.leaves = root.leaves()
        self.gaps = [Leaf.of(system) for system in gaps.values()]
        self.stalled = [node for node in root.ends("unfinished") if node not in gaps]

    @property
    def has_regimes(self) -> bool:
        """Whether the members differ in their leading derivatives."""
        return len({*self._regime.values()}) + len(self.gaps) > 1

    def leaves_of_size(self, size: Size) -> list[Leaf]:
        """The leaves whose members have this many solutions."""
        return [leaf for leaf in self.leaves if Size.of(leaf.growth) == size]

    def are_alike(self, first: Leaf, second: Leaf) -> bool:
        """Of one size and in one regime. Across regimes, a limit may have fewer solutions."""
        is_near = self._regime.get(first) is self._regime.get(second)
        return is_near and first.growth.size == second.growth.size

    def is_whole_class(self, general: Leaf) -> bool:
        """Whether every member is a limit of this leaf's members."""
        missing = self.root.ends("unfinished", "pruned")
        if general.conditions.chain.members and missing:
            return False
        return all(is_limit_of(leaf, general) for leaf in self.leaves)

    def sizes_of(self, family: FunctionFamily) -> list[Size]:
        """The size of the family's generic member, if that lies in a solved leaf."""
        leaf = self.leaf_of(family)
        return [] if leaf is None else [Size.of(leaf.growth)]

    def leaf_of(self, family: FunctionFamily) -> Leaf | None:
        """The solved leaf that the family's generic member lies in."""
        return self._known(family.outline(), partial(self._leaf_of, family))

    def _leaf_of(self, family: FunctionFamily) -> Leaf | None:
        cases = family.leaves() if family.zero else []
        if not self.leaves or (family.zero and not cases):
            return None
        node = self.root
        put = family.put(self.leaves[0].conditions.ranking.ring)
        while node.fork is not None:
            values = (_image(put, p) for p in node.fork.pivot)
            vanishes = vanishes_on(cases[0], values) if cases else not any(values)
            node = node.children[vanishes]
        if node.leaf is None or self.restricted(family, node.leaf) is None:
            return None
        return node.leaf

    def restricted(self, family: FunctionFamily, leaf: Leaf) -> FunctionFamily | None:
        """The members of the family that lie in a leaf, or None if there plainly are none."""
        put = family.put(leaf.system.elements.ring)
        zero = [p for old in leaf.system.zero if (p := _image(put, old))]
        if any(p.is_number() for p in zero):
            return None
        nonzero = [_image(put, old) for old in leaf.system.nonzero]
        return family.assuming(zero, nonzero) if all(nonzero) else None
