"""From normal forms to their rows: makes a job of each, and follows up on signs and special values.

The jobs run in rounds, and each round is made and read in a fixed order. So workers change nothing.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

from classify.determining.cases import Cases
from classify.determining.task import Task
from classify.forms.catalogue import Catalogue
from classify.forms.naming import named, reparametrized, sign_patterns
from classify.forms.placing import NormalForm
from classify.forms.strata import Exclusion
from classify.groups.relaxation import Relaxation
from classify.groups.transformation import Transformation
from classify.problems.model import Model
from classify.tables import rows
from classify.tables.row_job import RowJob, WrittenRow
from classify.tables.row_runner import RowRunner
from classify.tables.special import Formulas, SpecialValues, zero_set
from diffalg.algebra import Element, Polynomial, Ring
from diffalg.cases import Controls, Leaf, freedom
from diffalg.errors import InputError, Unfinished, contained
from diffalg.families import (
    FunctionFamily,
    Values,
    assignment,
    match,
    move,
    move_polynomials,
    names_in,
)
from diffalg.notation import Scope, write_condition
from diffalg.runtime import budget, limits


class Entry(NamedTuple):
    """A row. `steps` lead from its forms to its family, where they are not the same."""

    row: rows.Row
    family: FunctionFamily
    forms: list[NormalForm]
    steps: list[Transformation]


@dataclass
class _Draft:
    """A row to be written. `signs` are those of its family that are still open."""

    family: FunctionFamily
    signs: Sequence[str]
    forms: list[NormalForm]
    pattern: tuple[int, ...] = ()  # the value of each sign of the forms, or 0 if it is open
    steps: list[Transformation] = field(default_factory=list)
    parents: tuple[rows.Row, ...] = ()  # the rows of which this is a special member, nearest last
    positive: list[Polynomial] = field(default_factory=list)  # beyond those of the class


class RowBuilder:
    """The `cases` and the catalogue are those of the relaxed class with the `fixed` values."""

    def __init__(
        self,
        relaxation: Relaxation,
        fixed: dict[str, int],
        cases: Cases,
        catalogue: Catalogue,
        controls: Controls,
    ) -> None:
        self.relaxation, self.original = relaxation, relaxation.group.model
        self.fixed: Values = {name: Ring().number(value) for name, value in fixed.items()}
        self.cases, self.runner = cases, RowRunner(controls)
        self.group, self.strata = catalogue.group, catalogue.strata
        self.unfinished: list[str] = []
        self.share = limits.STALLED_ROW_SHARE if self.strata.stalled else 1

    @budget.suspended()
    def describe(self, leaf: Leaf) -> str:
        """A leaf as it is named in a message."""
        return self.strata.describe(leaf, self.cases.model.space)

    def entries(self, forms: list[NormalForm]) -> list[Entry]:
        """The verified rows of these normal forms. What fails goes into `unfinished`."""
        drafts: list[_Draft] = []
        found: list[Entry] = []
        for stage in {id(form.stage): form.stage for form in forms}.values():
            own = [form for form in forms if form.stage is stage]
            drafts += self._drafts(own, sign_patterns([form.signs for form in own]))
        drafts.sort(key=lambda draft: bool(draft.family.zero))  # those may use up the time
        while drafts:
            ends = self.runner.run(map(self._job_or_failure, drafts))
            current, drafts = drafts, []
            for draft, end in zip(current, ends, strict=True):
                if isinstance(end, Unfinished):
                    self._report(draft.forms, end, special=bool(draft.parents))
                elif end is None:
                    drafts += self._with_fewer_signs(draft)
                else:
                    self.unfinished += end.unfinished
                    row = self._with_choices(end.row, draft)
                    if not draft.parents:
                        found.append(Entry(row, draft.family, draft.forms, draft.steps))
                    else:
                        draft.parents[-1].special.append(row)
                    drafts += self._special_drafts(draft, end._replace(row=row))
        return found

    def _report(self, forms: list[NormalForm], error: Exception, *, special: bool = False) -> None:
        member = "a special member" if special else "a member"
        self.unfinished.append(f"no row for {member} of {self.describe(forms[0].leaf)}: {error}")

    def _task(self, family: FunctionFamily, home: Leaf) -> Task:
        """That of the regime which the family's generic member lies in."""
        leaf = self.strata.leaf_of(family) if len(self.cases.tasks) > 1 else None
        return self.cases.task_of(leaf or home)

    @budget.suspended()
    def _with_choices(self, row: rows.Row, draft: _Draft) -> rows.Row:
        """A row outside the generic regime states its own leading derivatives and ansatz."""
        task = self._task(draft.family, draft.forms[0].leaf)
        if task is self.cases.generic_task and not task.drops_factors:
            return row
        return replace(row, leading=task.leading, ansatz=task.ansatz)

    def _drafts(self, forms: list[NormalForm], patterns: list[tuple[int, ...]]) -> Iterator[_Draft]:
        """For the forms of one stage."""
        for pattern in patterns:
            own = [
                f for f in forms if all(p in (0, s) for p, s in zip(pattern, f.signs, strict=True))
            ]
            try:
                with contained():
                    draft = self._draft(own, pattern)
            except Unfinished as error:
                self._report(own, error)
            else:
                yield draft

    def _draft(self, forms: list[NormalForm], pattern: tuple[int, ...]) -> _Draft:
        stage = forms[0].stage
        pairs = zip(stage.signs, pattern, strict=True)
        family = stage.family.at_numbers({name: sign for name, sign in pairs if sign})
        if family is None:
            raise Unfinished("its formulas are undefined for these signs")
        family = reparametrized(family, stage.signs)
        family, signs = named(family, stage.signs, self.original.space)
        belongs = partial(self.strata.has_size_of, home=forms[0].leaf)
        family, steps = self.relaxation.representative(
            self.group, family, signs, self.fixed, belongs
        )
        return _Draft(family, signs, forms, pattern, steps)

    def _with_fewer_signs(self, draft: _Draft) -> list[_Draft]:
        if draft.parents:
            sign, *others = draft.signs
            choices = (draft.family.at_numbers({sign: k}) for k in (1, -1))
            families = [f for f in choices if f is not None and self._belongs(f, draft)]
            return [replace(draft, family=f, signs=others, positive=[]) for f in families]
        old, position = draft.pattern, draft.pattern.index(0)
        patterns = [(*old[:position], sign, *old[position + 1 :]) for sign in (1, -1)]
        return list(self._drafts(draft.forms, patterns))

    def _belongs(self, special: FunctionFamily, draft: _Draft) -> bool:
        """Whether a subfamily is in the draft's row."""
        if not self.strata.has_size_of(special, draft.forms[0].leaf):
            return False
        values = {**self.fixed, **special.values}
        if not self.original.admits(values) or self.relaxation.excludes(values):
            return False
        if not special.zero:
            return True
        put = assignment(special.ring, self.original.space.ring, self.original.elements, values)
        required = [put.of_polynomial(p).numerator for p in self.original.nonzero]
        return bool(special.assuming(nonzero=required).leaves())

    def _special_drafts(self, draft: _Draft, written: WrittenRow) -> list[_Draft]:
        """Members of the row that need formulas of their own."""
        drafts = []
        try:
            with contained(), budget.share(self.share):
                for special, positive in self._special_families(draft, written):
                    if len(draft.parents) == limits.MAX_SPECIAL_ROW_DEPTH:
                        raise Unfinished("its special rows are nested too deeply")
                    signs = [s for s in draft.signs if s in {p.name for p in special.parameters}]
                    family, _ = named(special, [], self.original.space)
                    names = {parameter.name for parameter in family.parameters}
                    kept = [p for p in positive if names_in([Element(p)]) <= names]
                    parents = (*draft.parents, written.row)
                    drafts.append(
                        _Draft(family, signs, draft.forms, parents=parents, positive=kept)
                    )
        except (Unfinished, InputError) as error:
            self._report(draft.forms, error, special=True)
        return drafts

    def _special_families(
        self, draft: _Draft, written: WrittenRow
    ) -> Iterator[tuple[FunctionFamily, list[Polynomial]]]:
        """Each with what is positive in it, beyond the signs of the class."""
        family, home = draft.family, draft.forms[0].leaf
        if not family.parameters:
            return
        if not draft.parents and not family.zero:  # its inequations are not the row's
            family = replace(family, nonzero=[])
        task = self._task(family, home)
        yield from ((special, []) for special in self._in_other_regimes(family, draft, task))

        def belongs(special: FunctionFamily) -> bool:
            return self._belongs(special, draft) and self._task(special, home) is task

        model, _ = self._member(draft)
        positive = move_polynomials(family.ring, model.positive)
        search = SpecialValues(family, draft.signs, positive, belongs, written.variables)
        formulas = Formulas(*written.formulas.open(family.ring))
        yield from ((special, []) for special in search.singular(formulas))
        given = [move(family.ring, equation) for equation in model.equations]
        yield from search.negative_radicands(formulas.others, given)
        for factor in dict.fromkeys(search.undecided):
            text = write_condition(Scope(factor.ring), factor)
            self.unfinished.append(
                f"cannot decide when {text} vanishes, and the formulas of a row for "
                f"{self.describe(home)} with it"
            )

    def _in_other_regimes(
        self, family: FunctionFamily, draft: _Draft, task: Task
    ) -> list[FunctionFamily]:
        """Members with as many solutions, which need not be limits of the general ones."""
        home, found = draft.forms[0].leaf, list[FunctionFamily]()
        alike = [leaf for leaf in self.strata.leaves if leaf.growth.size == home.growth.size]
        foreign = [leaf for leaf in alike if self.cases.task_of(leaf) is not task]
        for leaf in sorted(foreign, key=freedom, reverse=True):
            if (part := self.strata.restricted(family, leaf)) is None:
                continue
            for special in zero_set(family, part.zero[len(family.zero) :], draft.signs):
                if not self._belongs(special, draft) or self._task(special, home) is task:
                    continue
                if all(other.zero or match(other, special.values) is None for other in found):
                    found.append(replace(special, nonzero=[]) if not special.zero else special)
        return found

    def _member(self, draft: _Draft) -> tuple[Model, dict[str, Element]]:
        family = draft.family
        values = {**self.fixed, **family.values}
        model = self.original.specialized(values, family.parameters)
        ring = model.space.ring
        positive = move_polynomials(ring, draft.positive)
        model = replace(model, positive=[*model.positive, *positive])
        if family.zero:
            leaf = family.leaves()[0]
            zero = move_polynomials(ring, leaf.system.zero)
            nonzero = move_polynomials(ring, leaf.system.nonzero)
            model = replace(model, constraints=zero, nonzero=[*model.nonzero, *nonzero])
        return model, {e.name: move(ring, values[e.name]) for e in self.original.elements}

    def _job_or_failure(self, draft: _Draft) -> RowJob | Unfinished:
        try:
            with contained(), budget.share(self.share):
                return self._job(draft)
        except (Unfinished, InputError) as error:
            return Unfinished(str(error))

    def _job(self, draft: _Draft) -> RowJob:
        family, leaf = draft.family, draft.forms[0].leaf
        model, values = self._member(draft)
        kept = family.nonzero_constants() if family.zero and leaf.relations else []
        bare = replace(family, nonzero=kept if family.zero else family.nonzero)
        ring = Ring()  # a member's own ring does not need the generators of these conditions
        moved = partial(move_polynomials, ring)
        excluded = [
            Exclusion(moved(zero), [tuple(moved(pivot)) for pivot in nonzero])
            for zero, nonzero in self.strata.exclusions(bare, leaf)
        ]
        for zero in self.relaxation.exclusions(values, ring):
            if len(zero) < 2 or bare.assuming(move_polynomials(bare.ring, zero)).leaves():
                excluded.append(Exclusion(zero, []))
        required = list(self.original.specialized(values, model.elements).nonzero)
        required += family.nonzero if draft.parents else []  # they keep special rows apart
        excluded += [Exclusion([p], []) for p in moved(required + kept)]
        return RowJob(
            model,
            values,
            task=self._task(family, leaf),
            signs=draft.signs,
            growth=leaf.growth,
            excluded=excluded,
            share=self.share,
        )
