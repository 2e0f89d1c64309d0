"""The normal forms of a case tree, found here or on an executor.

There is one job for each size of the solutions, since forms are compared only within a size.
Rings do not pickle, so a worker grows the case tree again, once for all its jobs.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, NamedTuple

from classify.determining.cases import Cases
from classify.determining.task import Question
from classify.forms.catalogue import Catalogue, HardLeaf
from classify.forms.cells import strata_of
from classify.forms.subclasses import SubclassStrata
from classify.groups.group import Group
from classify.groups.setting import Setting
from classify.problems.model import Model
from diffalg.cases import Controls, FinishedJobs, System
from diffalg.cells import descent_system, is_one_template, narrowest
from diffalg.errors import Unfinished
from diffalg.runtime import run_all


class Ground:
    """What the forms of a class are found from: its case tree and its group."""

    def __init__(self, cases: Cases, group: Group) -> None:
        self.cases, self.group = cases, group
        self.strata = strata_of(cases.root, cases.tasks, cases.gaps)

    @cached_property
    def descent_system(self) -> System | None:
        """The determining system as descent takes it, if it can."""
        return descent_system(self.cases.system)

    @property
    def is_whole(self) -> bool:
        """Whether the tree has every member."""
        return not self.cases.root.ends("unfinished", "pruned")

    @cached_property
    def suits_descent(self) -> bool:
        """Whether one template solves for all functions, so that descent may take over."""
        arguments = sum(len(function.arguments) for function in self.group.model.functions)
        if len(self.cases.tasks) > 1 or not self.is_whole or arguments < 2:
            return False
        system = self.descent_system
        return system is not None and (narrowest(system) is None or is_one_template(system))

    def catalogue(self, jobs: FinishedJobs, size: tuple[int, ...] | None = None) -> Catalogue:
        """From the leaves, or from those of one size. Raises HardLeaf in favour of descent."""
        return Catalogue(self.strata, self.group, jobs, lambda: self.suits_descent, size)


class _LastGround(threading.local):
    token = ""
    ground: Ground
    descent_token = ""
    subclasses: tuple[SubclassStrata, Group]


_last = _LastGround()


@dataclass(frozen=True)
class Recipe:
    """For a worker to make a `Ground`. `model` reads the class, and must pickle."""

    model: Callable[[], Model]
    question: Question
    ansatzes: Sequence[Sequence[str]]
    token: str = field(default_factory=lambda: os.urandom(16).hex())

    def ground(self) -> Ground:
        """The same object for all the jobs of one table."""
        if _last.token != self.token:
            setting = Setting(self.model(), self.ansatzes)
            cases = Cases(setting.model, self.question, Controls(), 1)
            _last.ground, _last.token = Ground(cases, setting.group), self.token
        return _last.ground

    def subclasses(self) -> tuple[SubclassStrata, Group]:
        """The same for a descent, which needs no tree."""
        if _last.descent_token != self.token:
            setting = Setting(self.model(), self.ansatzes)
            cases = Cases(setting.model, self.question, Controls(), 1, method="none")
            system = descent_system(cases.system)
            if system is None:
                raise Unfinished("a worker did not finish the determining equations")
            _last.subclasses = SubclassStrata(system), setting.group
            _last.descent_token = self.token
        return _last.subclasses


class _Part(NamedTuple):
    """The findings for one size, and the label of each leaf that lacks some, with the reason."""

    findings: str
    unfinished: list[tuple[list[int] | None, str]]


@dataclass(frozen=True)
class _Job:
    """The `recipe` must lead to a catalogue of this `name`."""

    recipe: Recipe
    name: list[Any]
    size: tuple[int, ...]

    def __call__(self) -> _Part | None:
        """None if it meets a hard leaf."""
        ground = self.recipe.ground()
        strata = ground.strata
        if Catalogue.name_of(strata, ground.group) != self.name:
            raise Unfinished("a worker did not finish the case tree")
        try:
            part = ground.catalogue(FinishedJobs(None), self.size)
        except HardLeaf:
            return None
        unfinished = [
            (strata.label(node.leaf) if node.leaf else None, reason)
            for node, reason in part.unfinished
        ]
        return _Part(part.found.to_text(strata), unfinished)


class SharedCatalogue(Catalogue):
    """The same forms as `Ground.catalogue` gives."""

    def __init__(self, ground: Ground, recipe: Recipe, executor: Executor) -> None:
        self._recipe, self._executor = recipe, executor
        super().__init__(ground.strata, ground.group, FinishedJobs(None))

    def _add_all_forms(self) -> None:
        strata = self.strata
        sizes = sorted({leaf.growth.size for leaf in strata.leaves})
        job = partial(_Job, self._recipe, Catalogue.name_of(strata, self.group))
        for size, part in zip(sizes, run_all(map(job, sizes), self._executor), strict=True):
            if part is None:
                raise HardLeaf
            if isinstance(part, Unfinished):
                own = [leaf for leaf in strata.leaves if leaf.growth.size == size]
                self.unfinished += [(leaf.node, str(part)) for leaf in own]
                continue
            self.found.add_text(part.findings, strata)
            for label, reason in part.unfinished:
                node = strata.root if label is None else strata.labelled(label).node
                self.unfinished.append((node, reason))

    def _remove_redundant_forms(self) -> None:
        """Each job has done so."""
