"""The inequivalent members of a class: from the strata to normal forms, and back for one member."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, partial

from classify.forms.moves import Move
from classify.forms.orbits import Normalizer, Solve, Stage
from classify.forms.strata import Strata
from classify.groups.group import Group
from classify.groups.transformation import Transformation
from classify.jets.flows import flow
from diffalg.algebra import Ring, Unknown
from diffalg.cases import Leaf, Node, freedom, vanishes_on
from diffalg.errors import Unfinished, contained
from diffalg.families import (
    Cover,
    FunctionFamily,
    Values,
    assignment,
    at_poles,
    complexity,
    is_linear_in,
    match,
    move,
    solve_conditions,
    without_instances,
)
from diffalg.functions import is_real
from diffalg.runtime import budget, limits


@dataclass(eq=False)
class NormalForm:
    """A normal form with definite signs. `stage` is the same form with its signs left open."""

    family: FunctionFamily
    stage: Stage
    signs: tuple[int, ...]
    leaf: Leaf


@dataclass
class Placement:
    form: NormalForm
    steps: list[Transformation]
    values: Values  # the member after the steps


def _generality(family: FunctionFamily) -> tuple[int, int]:
    return sum(len(function.arguments) for function in family.functions), len(family.constants)


class Catalogue:
    def __init__(self, strata: Strata, group: Group) -> None:
        self.strata, self.group = strata, group
        self.roots: list[tuple[Stage, Leaf]] = []
        self.forms: list[NormalForm] = []
        self.unfinished: list[tuple[Node, str]] = []
        waiting = sorted(strata.leaves, key=freedom, reverse=True)
        # Where the search ran out of time, one hard leaf must not starve the easy ones.
        share = 0.15 if strata.stalled else 1
        while waiting:
            leaf = waiting.pop(0)
            try:
                alike = [other for other in waiting if strata.are_alike(leaf, other)]
                with contained(), budget.share(share):
                    covered = self._add(leaf, alike)
                waiting = [other for other in waiting if other not in covered]
            except Unfinished as error:
                self.unfinished.append((leaf.node, str(error)))
        try:
            with contained():
                self._remove_redundant_forms()
        except Unfinished as error:
            self.unfinished.append((strata.root, f"some rows may be equivalent: {error}"))

    def _explicit_families(self, closure: Cover, covered: list[Leaf]) -> list[FunctionFamily]:
        found = []
        for family in closure.families:
            if self.strata.has_size_of(family, closure.leaf):
                found.append(family)
                continue
            # The leaf's equations have other solutions too, whose special members may belong.
            for part in filter(
                None, (self.strata.restricted(family, leaf) for leaf in [closure.leaf, *covered])
            ):
                found += [
                    f for f in solve_conditions(part) if self.strata.has_size_of(f, closure.leaf)
                ]
        return found

    def _solutions(
        self, family: FunctionFamily, leaf: Leaf, *, shallow: bool
    ) -> list[FunctionFamily]:
        """Of a cell's relations. If they are linear, no simpler relation hides behind them."""
        is_linear = all(is_linear_in(family, p, family.functions) for p in family.zero)

        def solved(part: FunctionFamily | None) -> list[FunctionFamily]:
            found = solve_conditions(part, guess=not (is_linear or shallow)) if part else []
            return [f for f in found if self.strata.has_size_of(f, leaf)]

        families = []
        for part in solved(family):
            for constant in part.constants if part.zero else ():
                # Closed forms should not hide in a row that has none.
                special = solved(part.substituted({constant.name: part.ring.zero}))
                if special and not any(f.zero for f in special):
                    families += special
                    part = part.assuming(nonzero=[constant.polynomial])
            families.append(part)
        return without_instances(families)

    def _add(self, leaf: Leaf, others: list[Leaf]) -> list[Leaf]:
        """Add the forms of a leaf, and return the other leaves that they cover too."""

        def solved(shallow: bool) -> list[Leaf]:
            closure = self.strata.closure(leaf, list(self.group.model.nonzero), shallow=shallow)
            solve = partial(self._solutions, leaf=leaf, shallow=shallow) if leaf.relations else None
            return self._add_closure(closure, others, solve)

        for shallow in (False, True):
            if (
                covered := budget.attempt(limits.NORMAL_FORM_WORK, partial(solved, shallow))
            ) is not None:
                return covered
        self.unfinished.append((leaf.node, "its conditions take too much work, and stay unsolved"))
        return self._add_closure(Cover(leaf, self.strata.unsolved(leaf)), others)

    def _add_closure(
        self, closure: Cover, others: list[Leaf], solve: Solve | None = None
    ) -> list[Leaf]:
        leaf, covered = (
            closure.leaf,
            [other for other in others if self.strata.covers(closure, other)],
        )
        belongs = partial(self.strata.has_size_of, home=leaf)
        # The general member stays one row, even if splitting it would remove more constants.
        may_split = not self.strata.is_whole_class(leaf)
        normalize = Normalizer(self.group, belongs, may_split, solve, self._admits)
        families = closure.families
        if solve is None:
            families = without_instances(self._explicit_families(closure, covered))
        roots = [normalize(family, []) for family in families if belongs(family)]
        self.forms += [
            form for root in roots for end in root.ends() for form in self._sign_classes(end, leaf)
        ]
        self.roots += [(root, leaf) for root in roots]
        return covered

    def _admits(self, family: FunctionFamily) -> bool:
        """Whether it is real, and can have the signs that the class requires."""
        model = self.group.model
        if not all(map(is_real, family.values.values())):
            return False
        return not model.positive or model.has_signs(family.values)

    def _sign_classes(self, stage: Stage, leaf: Leaf) -> list[NormalForm]:
        """One choice of the signs from each orbit of the discrete transformations."""
        forms: list[NormalForm] = []
        ring = stage.family.ring
        for signs in itertools.product((1, -1), repeat=len(stage.signs)):
            family = stage.family.substituted(
                {name: ring.number(s) for name, s in zip(stage.signs, signs, strict=True)}
            )
            if family is None or not self._admits(family):
                continue
            if signs and not self.strata.has_size_of(family, leaf):
                continue
            placement = self._place_directly(family.values, forms, family)
            if placement is None or self._left_behind(family, leaf, placement):
                forms.append(NormalForm(family, stage, signs, leaf))
        return forms

    def _remove_redundant_forms(self) -> None:
        def expendability(form: NormalForm) -> tuple[tuple[int, int], int]:
            return _generality(form.family), -complexity(form.family)

        latest_first = self.forms[::-1]
        for form in sorted(latest_first, key=expendability):
            others = [other for other in self.forms if other is not form]
            rivals = [f for f in others if _generality(f.family) >= _generality(form.family)]
            if form.family.zero:
                alike = (f for f in rivals if f.leaf.growth.size == form.leaf.growth.size)
                redundant = any(_lies_in(f, form.family.values, form.family) for f in alike)
            else:
                redundant = self._is_covered(form.family, form, others, rivals)
            self.forms = others if redundant else self.forms

    def _is_covered(
        self,
        family: FunctionFamily,
        form: NormalForm,
        others: list[NormalForm],
        rivals: list[NormalForm],
    ) -> bool:
        """Whether its generic member is equivalent to a rival, and its special ones to others."""
        placement = self.place(family.values, form.leaf, rivals, form)
        if placement is None:
            return False
        rest = self._left_behind(family, form.leaf, placement)
        return all(not f.zero and self._is_covered(f, form, others, others) for f in rest)

    def _left_behind(
        self, family: FunctionFamily, leaf: Leaf, placement: Placement
    ) -> list[FunctionFamily]:
        """The family's members for which the placement of its generic member is singular."""
        formulas = [value for step in placement.steps for value in step.forward + step.backward]
        formulas += placement.values.values()
        formulas += (match(placement.form.family, placement.values) or {}).values()
        parts = at_poles(family, formulas)
        return [part for part in parts if self.strata.has_size_of(part, leaf)]

    def _images(
        self, values: Values, transformations: list[Transformation]
    ) -> Iterator[tuple[Transformation, Values]]:
        """The distinct real images of a member."""
        ring, seen = Ring(), set()
        for transformation in transformations:
            image = transformation(values)
            if image is not None and all(map(is_real, image.values())):
                key = tuple(move(ring, value) for value in image.values())
                if key not in seen:
                    seen.add(key)
                    yield transformation, image

    def _place_directly(
        self, values: Values, forms: list[NormalForm], source: FunctionFamily | None = None
    ) -> Placement | None:
        for transformation, image in (
            self._images(values, self.group.at(values).discrete) if forms else ()
        ):
            for form in forms:
                if _lies_in(form, image, source if source and source.zero else None):
                    return Placement(form, [transformation], image)
        return None

    def _follow(
        self, family: FunctionFamily, move: Move, constants: Values, values: Values
    ) -> tuple[Transformation | None, Values | None]:
        """A move for the member with these values and constants, and the member that it gives."""
        group = self.group.at(family.values)
        model, count = group.model, len(group.model.space.coordinates)
        put = assignment(model.space.ring, family.ring, family.parameters, constants)
        try:
            generator = group.combination(list(map(put, move.weights)), values)
            time = move.time(put)
        except ArithmeticError:
            return None, None
        step = Transformation.along(model, generator, time)
        if step is not None and (image := step(values)) is not None:
            return step, image
        # The flow may have no closed form on the whole class, but have one on this family.
        clock = family.ring.dummy()
        if family.functions or (moved := flow(dict(move.rates), clock)) is None:
            return None, None
        at_time = assignment(
            put.target,
            family.ring,
            [*family.parameters, Unknown(clock.name)],
            {**constants, clock.name: time},
        )
        try:
            later = {**constants, **{c.name: at_time(value) for c, value in moved.items()}}
        except ArithmeticError:
            return None, None
        member = family.substituted(later)
        still = [model.space.ring.zero for _ in model.elements]
        return Transformation.along(
            model, generator[:count] + still, time
        ), member.values if member else None

    def _descend(self, stage: Stage, values: Values) -> tuple[list[Transformation], Values] | None:
        """Follow the moves that normalised the family, on one of its members."""
        if (constants := match(stage.family, values)) is None:
            return None
        for special in stage.special:
            if found := self._descend(special, values):
                return found
        if stage.move is None or stage.following is None:
            return None if stage.solved else ([], values)
        step, image = self._follow(stage.family, stage.move, constants, values)
        found = self._descend(stage.following, image) if image else None
        return ([step, *found[0]], found[1]) if step and found else None

    def place(
        self,
        values: Values,
        leaf: Leaf,
        forms: list[NormalForm],
        origin: NormalForm | None = None,
        depth: int = 3,
    ) -> Placement | None:
        """The form that a member of this leaf is equivalent to, and how."""
        forms = [form for form in forms if form.leaf.growth.size == leaf.growth.size]
        roots = [
            (root, home)
            for root, home in self.roots
            if (root.move or root.solved) and home.growth.size == leaf.growth.size
        ]
        if origin is not None:  # nothing is gained by going down the way that it came from
            roots = [
                (r, h) for r, h in roots if any(f.stage is end for f in forms for end in r.ends())
            ]
        model, discrete = self.group.model, self.group.at(values).discrete
        inversions = [
            inversion.then(d)
            for inversion in self.group.at(values).inversions(values)
            for d in discrete
        ]
        # A reflection may be needed first, to bring a member into a family's real form.
        for first, start in self._images(values, discrete + inversions) if forms else ():
            put = assignment(Ring(), model.space.ring, model.elements, start)
            fits = cache(partial(self.strata.may_hold, put=put))
            for form in forms:
                if (form.leaf.relations or fits(form.leaf)) and _lies_in(form, start):
                    return Placement(form, [first], start)
            for root, home in roots if depth else ():
                own = origin is not None and any(origin.stage is end for end in root.ends())
                if (
                    (own and any(first is d for d in discrete))
                    or not fits(home)
                    or not (found := self._descend(root, start))
                ):
                    continue
                roots = [entry for entry in roots if entry[0] is not root]
                if origin is None:
                    placement = self.place(found[1], leaf, forms, None, depth - 1)
                else:
                    placement = self._place_directly(
                        found[1], [form for form in forms if form.leaf is home]
                    )
                if placement:
                    return replace(placement, steps=[first, *found[0], *placement.steps])
        return None


def _lies_in(form: NormalForm, values: Values, source: FunctionFamily | None = None) -> bool:
    """`source` is the family that the values come from, if they obey conditions."""
    family = form.family
    found = match(family, values)
    if found is None or not family.zero:
        return found is not None
    put = assignment(source.ring if source else Ring(), family.ring, family.parameters, found)
    if form.leaf.relations and not all(map(put.of_polynomial, family.nonzero_constants())):
        return False
    left = [p for equation in family.zero if (p := put.of_polynomial(equation).numerator)]
    return not left or (
        source is not None and all(vanishes_on(leaf, left) for leaf in source.leaves())
    )
