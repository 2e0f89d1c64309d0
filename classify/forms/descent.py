"""Normal forms by descent: normalise one equation for the elements, solve it, and go on below.

A *branch* is a subclass in normal form. If its case tree is cheap, the leaves give the subclasses
with other solutions. Otherwise some of its determining equations are separated into columns. For
each member these are independent, or one of them is the first that depends on the earlier ones.
The first choice makes the system simpler. Each of the others is a template equation, which the
group normalises and which then is solved. Either way no member is lost, up to equivalence.

A subclass is dropped only if all its members are equivalent to those of a finished branch, or if a
probe shows that they lie in the rows of a later template.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from classify.forms.catalogue import Catalogue, families_of_its_size, generality
from classify.forms.function_moves import function_moves
from classify.forms.guards import Guard
from classify.forms.moves import Move
from classify.forms.naming import named, sign_patterns
from classify.forms.orbits import Normalizer, Solve, Stage
from classify.forms.placing import NormalForm, Trail
from classify.forms.routes import Branch, OpenForm
from classify.forms.searches import Elsewhere, Search
from classify.forms.strata import Strata
from classify.forms.subclasses import SubclassStrata, formulas_of
from classify.forms.templates import Template
from classify.forms.weights import WeightSystem
from diffalg.algebra import Element, Polynomial
from diffalg.cases import Leaf, Node, freedom, whole_tree
from diffalg.cells import (
    Separated,
    blocking_constant,
    narrowest,
    narrowest_with_passive,
    single_columns,
)
from diffalg.errors import Unfinished, contained
from diffalg.families import (
    FunctionFamily,
    absorbed,
    at_poles,
    match,
    mentions,
    names_in,
    solve_conditions,
    solve_cover,
    without_instances,
)
from diffalg.runtime import budget, limits


class Descent(Catalogue):
    """The normal forms of a class, found without a case tree."""

    strata: SubclassStrata

    def _add_all_forms(self) -> None:
        try:
            with contained():
                for family in solve_conditions(FunctionFamily.of(self.strata.system)):
                    self._add_top(family)
        except Unfinished as error:
            self.unfinished.append((self.strata.root, f"the descent is unfinished: {error}"))

    def _add_top(self, family: FunctionFamily) -> None:
        """One component of the class. Its general member stays one row."""
        leaf = self.strata.leaf_of(family)
        if leaf is None:
            return
        self.strata.generic = self.strata.generic or leaf
        belongs = partial(self._belongs, home=leaf)
        normalize = Normalizer(self.group, belongs, may_split=False, admits=self._admits)
        top = Branch(NormalForm(family, Stage(family, []), (), leaf))
        search = Search(top, self.strata.system_of(family))
        self.routes.tops.append(top)
        self._add_stage(search, normalize(family, []), leaf)
        separated = narrowest(search.system) or narrowest_with_passive(search.system)
        if separated is None:
            self._classify(search)
        else:
            self._by_columns(search, separated)

    # Going down

    def _classify(self, search: Search) -> None:
        """A failure costs only what lies below this branch."""
        try:
            with contained():
                self._by_tree_or_columns(search)
        except Unfinished as error:
            self._report(search.family, error)

    @budget.suspended()
    def _report(self, family: FunctionFamily, reason: object) -> None:
        family, _ = named(family, [], self.group.model.space)
        message = f"the special members of {formulas_of(family)} are unfinished: {reason}"
        self.unfinished.append((self.strata.root, message))

    def _by_tree_or_columns(self, search: Search) -> None:
        for pivot in self.strata.exponent_pivots(search.family):
            if pivot not in search.system.nonzero:
                self._split_on(search, pivot)
                return
        if search.needs_passive and self._divide(search):
            return
        if (separated := search.explicit_columns()) is not None:
            self._by_columns(search, separated)
            return
        tree = partial(whole_tree, search.system)
        terms = limits.MAX_SUBCLASS_TERMS
        root = budget.attempt(limits.SUBCLASS_WORK, tree, terms)
        found = None
        if root is not None:
            by_tree = partial(self._by_tree, search, root, explicit=True)
            found = budget.attempt(limits.SUBCLASS_SOLVING_WORK, by_tree, terms)
        if found is None and self._divide(search):
            return
        if found is None:
            found = budget.attempt(
                limits.LAST_SUBCLASS_WORK,
                lambda: self._by_tree(search, tree()),
                limits.MAX_TEMPLATE_TERMS,
            )
        if found is None:
            raise Unfinished("its case tree swells, and no determining equation separates")
        for family in found:
            for part in search.elsewhere.members_left(family):
                self._add_family(search, part)

    def _split_on(self, search: Search, pivot: Polynomial) -> None:
        columns = [[Element(pivot)]]
        self._by_template(search, Template(search.family, columns))
        system = replace(search.system, nonzero=[*search.system.nonzero, pivot])
        self._classify(replace(search.after(Guard(search.family, columns)), system=system))

    def _divide(self, search: Search) -> bool:
        """Classify the members in several parts. False if there is no way to."""
        is_unsolved = any(mentions(p, search.family.functions) for p in search.family.zero)
        if is_unsolved or len(search.elsewhere.guards) >= limits.MAX_GUARDS:
            return False
        if (pivot := blocking_constant(search.system)) is not None:
            self._split_on(search, pivot)
            return True
        separated = search.columns()
        if separated is not None:
            self._by_columns(search, separated)
        return separated is not None

    def _by_tree(
        self, search: Search, root: Node, *, explicit: bool = False
    ) -> list[FunctionFamily] | None:
        """The subclasses of another size than the branch's general member."""
        if any(node.unproved for node in root.walk()):
            if explicit:
                return None
            self._report(search.family, "it cannot be decided when a pivot vanishes")
        local = Strata(root, [root], {})
        waiting = sorted(local.leaves, key=freedom, reverse=True)
        if waiting and not search.system.zero:
            general = local.leaves[0]
            waiting = [leaf for leaf in waiting if not local.are_alike(leaf, general)]
        left = partial(search.elsewhere.leaves_left, search.family)
        waiting = [part for leaf in waiting for part in left(leaf)]
        hints = single_columns(search.system) if waiting and search.family.functions else []
        found = []
        while waiting:
            leaf = waiting.pop(0)
            cover = solve_cover(leaf, search.system.nonzero, hints=hints)
            covered = [x for x in waiting if local.are_alike(leaf, x) and local.covers(cover, x)]
            waiting = [other for other in waiting if other not in covered]
            parts = without_instances(families_of_its_size(local, cover, covered))
            if explicit and any(part.zero and part.functions for part in parts):
                return None
            found += [family for part in parts if (family := search.family.composed(part))]
        return found

    def _by_columns(self, search: Search, separated: Separated) -> None:
        columns, passive = separated.columns, separated.passive
        guards = [Guard(search.family, columns[:k], passive) for k in range(len(columns) + 1)]
        *earlier, last = (Template(search.family, guard.columns, passive) for guard in guards[1:])
        weights = None if passive is None else WeightSystem(search.family, last, separated, passive)
        probe = weights.probe if weights and weights.is_decisive else None
        for guard, template in zip(guards, earlier, strict=False):
            self._by_template(search.after(guard, probe), template)

        latest = search.after(guards[-2])
        if weights and weights.is_decisive:
            self._by_weight_system(latest, weights)
        elif weights or not self._by_last_template(latest, last, separated):
            self._by_template(latest, last)
        system = replace(separated.rest, rows=separated.rest.rows + separated.rows_under([]))
        self._classify(replace(search.after(guards[-1]), system=system))

    def _by_template(self, search: Search, template: Template) -> None:
        """The members for which the last column is a combination of the others."""
        members = template.members.assuming(nonzero=search.system.nonzero)
        for end in self._solutions(search, template, members):
            self._add_branch(search, end)

    def _by_last_template(self, search: Search, template: Template, separated: Separated) -> bool:
        """The same, where no further relation can follow. False if its weights do not decide."""
        decide = partial(template.with_more_solutions, separated)
        parts = budget.attempt(limits.SUBCLASS_WORK, decide, limits.MAX_SUBCLASS_TERMS)
        for part in parts or ():
            for end in self._solutions(search, template, part):
                self._add_branch(search, end, is_classified=True)
        return parts is not None

    def _by_weight_system(self, search: Search, weights: WeightSystem) -> None:
        """The same, where the weights are functions."""
        members = weights.members.assuming(nonzero=search.system.nonzero)
        position = len(search.branch.stages)
        ends = self._solutions(search, weights.template, members, weights.with_more_solutions)
        if ends:
            search.branch.probes[position] = weights.probe
        for end in sorted(ends, key=self._size_of, reverse=True):
            self._add_branch(search, end, is_classified=True)

    def _size_of(self, end: Stage) -> tuple[int, ...]:
        try:
            leaf = self.strata.leaf_of(end.family)
        except Unfinished:  # it comes again with the branch, and is reported then
            leaf = None
        return () if leaf is None else leaf.growth.size

    def _solutions(
        self,
        search: Search,
        template: Template,
        members: FunctionFamily,
        select: Solve | None = None,
    ) -> list[Stage]:
        """The normal forms of some members of a template, the most general first.

        Once the group has removed what functions it can, `select` may narrow them.
        """

        def solve(normal: FunctionFamily) -> list[FunctionFamily]:
            found = solve_conditions(normal, guess=False)
            if template.passive is not None:
                found = [absorbed(f, f.ring.symbol(template.passive.name)) for f in found]
            found = list(filter(self._has_members, found))
            return [part for part in found if not search.elsewhere.holds(part.values)]

        # The characteristics are normalised first. The rest reads better after solving.
        normalize = Normalizer(
            self.group,
            self._has_members,
            solve=solve,
            admits=self._admits,
            early=template.characteristic_weights,
            scales_early=template.has_square,
            function_moves=self._function_moves,
        )
        if select is not None:
            normalize = replace(normalize, solve=select, then=replace(normalize, early=None))

        def job() -> list[Stage]:
            return [normalize(members, search.signs)] if members.leaves() else []

        stages = budget.attempt(limits.TEMPLATE_WORK, job, limits.MAX_TEMPLATE_TERMS)
        if stages is None:
            self._report(search.family, "a template equation takes too much work")
            return []
        search.branch.stages += stages
        general = search.branch.form.leaf
        ends = [
            own for s in stages for end in s.ends() for own in self._with_fewer_signs(end, general)
        ]
        return sorted(ends, key=lambda end: generality(end.family), reverse=True)

    def _function_moves(self, family: FunctionFamily) -> list[Move]:
        return function_moves(self.group.at(family.values), family)

    def _with_fewer_signs(self, end: Stage, general: Leaf) -> Iterator[Stage]:
        """Those that a discrete transformation changes are fixed.

        So are those inside functions, where constants are costly.
        """
        calls = [g for value in end.family.values.values() for g in value.generators if g.arguments]
        inside = names_in(call.element for call in calls)
        choices = [form.signs for form in self._sign_classes(end, general, sized=False)]
        for pattern in sign_patterns(choices) if choices else ():
            options = [
                (1, -1) if name in inside and not sign else (sign,)
                for name, sign in zip(end.signs, pattern, strict=True)
            ]
            for signs in itertools.product(*options):
                fixed = {name: sign for name, sign in zip(end.signs, signs, strict=True) if sign}
                family = end.family.at_numbers(fixed)
                if family is not None:
                    yield Stage(family, [name for name in end.signs if name not in fixed])

    def _has_members(self, family: FunctionFamily) -> bool:
        if family.zero and not family.leaves():
            return False
        return self.group.model.admits(family.values)

    def _add_branch(self, search: Search, end: Stage, *, is_classified: bool = False) -> None:
        """It `is_classified` if those of its members that have more solutions are finished."""
        try:
            with contained():
                self._add_new_branch(search, end, is_classified=is_classified)
        except Unfinished as error:
            self._report(end.family, error)
            budget.check_limits()

    def _add_new_branch(self, search: Search, end: Stage, *, is_classified: bool) -> None:
        family = end.family
        if not self._admits(family) or self._repeats(search, end):
            return
        leaf = self.strata.leaf_of(family)
        if leaf is None:
            return
        if leaf is not search.branch.form.leaf:
            rest = search.elsewhere.members_left(family)
            if any(part is family or self._belongs(part, leaf) for part in rest):
                self.forms += self._sign_classes(end, leaf)
        branch = Branch(OpenForm(family, end, (), leaf))
        if is_classified or not family.parameters:
            branch.is_searched = not family.parameters
            self.routes.finished.append(branch)
        else:
            self._go_below(branch, search.elsewhere)

    def _go_below(self, branch: Branch, elsewhere: Elsewhere) -> None:
        family, signs = branch.form.family, branch.form.stage.signs
        try:
            with contained():
                nonzero = [p for guard in elsewhere.guards for p in guard.inequations(family)]
                nonzero += [family.ring.symbol(name).polynomial for name in signs]
                system = self.strata.system_of(family.assuming(nonzero=nonzero))
        except Unfinished as error:
            self._report(family, error)
            return
        self._classify(Search(branch, system, elsewhere))
        self.routes.finished.append(branch)

    def _repeats(self, search: Search, end: Stage) -> bool:
        """Whether all its members are equivalent to those of finished branches."""
        family = end.family
        if any(search.elsewhere.holds(image.values) for image in self.placer.images(family.values)):
            return True
        # A branch with conditions was classified only where its own inequations hold.
        searched = [branch.form for branch in self.routes.finished if branch.is_searched]
        forms = [form for form in searched if not form.family.zero]
        placement = self.placer.place_directly(family.values, forms)
        if placement is None or not isinstance(placement.form, OpenForm):
            return False
        for value in placement.form.sign_values(placement.values):
            if len(value.numerator) > 1 or not names_in([value]) <= set(end.signs):
                return False  # it may vanish
        return not self._singular_parts(family, placement)

    def _add_family(self, search: Search, family: FunctionFamily) -> None:
        """A subclass from the leaf of a tree, which needs no further descent."""
        if not self._has_members(family) or search.elsewhere.holds(family.values):
            return
        for home in dict.fromkeys(self.strata.leaves_of(family)):
            trails = [trail for trail in self.placer.trails if trail.leaf is home]
            if any(self._lies_in(family, trail) for trail in trails):
                continue
            belongs = partial(self._belongs, home=home)
            normalize = Normalizer(
                self.group, belongs, admits=self._admits, function_moves=self._function_moves
            )
            # With its signs as constants again, a family may have more moves, such as rotations.
            signs = search.signs if family.zero else []
            self._add_stage(search, normalize(family, signs), home)

    def _lies_in(self, family: FunctionFamily, trail: Trail) -> bool:
        """Whether the family that a trail starts from has all the members of the trail's size."""
        wider = trail.first.family
        if wider.zero or family.zero or trail.first.signs:
            return False
        if generality(wider)[0] < generality(family)[0]:
            return False
        parameters = match(wider, family.values)
        if parameters is None:
            return False
        singular = at_poles(family, list(parameters.values()))
        return not any(self._belongs(part, trail.leaf) for part in singular)

    def _belongs(self, family: FunctionFamily, home: Leaf) -> bool:
        return self._has_members(family) and self.strata.has_size_of(family, home)

    def _add_stage(self, search: Search, stage: Stage, leaf: Leaf) -> None:
        ends = list(stage.ends())
        new = [end for end in ends if not search.elsewhere.holds(end.family.values)]
        trail = Trail(stage, leaf, is_whole=len(new) == len(ends))
        self._remove_members_of(trail, self.forms)
        for end in new:
            self.forms += self._sign_classes(end, leaf)
        self.placer.trails.append(trail)

    def _remove_members_of(self, trail: Trail, others: list[NormalForm]) -> None:
        """A whole trail replaces the forms that lie in the family which it starts from."""
        alike = [form for form in others if form.leaf is trail.leaf and form in self.forms]
        for form in alike if trail.is_whole else ():
            if self._lies_in(form.family, trail):
                self.forms.remove(form)
                for other in self.placer.trails:
                    other.is_whole = other.is_whole and not other.leads_to(form)
