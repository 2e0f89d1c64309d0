"""The choice of the split for a subclass. It depends on counted work, and never on time.

The case tree of the determining system is the best split: its leaves need no further search. But
completion eliminates all constants, so it may swell, or end in conditions that no rule solves.
Furcate splitting keeps those constants, as the weights of a template equation of first order.
Where no determining equation separates into columns for that, those of the modes may.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, partial

from classify.forms.elsewhere import Elsewhere
from classify.forms.ground import Ground
from classify.forms.leaves import LeafSolver, SolvedCase
from classify.forms.strata import Strata
from diffalg.algebra import Element, Polynomial, Ring, Symbol
from diffalg.cases import Leaf, System, whole_tree
from diffalg.errors import Unfinished
from diffalg.families import FunctionFamily, calls_in, mentions, solve_conditions, without_instances
from diffalg.runtime import budget, limits
from diffalg.separation import (
    Separated,
    blocking_constant,
    find_modes,
    integrated,
    narrowest,
    narrowest_with_passive,
    single_columns,
)


@dataclass
class Leaves:
    """A split by a case `tree`. Some leaves are `generic`, and some are left to a `later` template.

    The others are `solved`, and so are the special members of the later ones.
    """

    tree: Strata
    generic: list[Leaf]
    later: list[Leaf]
    solved: list[SolvedCase]


@dataclass
class ByModes:
    """A split by the modes in some `variables`, as `diffalg.separation.modes` defines them.

    A steady one makes the `columns` dependent. The members with any other lie in the `families`.
    """

    variables: list[Symbol]
    columns: list[list[Element]]
    families: list[FunctionFamily]


Split = Leaves | Separated | Polynomial | ByModes


def choose_split(subclass: Search) -> Split:
    """The leaves of a case tree, the columns of templates, a pivot that may vanish, or modes."""
    if (forced := subclass.forced_split()) is not None:
        return forced
    if (tree := subclass.brief_tree()) is not None:
        leaves = subclass.leaves(tree)
        if leaves is not None:
            return leaves
    if subclass.template is not None:
        return subclass.template
    if (modes := subclass.modes()) is not None:
        return modes
    leaves = subclass.leaves(subclass.last_tree())
    assert leaves is not None  # without a template, any leaves are taken
    return leaves


class Search:
    """The members of a `family` that are not `elsewhere`, and the ways to split them."""

    def __init__(
        self, ground: Ground, family: FunctionFamily, system: System, elsewhere: Elsewhere
    ) -> None:
        self.ground, self.family, self.system, self.elsewhere = ground, family, system, elsewhere

    def brief_tree(self) -> Strata | None:
        """The case tree, unless it swells."""
        return self._tree(limits.TREE_WORK, limits.MAX_TREE_TERMS)

    def last_tree(self) -> Strata:
        """The case tree of a subclass that has no other split."""
        tree = self._tree(limits.LAST_TREE_WORK, limits.MAX_TEMPLATE_TERMS)
        if tree is None:
            raise Unfinished("its case tree swells, and no determining equation separates")
        return tree

    def _tree(self, work: int, terms: int) -> Strata | None:
        root = budget.attempt(work, partial(whole_tree, self.system), terms)
        return None if root is None else Strata(root, [root], {})

    def leaves(self, tree: Strata) -> Leaves | None:
        """The solved leaves. None if some are not explicit, and a template may do better."""
        if any(node.unproved for node in tree.root.walk()) and self.template is not None:
            return None
        found = Leaves(tree, [], [], [])
        waiting = []
        for leaf in tree.leaves:
            if self._is_generic(leaf, tree):
                found.generic.append(leaf)
            elif (singular := self._left_by_probes(leaf)) == [leaf]:
                waiting.append(leaf)
            else:
                found.later.append(leaf)
                waiting += singular
        solved = self._solver(tree).cases(waiting, self._prefers_template) if waiting else []
        return None if solved is None else replace(found, solved=solved)

    def _solver(self, tree: Strata) -> LeafSolver:
        hints = single_columns(self.system) if self.family.functions else []
        return LeafSolver(tree, self.system.nonzero, hints)

    def _prefers_template(self) -> bool:
        """Whether a template is likely to give closed forms where the tree does not."""
        return budget.remaining() != 0 and self.template is not None

    def _is_generic(self, leaf: Leaf, tree: Strata) -> bool:
        """Whether it has the size of the generic member, which has its row already."""
        if self.system.zero or not self.elsewhere.generic:
            return False
        return tree.are_alike(leaf, tree.leaves[0])

    def _left_by_probes(self, leaf: Leaf) -> list[Leaf]:
        """The leaf, or those parts of it that get no row from a later template."""
        for probe, _ in self.elsewhere.probes:
            singular = probe.singular_leaves(self.family, leaf)
            if singular is not None:
                return [part for own in singular for part in self._left_by_probes(own)]
        return [leaf]

    def forced_split(self) -> Separated | Polynomial | None:
        """The split that has to come before a case tree, if there is one.

        The system holds only where no exponent is special. And with a function of two variables
        the conditions of a tree would be PDEs.
        """
        for pivot in self.ground.systems.exponent_pivots(self.family):
            if pivot not in self.system.nonzero:
                return pivot
        if self._needs_passive and self.template is not None:
            return self.template
        return self._explicit_columns()

    @property
    def _has_passive(self) -> bool:
        """Whether a passive variable was needed on the way here."""
        return any(guard.passive for guard, _ in self.elsewhere.guards)

    @property
    def _needs_passive(self) -> bool:
        return self._has_passive and any(len(f.arguments) > 1 for f in self.family.functions)

    def _explicit_columns(self) -> Separated | None:
        """Columns such as u and u**n, which only set a few constants apart and then split a row."""
        if not self._has_passive or not self.family.functions or self.family.zero:
            return None
        separated = narrowest(self.system)
        if separated is None or calls_in([e for column in separated.columns for e in column]):
            return None
        return separated

    @cached_property
    def template(self) -> Separated | Polynomial | None:
        """A pivot in the constants that blocks an equation, or else the fewest columns."""
        guards = self.elsewhere.guards
        is_unsolved = any(mentions(p, self.family.functions) for p in self.family.zero)
        if (guards and is_unsolved) or len(guards) >= limits.MAX_GUARDS:
            return None
        pivot = blocking_constant(self.system)
        return self._columns() if pivot is None else pivot

    def modes(self) -> ByModes | None:
        """None if they set no members apart, or if their conditions take too much work."""

        def solve() -> ByModes | None:
            if (modes := find_modes(self.system)) is None:
                return None
            cases = [self.family.assuming(case.zero, case.nonzero) for case in modes.exponential]
            families = [family for case in cases for family in solve_conditions(case)]
            return ByModes(modes.variables, modes.steady.columns, without_instances(families))

        if len(self.elsewhere.guards) >= limits.MAX_GUARDS:
            return None
        return budget.attempt(limits.MODES_WORK, solve, limits.MAX_TREE_TERMS)

    def _columns(self) -> Separated | None:
        """A determining equation written as sum(weight * column), or None if none separates.

        For u_t = D(f*u_x, x) the columns are f, f_u and u*f_u. Constant weights are preferred to
        functions of a passive variable. Under a probe one equation goes alone, which leads to
        case trees soon, and the probe takes most of their leaves.
        """
        integrate = partial(integrated, self.system, lambda _: Ring.dummy_name())
        narrow = partial(narrowest, alone=bool(self.elsewhere.probes))
        separated = narrow(self.system)
        if separated is None and self._needs_passive:
            linear = integrate(by_functions=False)
            separated = narrow(linear) or narrowest_with_passive(linear)
        return separated or narrow(integrate()) or narrowest_with_passive(self.system)


class ClassSearch(Search):
    """The whole class. Its case tree is the public one, which workers and checkpoints share."""

    def __init__(self, ground: Ground) -> None:
        super().__init__(ground, ground.whole_class, ground.cases.system, Elsewhere())

    def brief_tree(self) -> Strata | None:
        return self.ground.tree

    def last_tree(self) -> Strata:
        return self.ground.whole_tree()

    def forced_split(self) -> None:
        return None

    @cached_property
    def integrated(self) -> Search:
        """The same members, with the system that templates start from."""
        system = self.ground.systems.of(self.family)
        return Search(self.ground, self.family, system, self.elsewhere)

    @cached_property
    def template(self) -> Separated | Polynomial | None:
        return self.integrated.template if self.ground.allows_templates else None

    def modes(self) -> ByModes | None:
        return self.integrated.modes() if self.ground.allows_templates else None

    def _prefers_template(self) -> bool:
        """Templates for one variable after another multiply, and the tree is at hand."""
        arguments = {function.arguments for function in self.family.functions}
        return super()._prefers_template() and (
            len(arguments) == 1 or narrowest(self.integrated.system) is None
        )

    def _solver(self, tree: Strata) -> LeafSolver:
        return LeafSolver(tree, list(self.ground.group.model.nonzero), [])
