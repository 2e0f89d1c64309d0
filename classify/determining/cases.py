"""The case tree of the laws or symmetries of a class, over all its regimes."""

from __future__ import annotations

import time
from dataclasses import replace

from classify.determining.branches import Method, grow, leave_out, with_common_rankings
from classify.determining.task import Question, Task
from classify.problems.members import Regime, describe, regimes
from classify.problems.model import Model
from diffalg.cases import SWOLLEN, Controls, Leaf, Node, System
from diffalg.errors import Unfinished, contained
from diffalg.runtime import budget


class Cases:
    """`branches` has the task and the system of each regime, by its node in the tree `root`.

    `gaps` has the conditions of the regimes that the question has no answer for.
    """

    def __init__(
        self,
        model: Model,
        question: Question,
        controls: Controls,
        share: float,
        *,
        method: Method = "any",
    ) -> None:
        """The search gets this `share` of the limits."""
        start = time.monotonic()
        self.model = model
        self.notes: list[str] = []
        self.unfinished: list[str] = []
        self.tasks: dict[Node, Task] = {}
        self.systems: list[System] = []
        self.gaps: dict[Node, System] = {}
        try:
            with contained():
                with budget.at_least():  # so that even a result without time states its ansatz
                    top, models = self._set_up(question)
                systems = [
                    task.system(own) for task, own in zip(self.tasks.values(), models, strict=True)
                ]
                self.systems = with_common_rankings(model, systems)
                with budget.share(share):
                    branches = list(zip(self.tasks, self.systems, strict=True))
                    self.root = grow(model, top, branches, controls, method)
        except Unfinished as error:
            self.root = Node((), "unfinished", f"while setting up the equations, {error}")
        self.seconds = time.monotonic() - start

    @property
    def is_swollen(self) -> bool:
        """Whether the tree was given up in favour of descent."""
        return self.root.reason == SWOLLEN

    @property
    def system(self) -> System:
        """That of the generic regime. All have its rankings."""
        if self.systems:
            return self.systems[0]
        return System(self.model.ranking(self.model.condition_variables()))

    @property
    def generic_task(self) -> Task | None:
        """The task of the first regime that has one."""
        return next(iter(self.tasks.values()), None)

    def task_of(self, leaf: Leaf) -> Task:
        """The task of the regime that a leaf lies in."""
        for node, task in self.tasks.items():
            if leaf.node.path[: len(node.path)] == node.path:
                return task
        raise LookupError("the leaf lies in no regime")

    def _set_up(self, question: Question) -> tuple[Node, list[Model]]:
        top, found = regimes(self.model, question.solve)
        question.require_answer(self.model, found)
        tasks = [question.task(regime) for regime in found]
        if len(tasks) > 1 and all(task and task.agrees_with(tasks[0]) for task in tasks):
            top = Node(())  # one system serves all, so the splits say nothing
            found, tasks = [Regime(self.model, top)], tasks[:1]
        models = []
        for regime, task in zip(found, tasks, strict=True):
            if task is None:
                self.notes += leave_out(self.model, regime)
                conditions = replace(self.system, zero=list(regime.model.constraints))
                self.gaps[regime.node] = replace(conditions, nonzero=list(regime.model.nonzero))
                continue
            place = f"For {describe(regime.model, self.model)}: " if self.tasks else ""
            first = self.generic_task
            self.notes += [place + n for n in task.notes if not (first and n in first.notes)]
            self.unfinished += [place + text for text in task.lost]
            self.tasks[regime.node] = task
            models.append(regime.model)
        return top, models
