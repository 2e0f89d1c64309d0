"""The Moebius maps that an equivalence group has for an argument a of the arbitrary elements.

They relate formulas that no step of a normal form does, because a singular point goes to infinity:
the flow of u**2*d_u takes u/(u + 1) to u.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from classify.determining.basis import Vector
from classify.groups.transformation import Transformation
from classify.problems.model import Model
from diffalg.algebra import Element, Symbol


@dataclass
class MoebiusMaps:
    """The flows of `bend`, which is a**2*d_a, and of the translation d_a if the group has that."""

    model: Model
    argument: Symbol
    bend: Vector
    translation: Vector | None

    @cached_property
    def _inversion(self) -> Transformation | None:
        """The map to -1/a."""
        assert self.translation is not None
        one = self.model.space.ring.one
        step = Transformation.along(self.model, self.translation, one)
        bend = Transformation.along(self.model, self.bend, one)
        return step.then(bend).then(step) if step and bend else None

    def to_infinity(self, point: Element) -> Transformation | None:
        """The map to -1/(a - point). Without a translation it is a/(1 - a/point), and 0 stays."""
        if self.translation is None:
            return Transformation.along(self.model, self.bend, 1 / point) if point else None
        step = Transformation.along(self.model, self.translation, -point)
        return step.then(self._inversion) if step and self._inversion else None
