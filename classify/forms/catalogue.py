"""The inequivalent members of a class: from the leaves of its case tree to normal forms.

The conditions of a leaf are solved, which gives families. The group removes what constants it can
from each, and leaves signs. One choice of the signs from each orbit is a normal form. Different
leaves can give equivalent forms, so in the end each form is placed among the others, and dropped
if they hold all its members.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from classify.forms.orbits import Normalizer, Solve, Stage
from classify.forms.placing import NormalForm, Placement, Placer, Trail
from classify.forms.progress import Progress, Subject
from classify.forms.routes import Routes
from classify.forms.strata import Strata
from classify.groups.group import Group
from diffalg import __version__
from diffalg.algebra import Applied
from diffalg.cases import FinishedJobs, Leaf, Node, freedom
from diffalg.errors import Unfinished, contained
from diffalg.families import (
    Cover,
    FunctionFamily,
    at_poles,
    complexity,
    is_linear_in,
    match,
    mentions,
    solve_conditions,
    without_instances,
)
from diffalg.functions import Atan, is_real
from diffalg.runtime import budget, limits


def generality(family: FunctionFamily) -> tuple[int, int]:
    """The number of arguments of its functions, and that of its constants."""
    return sum(len(function.arguments) for function in family.functions), len(family.constants)


def families_of_its_size(strata: Strata, cover: Cover, covered: list[Leaf]) -> list[FunctionFamily]:
    """The cover's families, or the parts of them that have the solutions of its leaf."""
    belongs = partial(strata.has_size_of, home=cover.leaf)
    found = []
    for family in cover.families:
        if belongs(family):
            found.append(family)
            continue
        # The leaf's equations have other solutions too, whose special members may belong.
        for leaf in [cover.leaf, *covered]:
            part = strata.restricted(family, leaf)
            if part is not None:
                found += filter(belongs, solve_conditions(part))
    return found


def _is_coupled(family: FunctionFamily) -> bool:
    """Whether its elements have several arguments in all, and conditions that are not solved."""
    arguments = sum(len(element.arguments) for element in family.elements)
    return arguments > 1 and any(mentions(p, family.functions) for p in family.zero)


def _has_spiral_argument(family: FunctionFamily) -> bool:
    """Whether a function's argument has an angle and a constant in it.

    Such a family keeps its relations, since the members that it excludes are found from those.
    """
    calls = (g for value in family.values.values() for g in value.generators)
    for call in (g for g in calls if isinstance(g, Applied)):
        has_angle = any(isinstance(inner, Atan) for inner in call.nested)
        if has_angle and not call.symbols.isdisjoint(family.constants):
            return True
    return False


class HardLeaf(Exception):
    """The conditions of a leaf take much work or stay unsolved, and another method is at hand."""


class Catalogue:
    """The normal `forms` of a class. `unfinished` has each node that lacks some, and why."""

    def __init__(
        self,
        strata: Strata,
        group: Group,
        jobs: FinishedJobs,
        may_give_up: Callable[[], bool] = lambda: False,
        size: tuple[int, ...] | None = None,
    ) -> None:
        """With a `size`, of those leaves only. The `jobs` keep what is finished.

        Raises HardLeaf if it meets one and `may_give_up`.
        """
        self.strata = strata
        self.may_give_up = may_give_up
        self.group = group
        self._size = size
        self._progress = Progress(jobs, self.name_of(strata, group), strata)
        self.found = self._progress.found
        self.forms = self.found.forms
        self.placer = Placer(group, self.found.trails, strata.may_hold)
        self.routes = Routes(self.placer, [], self.found.finished)
        self.unfinished: list[tuple[Node, str]] = []
        try:
            self._add_all_forms()
            self._step(self._remove_redundant_forms, self._progress.history, is_last=True)
        finally:
            jobs.save()
        # Workers find them in this order.
        self.forms.sort(key=lambda form: form.leaf.growth.size)
        self.found.trails.sort(key=lambda trail: trail.leaf.growth.size)

    @staticmethod
    def name_of(strata: Strata, group: Group) -> list[Any]:
        """Plain data that determine the forms of a determining system."""
        sizes = [leaf.growth.size for leaf in strata.leaves]
        leaders = [sorted(leaf.conditions.chain.members) for leaf in strata.leaves]
        problem = group.model.problem.to_dict()
        return [__version__, type(strata).__name__, problem, group.is_known, sizes, leaders]

    def _step(self, job: Callable[[], None], *subjects: Subject, is_last: bool = False) -> None:
        self._progress.step(job, *subjects)
        if not (self.unfinished or self.strata.stalled):
            self._progress.keep(force=is_last)

    # From leaves to forms

    def _add_all_forms(self) -> None:
        """The general ones go first, since their families may cover the others."""
        leaves = [leaf for leaf in self.strata.leaves if self._size in (None, leaf.growth.size)]
        leaves.sort(key=freedom, reverse=True)
        for index, leaf in enumerate(leaves):
            job = partial(self._add_unless_covered, leaf, leaves[index + 1 :])
            self._step(job, *self.strata.label(leaf))

    def _add_unless_covered(self, leaf: Leaf, later: list[Leaf]) -> None:
        covered = self.found.covered
        if leaf in covered:
            return
        waiting = [other for other in later if other not in covered]
        alike = [other for other in waiting if self.strata.are_alike(leaf, other)]
        share = limits.STALLED_LEAF_SHARE if self.strata.stalled else 1
        try:
            with contained(HardLeaf), budget.share(share):
                covered += self._add_leaf(leaf, alike)
        except Unfinished as error:
            self.unfinished.append((leaf.node, str(error)))

    def _add_leaf(self, leaf: Leaf, others: list[Leaf]) -> list[Leaf]:
        """Add the forms of a leaf, and return the other leaves that they cover too."""

        def add_solved(shallow: bool) -> list[Leaf]:
            cover = self.strata.cover(leaf, list(self.group.model.nonzero), shallow=shallow)
            if leaf.relations:
                solve = partial(self._solve_relations, leaf=leaf, shallow=shallow)
                return self._add_cover(cover, others, solve)
            if any(map(_is_coupled, cover.families)) and self.may_give_up():
                raise HardLeaf
            return self._add_cover(cover, others, solves_special=not shallow)

        is_nonlinear = any(p.total_degree() > 1 for p in leaf.system.zero)
        if is_nonlinear and not leaf.relations and self.may_give_up():
            covered = budget.attempt(limits.EASY_LEAF_WORK, partial(add_solved, False))
            if covered is None:
                raise HardLeaf
            return covered
        for shallow in (False, True):
            covered = budget.attempt(limits.NORMAL_FORM_WORK, partial(add_solved, shallow))
            if covered is not None:
                return covered
        self.unfinished.append((leaf.node, "its conditions take too much work, and stay unsolved"))
        return self._add_cover(Cover(leaf, self.strata.unsolved(leaf)), others)

    def _add_cover(
        self,
        cover: Cover,
        others: list[Leaf],
        solve: Solve | None = None,
        *,
        solves_special: bool = False,
    ) -> list[Leaf]:
        """With `solve`, the families are a cell's relations, which the group simplifies first."""
        leaf = cover.leaf
        covered = [other for other in others if self.strata.covers(cover, other)]
        belongs = partial(self.strata.has_size_of, home=leaf)
        # The general member stays one row, even if splitting it would remove more constants.
        may_split = not self.strata.is_whole_class(leaf)
        normalize = Normalizer(
            self.group, belongs, may_split, solve, self._admits, solves_special=solves_special
        )
        families = cover.families
        if solve is None:
            families = without_instances(families_of_its_size(self.strata, cover, covered))
        stages = [normalize(family, []) for family in families if belongs(family)]

        # The catalogue changes only at the end, since a limit may cut this attempt off.
        forms = []
        for stage in stages:
            for end in stage.ends():
                forms += self._sign_classes(end, leaf)
        self.forms += forms
        self.placer.trails += [Trail(stage, leaf) for stage in stages]
        return covered

    def _solve_relations(
        self, family: FunctionFamily, leaf: Leaf, *, shallow: bool
    ) -> list[FunctionFamily]:
        """Those of a cell. If they are linear, no simpler relation hides behind them."""
        is_linear = all(is_linear_in(family, p, family.functions) for p in family.zero)

        def solutions(part: FunctionFamily | None) -> list[FunctionFamily]:
            if part is None:
                return []
            found = solve_conditions(part, guess=not (is_linear or shallow))
            if any(map(_has_spiral_argument, found)):
                cases = [case.system for case in part.leaves()]
                found = [replace(part, zero=case.zero, nonzero=case.nonzero) for case in cases]
            return [f for f in found if self.strata.has_size_of(f, leaf)]

        families = []
        for part in solutions(family):
            if part.zero:
                # Closed forms should not hide in a row that has none.
                for constant in part.constants:
                    special = solutions(part.at_numbers({constant.name: 0}))
                    if special and not any(f.zero for f in special):
                        families += special
                        part = part.assuming(nonzero=[constant.polynomial])
            families.append(part)
        return without_instances(families)

    def _admits(self, family: FunctionFamily) -> bool:
        """Whether it is real, and can have the signs that the class requires."""
        model = self.group.model
        if not all(map(is_real, family.values.values())):
            return False
        return not model.positive or model.has_signs(family.values)

    def _sign_classes(self, stage: Stage, leaf: Leaf, *, sized: bool = True) -> list[NormalForm]:
        """One choice of the signs from each orbit of the discrete transformations.

        If they are `sized`, only the members with the size of the leaf count.
        """
        forms: list[NormalForm] = []
        for signs in itertools.product((1, -1), repeat=len(stage.signs)):
            family = stage.family.at_numbers(dict(zip(stage.signs, signs, strict=True)))
            if family is None or not self._admits(family):
                continue
            if signs and sized and not self.strata.has_size_of(family, leaf):
                continue
            source = family if family.zero else None
            placement = self.placer.place_directly(family.values, forms, source)
            singular = self._singular_parts(family, placement) if placement else []
            if sized:
                singular = [part for part in singular if self.strata.has_size_of(part, leaf)]
            if placement is None or singular:
                forms.append(NormalForm(family, stage, signs, leaf))
        return forms

    # Forms that repeat

    def _remove_redundant_forms(self) -> None:
        """Of two equivalent forms the less general one goes, or else the longer, or the later."""

        def merit(form: NormalForm) -> tuple[tuple[int, int], int]:
            return generality(form.family), -complexity(form.family)

        latest_first = self.forms[::-1]
        try:
            with contained():
                for form in sorted(latest_first, key=merit):
                    if self._is_redundant(form, [f for f in self.forms if f is not form]):
                        self.forms.remove(form)
        except Unfinished as error:
            self.unfinished.append((self.strata.root, f"some rows may be equivalent: {error}"))

    def _is_redundant(self, form: NormalForm, others: list[NormalForm]) -> bool:
        rivals = [other for other in others if generality(other.family) >= generality(form.family)]
        if not form.family.zero:
            return self._is_covered(form.family, form, others, rivals)
        alike = [rival for rival in rivals if rival.leaf.growth.size == form.leaf.growth.size]
        return any(rival.holds(form.family.values, form.family) for rival in alike)

    def _is_covered(
        self,
        family: FunctionFamily,
        form: NormalForm,
        others: list[NormalForm],
        rivals: list[NormalForm],
    ) -> bool:
        """Whether its generic member is equivalent to a rival, and its special ones to others."""
        placement = self.placer.place(family.values, form.leaf, rivals, origin=form)
        if placement is None:
            return False
        for special in self._left_behind(family, form.leaf, placement):
            if special.zero or not self._is_covered(special, form, others, others):
                return False
        return True

    def _left_behind(
        self, family: FunctionFamily, leaf: Leaf, placement: Placement
    ) -> list[FunctionFamily]:
        """The singular parts that have the size of the leaf."""
        parts = self._singular_parts(family, placement)
        return [part for part in parts if self.strata.has_size_of(part, leaf)]

    def _singular_parts(self, family: FunctionFamily, placement: Placement) -> list[FunctionFamily]:
        """The family's members for which the placement of its generic member is singular."""
        formulas = [value for step in placement.steps for value in step.forward + step.backward]
        formulas += placement.values.values()
        parameters = match(placement.form.family, placement.values)
        if parameters is not None:
            formulas += parameters.values()
        return at_poles(family, formulas)
