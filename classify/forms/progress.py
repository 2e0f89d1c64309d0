"""How far a catalogue has come, kept in a checkpoint.

A catalogue is made in steps, one for each leaf. A run resumes by taking what the finished steps
found. A step is known by its subject and not by its place, so no other step is passed over.
"""

from __future__ import annotations

import hashlib
import json
import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from classify.forms import storing
from classify.forms.orbits import Stage
from classify.forms.placing import NormalForm, Trail
from classify.forms.routes import Branch, OpenForm
from classify.forms.storing import Plain
from classify.forms.strata import Strata
from diffalg.cases import FinishedJobs, Leaf
from diffalg.runtime import budget

Subject = str | int | list[str]


@dataclass
class Findings:
    """All that the steps change. The `covered` leaves need no step of their own."""

    forms: list[NormalForm] = field(default_factory=list)
    trails: list[Trail] = field(default_factory=list)
    finished: list[Branch] = field(default_factory=list)
    covered: list[Leaf] = field(default_factory=list)

    def to_text(self, strata: Strata) -> str:
        """A stage is written once, since forms are grouped by the stage that they share."""
        roots: list[Stage] = []
        places: dict[int, list[int]] = {}

        def place(stage: Stage) -> list[int]:
            if id(stage) not in places:
                for number, inner in enumerate(stage.walk()):
                    places[id(inner)] = [len(roots), number]
                roots.append(stage)
            return places[id(stage)]

        def form(own: NormalForm) -> Plain:
            family = storing.plain_family(own.family)
            return [family, place(own.stage), own.signs, strata.label(own.leaf)]

        def branch(own: Branch) -> Plain:
            probes = [[index, storing.plain_probe(probe)] for index, probe in own.probes.items()]
            return [list(map(place, own.stages)), form(own.form), probes]

        trails = [[place(t.first), strata.label(t.leaf), t.is_whole] for t in self.trails]
        finished = list(map(branch, self.finished))
        forms, covered = list(map(form, self.forms)), list(map(strata.label, self.covered))
        stages = list(map(storing.plain_stage, roots))
        return storing.as_text([stages, trails, finished, forms, covered], by_age=True)

    def add_text(self, text: str, strata: Strata) -> None:
        """Add the findings of which `to_text` gave this."""
        roots, trails, finished, forms, covered = storing.from_text(text)
        stages = [list(storing.stage_from(root).walk()) for root in roots]

        def stage(place: list[int]) -> Stage:
            return stages[place[0]][place[1]]

        def form(data: Plain, kind: type[NormalForm]) -> NormalForm:
            family, place, signs, label = data
            leaf = strata.labelled(label)
            return kind(storing.family_from(family), stage(place), tuple(signs), leaf)

        self.forms += [form(data, NormalForm) for data in forms]
        for place, label, is_whole in trails:
            self.trails.append(Trail(stage(place), strata.labelled(label), is_whole))
        for places, own, plain_probes in finished:
            probes = {index: storing.probe_from(probe) for index, probe in plain_probes}
            self.finished.append(Branch(form(own, OpenForm), list(map(stage, places)), probes))
        self.covered += map(strata.labelled, covered)


class Progress:
    """The steps of the catalogue that is known to the `jobs` by this `name`."""

    def __init__(self, jobs: FinishedJobs, name: Plain, strata: Strata) -> None:
        self.jobs, self.name, self.strata = jobs, ["steps", name], strata
        self.found = Findings()
        self._kept: list[str] = []  # the steps that the findings come from
        self._seen = Counter[str]()
        self._has_news = False
        self._next_keeping = 0.0
        if jobs.is_kept and (saved := jobs.get(self.name)):
            kept, text = saved
            self._kept = list(kept)
            with budget.suspended():
                self.found.add_text(text, strata)

    @property
    def history(self) -> list[str]:
        """The steps so far, as the subject of one that depends on them all."""
        return list(self._seen)

    @budget.suspended()
    def _key(self, subjects: Sequence[Subject]) -> str:
        """A step may come up several times, and each counts."""
        digest = hashlib.sha256(json.dumps(subjects).encode()).hexdigest()[:16]
        self._seen[digest] += 1
        return f"{digest} {self._seen[digest]}"

    def step(self, job: Callable[[], None], *subjects: Subject) -> None:
        """Do the job, unless an earlier run did it for the same subjects."""
        if not self.jobs.is_kept:
            job()
            return
        key = self._key(subjects)
        if key in self._kept:
            return
        job()
        self._kept.append(key)
        self._has_news = True

    @budget.suspended()
    def keep(self, *, force: bool) -> None:
        """Put the findings in the checkpoint, unless that would take much of the time."""
        start = time.monotonic()
        if self._has_news and (force or start >= self._next_keeping):
            self.jobs.add(self.name, [list(self._kept), self.found.to_text(self.strata)])
            self._has_news = False
            self._next_keeping = start + 10 * (time.monotonic() - start)
