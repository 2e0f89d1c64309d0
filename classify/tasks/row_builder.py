"""From normal forms to their rows: makes a job of each, and follows up on signs and poles.

The jobs run in rounds, and each round is made and read in a fixed order. So workers change nothing.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import NamedTuple

from classify import rows
from classify.forms.catalogue import Form
from classify.forms.naming import named, reparametrized, sign_patterns
from classify.forms.strata import Exclusion, Strata
from classify.model import Model
from classify.tasks.row_job import RowJob, WrittenRow
from classify.tasks.task import Task
from diffalg import budget
from diffalg.algebra.element import Element
from diffalg.algebra.polynomial import Polynomial
from diffalg.algebra.ring import Ring
from diffalg.cases.nodes import Node
from diffalg.errors import Unfinished
from diffalg.integration.conditions import solve_conditions
from diffalg.integration.family import Family, move
from diffalg.notation.printer import write_condition
from diffalg.workers import run_all


class Entry(NamedTuple):
    row: rows.Row
    family: Family
    forms: list[Form]


@dataclass
class _Draft:
    """A row to be written. `signs` are those of its family that are still open."""

    family: Family
    signs: Sequence[str]
    forms: list[Form]
    pattern: tuple[int, ...] = ()  # the value of each sign of the forms, or 0 if it is open
    parent: rows.Row | None = None  # the row of which this is a special member


class RowBuilder:
    """`gauged` is the `original` class with the `fixed` values. The strata are its own."""

    def __init__(
        self,
        original: Model,
        gauged: Model,
        fixed: dict[str, int],
        task: Task,
        strata: Strata,
        executor: Executor | None,
    ) -> None:
        self.original, self.gauged, self.fixed = original, gauged, fixed
        self.task, self.strata, self.executor = task, strata, executor
        self.unfinished: list[str] = []
        # Where the search ran out of time, one hard row must not starve the easy ones.
        self.share = 0.5 if strata.root.leaves("unfinished") else 1

    def describe(self, leaf: Node) -> str:
        equations = [
            f"{write_condition(self.gauged.space, p)} = 0"
            for p in leaf.relations or leaf.conditions.chain.polynomials()
        ]
        return f"the case {', '.join(equations)}" if equations else "the generic case"

    def entries(self, forms: list[Form]) -> list[Entry]:
        drafts: list[_Draft] = []
        found: list[Entry] = []
        for stage in {id(form.stage): form.stage for form in forms}.values():
            own = [form for form in forms if form.stage is stage]
            drafts += self._drafts(own, sign_patterns([form.signs for form in own]))
        while drafts:
            ends = run_all(map(self._job_or_failure, drafts), self.executor)
            current, drafts = drafts, []
            for draft, end in zip(current, ends, strict=True):
                if isinstance(end, Unfinished):
                    self._report(draft.forms, end, special=draft.parent is not None)
                elif end is None:
                    drafts += self._with_fewer_signs(draft)
                else:
                    self.unfinished += end.unfinished
                    if draft.parent is None:
                        found.append(Entry(end.row, draft.family, draft.forms))
                        drafts += self._special_drafts(draft, end)
                    elif end.row not in draft.parent.special:
                        draft.parent.special.append(end.row)
        return found

    def _report(self, forms: list[Form], error: Unfinished, *, special: bool = False) -> None:
        member = "a special member" if special else "a member"
        self.unfinished.append(f"no row for {member} of {self.describe(forms[0].leaf)}: {error}")

    def _drafts(self, forms: list[Form], patterns: list[tuple[int, ...]]) -> Iterator[_Draft]:
        """For the forms of one stage."""
        stage = forms[0].stage
        for pattern in patterns:
            own = [
                f for f in forms if all(p in (0, s) for p, s in zip(pattern, f.signs, strict=True))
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
                yield _Draft(family, signs, own, pattern)
            except Unfinished as error:
                self._report(own, error)

    def _with_fewer_signs(self, draft: _Draft) -> list[_Draft]:
        if draft.parent is not None:
            return [replace(draft, signs=[])]
        old, position = draft.pattern, draft.pattern.index(0)
        patterns = [(*old[:position], sign, *old[position + 1 :]) for sign in (1, -1)]
        return list(self._drafts(draft.forms, patterns))

    def _special_drafts(self, draft: _Draft, written: WrittenRow) -> Iterator[_Draft]:
        """Members of the row at which its formulas divide by zero."""
        family = replace(draft.family, nonzero=[])
        try:
            with budget.share(self.share):
                specials = [
                    special
                    for pole in ([] if family.zero else written.poles.open(family.ring))
                    for special in solve_conditions(family.assuming([pole]))
                    if not special.zero and self.strata.has_size_of(special, draft.forms[0].leaf)
                ]
        except Unfinished as error:
            self._report(draft.forms, error, special=True)
            return
        for special in specials:
            kept = [sign for sign in draft.signs if any(p.name == sign for p in special.parameters)]
            yield _Draft(special, kept, draft.forms, parent=written.row)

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

    def _job_or_failure(self, draft: _Draft) -> RowJob | Unfinished:
        try:
            with budget.share(self.share):
                return self._job(draft.family, draft.signs, draft.forms[0].leaf)
        except Unfinished as error:
            return error

    def _job(self, family: Family, signs: Sequence[str], leaf: Node) -> RowJob:
        model, values = self._member(family)
        kept = family.nonzero_constants() if family.zero and leaf.relations else []
        bare = replace(family, nonzero=kept if family.zero else family.nonzero)
        ring = Ring()  # a member's own ring does not need the generators of these conditions

        def moved(polynomials: Iterable[Polynomial]) -> list[Polynomial]:
            return [move(ring, Element(p)).numerator for p in polynomials]

        excluded = [
            Exclusion(moved(zero), [tuple(moved(pivot)) for pivot in nonzero])
            for zero, nonzero in self.strata.exclusions(bare, leaf)
        ]
        required = self.original.specialized(values, model.elements).nonzero
        excluded += [Exclusion([p], []) for p in moved(required + kept)]
        return RowJob(
            model,
            values,
            task=self.task,
            signs=signs,
            growth=leaf.growth,
            excluded=excluded,
            share=self.share,
        )
