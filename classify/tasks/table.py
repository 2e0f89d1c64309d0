"""The walk from a case tree to a table: one verified row for each normal form."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

from classify import rows
from classify.forms.catalogue import Catalogue, Form
from classify.forms.cells import strata_of
from classify.forms.discrete import SEARCHED
from classify.forms.gauge import Gauge, find_gauge
from classify.forms.group import Group
from classify.forms.naming import named, reparametrized, sign_patterns
from classify.forms.strata import Exclusion
from classify.model import Model
from classify.tasks.member import solve_member
from classify.tasks.task import Task
from classify.tasks.writer import RowWriter
from diffalg import budget
from diffalg.algebra.element import Element
from diffalg.algebra.elementary import Root
from diffalg.algebra.polynomial import Polynomial
from diffalg.algebra.validity import denominators
from diffalg.cases.nodes import Node
from diffalg.cases.search import Controls
from diffalg.dependence.tree import determining_tree
from diffalg.errors import Unfinished
from diffalg.integration.conditions import solve_conditions
from diffalg.integration.family import Family, move
from diffalg.notation.printer import write_condition

_CATALOGUE_SHARE = 0.7  # of a time limit, so that the forms found by then still get their rows


class Table:
    """The rows of a class. Each of `entries` is a row, its family and its normal forms."""

    def __init__(self, model: Model, task: Task, root: Node, controls: Controls) -> None:
        self.original, self.task, self.root = model, task, root
        self.unfinished: list[str] = []
        self.gauges: list[Gauge] = []
        self.group = Group(model, task.ansatz(model))
        self.entries: list[tuple[rows.Row, Family, list[Form]]] = []
        self._fix_gauges(controls)
        self.strata = strata_of(self.root)
        with budget.share(_CATALOGUE_SHARE):
            self.catalogue = Catalogue(self.strata, self.group)
        for leaf, reason in self.catalogue.unfinished:
            self.unfinished.append(
                f"no rows for {self._describe(leaf)}: {reason}" if leaf.system else reason
            )
        self._write_rows()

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

    def _describe(self, leaf: Node) -> str:
        equations = [
            f"{write_condition(self.model.space, p)} = 0"
            for p in leaf.relations or leaf.conditions.chain.polynomials()
        ]
        return f"the case {', '.join(equations)}" if equations else "the generic case"

    def _write_rows(self) -> None:
        stages = {id(form.stage): form.stage for form in self.catalogue.forms}
        share = 0.5 if self.root.leaves("unfinished") else 1
        for stage in stages.values():
            forms = [form for form in self.catalogue.forms if form.stage is stage]
            waiting = sign_patterns([form.signs for form in forms])
            while waiting:
                pattern = waiting.pop(0)
                own = [
                    f
                    for f in forms
                    if all(p in (0, s) for p, s in zip(pattern, f.signs, strict=True))
                ]
                fixed = {
                    name: stage.family.ring.number(p)
                    for name, p in zip(stage.signs, pattern, strict=True)
                    if p
                }
                try:
                    family = stage.family.substituted(fixed)
                    assert family is not None
                    family, signs = named(
                        reparametrized(family, stage.signs), stage.signs, self.original.space
                    )
                    with budget.share(share):
                        row = self._row(family, signs, own[0].leaf)
                except Unfinished as error:
                    self.unfinished.append(
                        f"no row for a member of {self._describe(own[0].leaf)}: {error}"
                    )
                    continue
                if row is None:  # the formulas differ between the signs
                    position = pattern.index(0)
                    waiting += [
                        (*pattern[:position], sign, *pattern[position + 1 :]) for sign in (1, -1)
                    ]
                else:
                    self.entries.append((row, family, own))
        self.entries.sort(key=lambda entry: self._place(entry[0], entry[2][0].leaf))

    def _place(self, row: rows.Row, leaf: Node) -> tuple[object, ...]:
        texts = list(row.set.values())
        return (
            not self.strata.is_whole_class(leaf),
            leaf.growth.size,
            bool(row.zero),
            len(row.functions),
            len("".join(texts)),
            [t.replace("-", "~") for t in texts],
        )

    def _member(self, family: Family) -> tuple[Model, dict[str, Element]]:
        values = {
            name: family.ring.number(value) for name, value in self.fixed.items()
        } | family.values
        model = self.original.specialized(values, family.parameters)
        ring = model.space.ring
        if family.zero:
            leaf = family.leaves()[0]
            assert leaf.system is not None
            model.constraints = [move(ring, Element(p)).numerator for p in leaf.system.zero]
            model.nonzero += [move(ring, Element(p)).numerator for p in leaf.system.nonzero]
        return model, {e.name: move(ring, values[e.name]) for e in self.original.elements}

    def _row(
        self, family: Family, signs: Sequence[str], leaf: Node, *, nested: bool = False
    ) -> rows.Row | None:
        model, values = self._member(family)
        member = solve_member(model, self.task)
        ring = model.space.ring
        if (
            member.growth.size != leaf.growth.size
            and member.growth.dimension != leaf.growth.dimension
        ):
            raise Unfinished("its normal form does not have the solutions of its case")
        formulas = member.formulas()
        roots = [g for e in formulas for g in e.nested_generators() if isinstance(g, Root)]
        poles = [f for p in denominators(formulas) for f, _ in p.factors()]
        if any(s.name in signs for g in roots for s in g.symbols):
            return None
        if any(
            len(pole) > 1 and all(s.name in signs for s in Element(pole).symbols)
            for pole in poles
            if Element(pole).symbols
        ):
            return None
        self.unfinished += member.unfinished
        kept = family.nonzero_constants() if family.zero and leaf.relations else []
        bare = replace(family, nonzero=kept if family.zero else family.nonzero)

        def moved(polynomials: Iterable[Polynomial]) -> list[Polynomial]:
            return [move(ring, Element(p)).numerator for p in polynomials]

        excluded = [
            Exclusion(moved(zero), [tuple(moved(pivot)) for pivot in nonzero])
            for zero, nonzero in self.strata.exclusions(bare, leaf)
        ]
        required = self.original.specialized(values, model.elements).nonzero
        excluded += [Exclusion([p], []) for p in moved(required + kept)]
        row = RowWriter(model, signs).row(values, excluded, member)
        return (
            row
            if nested or family.zero
            else replace(row, special=self._special_rows(family, signs, leaf, poles))
        )

    def _special_rows(
        self, family: Family, signs: Sequence[str], leaf: Node, poles: list[Polynomial]
    ) -> list[rows.Row]:
        """Members of the row at which its formulas divide by zero."""
        constants = {c.name for c in family.constants}
        found = []
        for pole in dict.fromkeys(poles):
            names = {symbol.name for symbol in Element(pole).symbols}
            if not names <= constants or names <= set(signs):
                continue
            for special in solve_conditions(
                replace(family, nonzero=[]).assuming([move(family.ring, Element(pole)).numerator])
            ):
                if not special.zero and self.strata.has_size_of(special, leaf):
                    kept = [
                        sign for sign in signs if any(p.name == sign for p in special.parameters)
                    ]
                    row = self._row(special, kept, leaf, nested=True) or self._row(
                        special, [], leaf, nested=True
                    )
                    found += [row] if row and row not in found else []
        return found
