"""A table with what it takes to find a member's row: the group, and the derivation."""

from __future__ import annotations

from dataclasses import dataclass, replace

from classify.determining.cases import Cases
from classify.determining.task import Question
from classify.forms.derivation import Derivation
from classify.forms.ground import Ground
from classify.forms.sizes import Size
from classify.groups.group import Group
from classify.groups.setting import Setting
from classify.problems.model import Model
from classify.tables.row_builder import Entry
from diffalg.algebra import Ring
from diffalg.cases import Controls, end_of
from diffalg.errors import InputError, Unfinished
from diffalg.families import Values, assignment

_NO_SOLUTIONS = "locate: the equations of this member have no solutions"


class NotSaved(Exception):
    """A saved result lacks what it takes to locate a member, so its table has to be computed."""


@dataclass
class Table:
    """The `entries` are its rows. It `is_complete` if every member has one.

    A table that was loaded has no `ground`, so a member's size comes from its own equations.
    """

    setting: Setting
    question: Question
    derivation: Derivation
    entries: list[Entry]
    is_complete: bool
    ground: Ground | None = None
    is_adapted: bool = False  # whether it is in other coordinates than the rows that users see

    @property
    def group(self) -> Group:
        """The group under which the rows are inequivalent."""
        return self.setting.group

    @property
    def model(self) -> Model:
        """The class of the derivation: the given one, relaxed and gauged."""
        return self.setting.model

    def solved_alone(self, member: Values) -> Size:
        """The size of a member's solutions, from its own determining equations."""
        cases = Cases(self.setting.strict.specialized(member), self.question, Controls())
        cases.grow()
        if stalled := cases.root.ends("unfinished"):
            raise Unfinished(f"this member's own equations are unfinished: {stalled[0].reason}")
        if not cases.root.leaves():
            raise InputError(_NO_SOLUTIONS)
        return Size.of(cases.root.leaves()[0].growth)

    def size_of(self, member: Values, gauged: Values | None) -> Size:
        """The size of a member as the rows have it. It is `gauged` too, if that could be done."""
        if self.ground is not None and gauged is not None:
            return self.gauged_size(gauged)
        own = self.solved_alone(member)
        sizes = {row.size for row in self.derivation.rows if row.size and row.size.agrees_with(own)}
        if len(sizes) > 1 and self.ground is None:
            raise NotSaved  # only the system of the class can tell these apart
        if len(sizes) != 1:
            raise Unfinished("no row is known to have the size of this member")
        return sizes.pop()

    def gauged_size(self, values: Values) -> Size:
        """The size of a member of the gauged class."""
        ground, model = self.ground, self.model
        if ground is None:
            raise NotSaved
        if ground.tree is not None:
            put = assignment(Ring(), model.space.ring, model.elements, values)
            end = end_of(ground.tree.root, put)
            if end.status == "inconsistent":
                raise InputError(_NO_SOLUTIONS)
            if end.leaf is None:
                raise Unfinished(f"this member lies in a branch that is {end.status}")
            return Size.of(end.leaf.growth)
        family = ground.whole_class.substituted(values)
        sizes = [] if family is None else ground.sizes_of(replace(family, zero=[]))
        if not sizes:
            raise Unfinished("the determining equations are singular for this member")
        return sizes[0]
