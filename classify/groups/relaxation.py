"""Inequations that the equivalence group does not keep.

With `f != 0` in u_t + f*u_x + u_xxx = 0, a boost still turns f into f + c. Normal forms are taken
in the wider class without such inequations, and a form is dropped only if its whole orbit is
excluded. Signs, and inequations on constants alone, restrict the group instead: that costs a row
at most a constant, where for a function it can cost the gauge.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from classify.groups.boundary import excluded_orbits, inequation_fences
from classify.groups.group import Group
from classify.groups.transformation import Transformation
from classify.problems.model import Model
from diffalg.algebra import Element, Polynomial, Ring
from diffalg.families import FunctionFamily, Values, assignment, move, names_in
from diffalg.functions import denominators, is_real, log


def crossed_inequations(group: Group) -> list[Polynomial]:
    """Those on functions that some generator does not keep, and that nothing else requires."""
    model, algebra = group.model, group.algebra.general
    needed = [*denominators(model.equations), *model.positive]
    essential = {factor for p in needed for factor, _ in p.factors()}
    functions = {element.name for element in model.elements if element.arguments}
    essential |= {p for p in model.nonzero if functions.isdisjoint(names_in([Element(p)]))}
    kept = list(model.nonzero)
    if essential.issuperset(kept):
        return []
    while True:  # one inequation may hide another, as f_u != 0 does f != 0
        crossed = [
            fence.component
            for fence in inequation_fences(model, kept, group.frozen)
            if any(fence.breaches(part, algebra.variables) for part in algebra.parts)
        ]
        dropped = [p for p in kept if p not in essential and any(c.vanishes(p) for c in crossed)]
        if not dropped:
            return [p for p in dict.fromkeys(model.nonzero) if p not in kept]
        kept = [p for p in kept if p not in dropped]


@dataclass(frozen=True)
class Relaxation:
    """The `strict` class without its `crossed` inequations, and the `group` of that wider class.

    Each of the `cores` has the equations of orbits that lie wholly outside the strict class.
    """

    strict: Model
    group: Group
    crossed: list[Polynomial]
    cores: list[list[Polynomial]]

    @staticmethod
    def of(group: Group) -> Relaxation:
        """For a prepared group."""
        strict = group.model
        if not group.is_known or not (crossed := crossed_inequations(group)):
            return Relaxation(strict, group, [], [])
        wider = replace(strict, nonzero=[p for p in strict.nonzero if p not in crossed])
        cores = [excluded_orbits(wider, p, group.algebra.general) for p in crossed]
        return Relaxation(strict, group.on(wider), crossed, [core for core in cores if core])

    def exclusions(self, values: Values, ring: Ring) -> list[list[Polynomial]]:
        """Systems on the parameters of these formulas, under which no equivalent member is left."""
        model, found = self.group.model, []
        for core in self.cores:
            images = [flip(values) or values for flip in self.group.discrete]
            puts = [assignment(ring, model.space.ring, model.elements, image) for image in images]
            equations = (put.of_polynomial(p).numerator for put in puts for p in core)
            found.append(list({p.primitive(): None for p in equations if p}))
        return found

    def excludes(self, values: Values) -> bool:
        """Whether no member with these formulas is equivalent to one of the strict class."""
        return not all(self.exclusions(values, Ring()))

    def representative(
        self,
        group: Group,
        family: FunctionFamily,
        signs: Sequence[str],
        fixed: Values,
        belongs: Callable[[FunctionFamily], bool],
    ) -> tuple[FunctionFamily, list[Transformation]]:
        """An equivalent family in the strict class and the step to it, if a short flow gives one.

        `group` acts on the family, which lacks the elements that are `fixed`.
        """

        def is_admitted(candidate: FunctionFamily) -> bool:
            for choice in itertools.product((1, -1), repeat=len(signs)):
                numbers = map(candidate.ring.number, choice)
                signed = candidate.substituted(dict(zip(signs, numbers, strict=True)))
                if signed is None or not self.strict.admits({**fixed, **signed.values}):
                    return False
            return True

        if not self.crossed or family.zero or is_admitted(family):
            return family, []
        ring, options = group.model.space.ring, []
        for generator in group.generators:
            for time in (ring.one, -ring.one, log(ring.number(2)), log(ring.number(3))):
                step = Transformation.along(group.model, generator, time)
                image = step(family.values) if step else None
                if step and image and all(map(is_real, image.values())):
                    values = {name: move(family.ring, value) for name, value in image.items()}
                    options.append((replace(family, values=values, nonzero=[]), [step]))
        admitted = [option for option in options if is_admitted(option[0]) and belongs(option[0])]
        return min(admitted, key=lambda o: _size(o[0].values.values()), default=(family, []))


def _size(formulas: Iterable[Element]) -> int:
    return sum(formula.size + len(formula.nested_generators()) for formula in formulas)
