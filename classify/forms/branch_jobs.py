"""A descent whose first subclasses are jobs, which can run anywhere and in any order.

A job travels as text even in a serial run, and sees nothing of what the others find. So workers and
checkpoints change nothing. Forms that two jobs share are removed at the end.
"""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import permutations
from typing import NamedTuple

from classify.forms import storing
from classify.forms.descent import Descent
from classify.forms.guards import Guard
from classify.forms.orbits import Stage
from classify.forms.routes import Branch, OpenForm
from classify.forms.searches import Elsewhere
from classify.forms.storing import Plain
from classify.forms.subclasses import SubclassStrata
from classify.groups.group import Group
from diffalg.cases import FinishedJobs
from diffalg.errors import Unfinished, contained
from diffalg.runtime import budget, limits, run_all

Source = Callable[[], tuple[SubclassStrata, Group]]


def _plain_guard(guard: Guard) -> Plain:
    passive = None if guard.passive is None else guard.passive.name
    return [storing.plain_family(guard.family, guard.columns), passive]


def _guard_from(data: Plain) -> Guard:
    plain, passive = data
    family, columns = storing.family_with_extra(plain)
    return Guard(family, columns, None if passive is None else family.ring.symbol(passive))


def _plain_branch(branch: Branch, strata: SubclassStrata) -> Plain:
    form = branch.form
    return [storing.plain_family(form.family), form.stage.signs, strata.label(form.leaf)]


def _branch_from(data: Plain, strata: SubclassStrata) -> Branch:
    plain, signs, label = data
    family = storing.family_from(plain)
    return Branch(OpenForm(family, Stage(family, signs), (), strata.labelled(label)))


class _Below(Descent):
    """All that lies below one branch."""

    def __init__(self, strata: SubclassStrata, group: Group, text: str) -> None:
        self._text = text
        super().__init__(strata, group, FinishedJobs(None))

    def _add_all_forms(self) -> None:
        (*earlier, own), guards, probes = storing.from_text(self._text)
        self.routes.finished += [_branch_from(data, self.strata) for data in earlier]
        elsewhere = Elsewhere(
            tuple(map(_guard_from, guards)), tuple(map(storing.probe_from, probes))
        )
        self._go_below(_branch_from(own, self.strata), elsewhere)
        del self.routes.finished[: len(earlier)]

    def _remove_redundant_forms(self) -> None:
        """That is done once, for all jobs."""


class _Part(NamedTuple):
    findings: str
    unfinished: list[str]


@dataclass(frozen=True)
class _Job:
    """It may use this `share` of the time that is left."""

    source: Source
    text: str
    share: float

    def __call__(self) -> _Part:
        strata, group = self.source()
        with budget.share(self.share):
            below = _Below(strata, group, self.text)
        with budget.suspended():
            return _Part(below.found.to_text(strata), [reason for _, reason in below.unfinished])


class WholeDescent(Descent):
    """The normal forms of a class. With `workers`, their source must pickle."""

    def __init__(
        self,
        strata: SubclassStrata,
        group: Group,
        jobs: FinishedJobs,
        workers: tuple[Executor, Source] | None = None,
    ) -> None:
        self._jobs = jobs
        self._executor = None if workers is None else workers[0]
        self._source: Source = (lambda: (strata, group)) if workers is None else workers[1]
        self._waiting: dict[Branch, str] = {}
        try:
            super().__init__(strata, group, FinishedJobs(None))  # what lies above the jobs is quick
        finally:
            jobs.save()

    def _go_below(self, branch: Branch, elsewhere: Elsewhere) -> None:
        self.routes.finished.append(branch)
        searched = [own for own in self.routes.finished if own.is_searched]
        branches = [_plain_branch(own, self.strata) for own in searched]
        guards = list(map(_plain_guard, elsewhere.guards))
        probes = list(map(storing.plain_probe, elsewhere.probes))
        self._waiting[branch] = storing.as_text([branches, guards, probes], by_age=True)

    def _add_all_forms(self) -> None:
        super()._add_all_forms()
        parts = self._parts()
        branches, groups = list(self.routes.finished), [(list(self.forms), list(self.found.trails))]
        self.routes.finished.clear()
        for branch in branches:
            forms, trails = len(self.forms), len(self.found.trails)
            self._add_part(branch, parts.get(branch))
            groups.append((self.forms[forms:], self.found.trails[trails:]))
        try:
            with contained():
                for (_, own_trails), (other_forms, _) in permutations(groups, 2):
                    for trail in own_trails:
                        self._remove_members_of(trail, other_forms)
        except Unfinished as error:
            self.unfinished.append((self.strata.root, f"some rows may be equivalent: {error}"))

    @budget.suspended()
    def _add_part(self, branch: Branch, part: _Part | Unfinished | None) -> None:
        """A job gives its own copy of the branch, with the stages that it found."""
        if isinstance(part, _Part):
            self.found.add_text(part.findings, self.strata)
            self.unfinished += [(self.strata.root, reason) for reason in part.unfinished]
            return
        if part is not None:
            self._report(branch.form.family, part)
        self.routes.finished.append(branch)

    def _parts(self) -> dict[Branch, _Part | Unfinished]:
        """The later branches go first: they are the more general, and must not run out of time."""
        name = self.name_of(self.strata, self.group)
        parts: dict[Branch, _Part | Unfinished] = {}
        for branch, text in self._waiting.items():
            if findings := self._jobs.get([name, text]):
                parts[branch] = _Part(findings, [])

        def keep(job: _Job, part: _Part) -> None:
            if not part.unfinished:
                self._jobs.add([name, job.text], part.findings)

        new = [branch for branch in reversed(self._waiting) if branch not in parts]
        shares = [1 if branch is new[-1] else limits.BRANCH_SHARE for branch in new]
        jobs = map(_Job, [self._source] * len(new), map(self._waiting.__getitem__, new), shares)
        return parts | dict(zip(new, run_all(jobs, self._executor, keep), strict=True))
