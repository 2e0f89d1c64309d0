"""The unit of work of a table: solve, verify and write the row of one normal form.

A job holds no ring and builds its own, so it gives the same row in any process and any order.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from classify import rows
from classify.forms.strata import Exclusion
from classify.jets.space import JetSpace
from classify.model import Model
from classify.tasks.member import solve_member
from classify.tasks.task import Task
from classify.tasks.writer import RowWriter
from diffalg import budget
from diffalg.algebra.element import Element
from diffalg.algebra.elementary import Root
from diffalg.algebra.packing import Parcel
from diffalg.algebra.polynomial import Polynomial
from diffalg.algebra.ranking import Unknown
from diffalg.algebra.validity import denominators
from diffalg.cases.growth import Growth
from diffalg.errors import InputError, Unfinished


class WrittenRow(NamedTuple):
    row: rows.Row
    unfinished: list[str]
    poles: Parcel[list[Polynomial]]  # of its formulas, in the row's constants


class RowJob:
    """`model` is the member with these `values`. It may use `share` of the time that is left."""

    def __init__(
        self,
        model: Model,
        values: dict[str, Element],
        *,
        task: Task,
        signs: Sequence[str],
        growth: Growth,
        excluded: Sequence[Exclusion],
        share: float,
    ) -> None:
        self.problem, self.task, self.signs, self.share = model.problem, task, list(signs), share
        self.size, self.dimension = growth.size, growth.dimension
        self.independent = [x.name for x in model.space.independent]
        self.dependent = [u.name for u in model.space.dependent]
        self.elements = {e.name: [a.name for a in e.arguments] for e in model.elements}
        self.member = Parcel((model.equations, model.constraints, model.nonzero, values))
        self.excluded = Parcel([(zero, nonzero) for zero, nonzero in excluded])

    def __call__(self) -> WrittenRow | None:
        """None if the formulas differ between the signs."""
        try:
            with budget.share(self.share):
                return self._write(*self._unpacked())
        except InputError as error:  # the member is ours, so the user's input is not at fault
            raise Unfinished(str(error)) from None

    def _unpacked(self) -> tuple[Model, dict[str, Element]]:
        space = JetSpace(self.independent, self.dependent)
        elements = [
            space.add(Unknown(name, tuple(map(space.ring.symbol, arguments))))
            for name, arguments in self.elements.items()
        ]
        equations, constraints, nonzero, values = self.member.open(space.ring)
        return Model(self.problem, space, equations, elements, constraints, nonzero), values

    def _write(self, model: Model, values: dict[str, Element]) -> WrittenRow | None:
        member, signs = solve_member(model, self.task), set(self.signs)
        if member.growth.size != self.size and member.growth.dimension != self.dimension:
            raise Unfinished("its normal form does not have the solutions of its case")
        formulas = member.formulas()
        roots = [g for e in formulas for g in e.nested_generators() if isinstance(g, Root)]
        poles = {
            f: {symbol.name for symbol in Element(f).symbols}
            for p in denominators(formulas)
            for f, _ in p.factors()
        }
        if any(s.name in signs for g in roots for s in g.symbols) or any(
            len(pole) > 1 and names and names <= signs for pole, names in poles.items()
        ):
            return None
        constants = {name for name, arguments in self.elements.items() if not arguments}
        with budget.suspended():
            excluded = [Exclusion(*system) for system in self.excluded.open(model.space.ring)]
        return WrittenRow(
            RowWriter(model, self.signs).row(values, excluded, member),
            member.unfinished,
            Parcel([p for p, names in poles.items() if names <= constants and names - signs]),
        )
