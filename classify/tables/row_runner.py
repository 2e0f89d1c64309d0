"""Runs the jobs of rows, here or on the executor. A checkpoint keeps those that are finished."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from classify.tables import rows
from classify.tables.row_job import RowJob, WrittenRow
from diffalg.cases import Controls, FinishedJobs
from diffalg.errors import Unfinished
from diffalg.functions import Parcel
from diffalg.runtime import run_all

Outcome = WrittenRow | Unfinished | None


def _plain(written: WrittenRow | None) -> dict[str, Any]:
    if written is None:
        return {}
    formulas = written.formulas.to_plain()
    return {"row": written.row.to_dict(), "formulas": formulas, "variables": written.variables}


def _restored(job: RowJob, data: dict[str, Any]) -> WrittenRow | None:
    if not data:
        return None
    row = replace(rows.from_plain(rows.Row, data["row"], job.problem), _problem=None)
    return WrittenRow(row, [], Parcel.from_plain(data["formulas"]), data["variables"])


class RowRunner:
    def __init__(self, controls: Controls) -> None:
        self.executor = controls.executor
        self.finished = FinishedJobs(controls.checkpoint)

    def run(self, jobs: Iterable[RowJob | Unfinished]) -> list[Outcome]:
        """The outcomes, in order. In place of a job may stand the reason why there is none."""
        if not self.finished.is_kept:
            return run_all(jobs, self.executor)
        restored: dict[int, Outcome] = {}

        def new_jobs() -> Iterable[RowJob | Unfinished]:
            for index, job in enumerate(jobs):
                saved = None if isinstance(job, Unfinished) else self.finished.get(job.identity())
                if saved is None or isinstance(job, Unfinished):
                    yield job
                else:
                    restored[index] = _restored(job, saved)

        try:
            outcomes = run_all(new_jobs(), self.executor, self._keep)
        finally:
            self.finished.save()
        for index, outcome in restored.items():
            outcomes.insert(index, outcome)
        return outcomes

    def _keep(self, job: RowJob, written: WrittenRow | None) -> None:
        if written is None or not written.unfinished:
            self.finished.add(job.identity(), _plain(written))
