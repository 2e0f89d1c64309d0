"""The walk from a case tree to a table: one verified row for each normal form."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

from classify.forms.catalogue import Catalogue
from classify.forms.cells import strata_of
from classify.forms.discrete import SEARCHED
from classify.forms.gauge import Gauge, find_gauge
from classify.forms.group import Group
from classify.model import Model
from classify.tasks.row_builder import Entry, RowBuilder
from classify.tasks.task import Task
from diffalg import budget
from diffalg.cases.nodes import Node
from diffalg.cases.search import Controls
from diffalg.dependence.tree import determining_tree

_CATALOGUE_SHARE = 0.7  # of a time limit, so that the forms found by then still get their rows


class Table:
    """The rows of a class."""

    def __init__(self, model: Model, task: Task, root: Node, controls: Controls) -> None:
        self.original, self.task, self.root = model, task, root
        self.unfinished: list[str] = []
        self.gauges: list[Gauge] = []
        self.group = Group(model, task.ansatz(model))
        self._fix_gauges(controls)
        self.strata = strata_of(self.root)
        with budget.share(_CATALOGUE_SHARE):
            self.catalogue = Catalogue(self.strata, self.group)
        builder = RowBuilder(model, self.model, self.fixed, task, self.strata, controls.executor)
        for leaf, reason in self.catalogue.unfinished:
            self.unfinished.append(
                f"no rows for {builder.describe(leaf)}: {reason}" if leaf.system else reason
            )
        self.entries = sorted(builder.entries(self.catalogue.forms), key=self._place)
        self.unfinished += builder.unfinished

    @property
    def model(self) -> Model:
        """The class after gauging."""
        return self.group.model

    @property
    def notes(self) -> list[str]:
        kind = (
            "affine equivalence transformations"
            if self.group.algebra.affine
            else "equivalence group"
        )
        found = [
            f"Normal forms are taken over the reals, under the connected {kind} and {SEARCHED}."
        ]
        if self.gauges:
            fixed = " and ".join(f"{name} = {value}" for name, value in self.fixed.items())
            found.append(
                f"The arbitrary functions in the equivalence group bring every member to {fixed}."
            )
        count = len(self.model.space.coordinates)
        if any(
            any(part.values[count:])
            for part in self.group.families
            if any(f.arguments for f in part.functions)
        ):
            found.append(
                "Of the group's other infinite families only polynomials were used, so rows may "
                "be equivalent under the rest."
            )
        return found

    @cached_property
    def fixed(self) -> dict[str, int]:
        return {gauge.element.name: gauge.value for gauge in self.gauges}

    def _fix_gauges(self, controls: Controls) -> None:
        self.unfinished += self.group.prepare()
        while any(e.arguments for e in self.model.elements) and (gauge := find_gauge(self.group)):
            self.gauges.append(gauge)
            model = self.model.specialized(
                {gauge.element.name: self.model.space.ring.number(gauge.value)}
            )
            self.group = Group(model, self.task.ansatz(model))
            self.unfinished += self.group.prepare()
        if self.gauges:
            self.root = determining_tree(
                self.task.system(self.model),
                replace(controls, checkpoint=None),
                self.model.space.is_taken,
            )
            self.unfinished += [
                f"a branch of the gauged class: {leaf.reason}"
                for leaf in self.root.leaves("unfinished")
            ]

    def _place(self, entry: Entry) -> tuple[object, ...]:
        row, leaf = entry.row, entry.forms[0].leaf
        texts = list(row.set.values())
        return (
            not self.strata.is_whole_class(leaf),
            leaf.growth.size,
            bool(row.zero),
            len(row.functions),
            len("".join(texts)),
            [t.replace("-", "~") for t in texts],
        )
