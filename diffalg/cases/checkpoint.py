"""The finished spines of a search, kept in a JSON file so that a killed run can resume.

The file also holds the results of later jobs, such as the rows of a table.
"""

import json
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from diffalg.errors import InputError
from diffalg.runtime import write_atomically

Spines = dict[tuple[int, ...], Any]

FORMAT = 1
_KIND = "diffalg checkpoint"
_SECONDS_BETWEEN_SAVES = 1.0


def _digest(data: Any) -> str:
    import hashlib  # slow to load, and most runs have no checkpoint

    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()


def _job_fields(jobs: dict[str, Any]) -> dict[str, Any]:
    return {"jobs": jobs, "jobs_digest": _digest(jobs)} if jobs else {}


def _time_of_next_save(start: float) -> float:
    return start + max(10 * (time.monotonic() - start), _SECONDS_BETWEEN_SAVES)


class Checkpoint:
    def __init__(self, path: Path | str, identity: Any) -> None:
        self.path, self.problem = Path(path), _digest(identity)
        self._next_save = 0.0
        self._jobs: dict[str, Any] = {}

    def load(self, belongs: Callable[[Spines], bool]) -> Spines:
        """The digest in a file of release 0.1 cannot be reproduced, so `belongs` judges those."""
        if not self.path.exists():
            self.save({}, force=True)  # find out now whether it can be written
            return {}
        try:
            data = json.loads(self.path.read_bytes())
            kind, version = data["kind"], data["format"]
        except (OSError, ValueError, KeyError, TypeError, RecursionError):
            raise self._refusal("it is damaged or not a checkpoint") from None
        if kind != _KIND:
            raise self._refusal("it is not a checkpoint")
        if version != FORMAT:
            raise self._refusal(f"it has format {version}, and this version reads format {FORMAT}")
        if data.get("digest") != _digest(data.get("spines")):
            raise self._refusal("it is damaged")
        self._jobs = data.get("jobs", {})
        if self._jobs and data.get("jobs_digest") != _digest(self._jobs):
            raise self._refusal("it is damaged")
        spines = {tuple(address): result for address, result in data["spines"]}
        if "system" in data:
            is_ours = data["system"] == self.problem
        else:
            is_ours = not spines or belongs(spines)
            spines = {key: spine for key, spine in spines.items() if spine["status"] != "pruned"}
        if not is_ours:
            raise self._refusal("it belongs to another problem or other options")
        return spines

    def _refusal(self, reason: str) -> InputError:
        return InputError(
            f"{self.path}: cannot resume, because {reason}; name another file to start afresh"
        )

    def save(self, spines: Spines, *, force: bool) -> None:
        """Write the finished spines, unless the last save is too recent."""
        start = time.monotonic()
        if force or start >= self._next_save:
            listed = sorted(spines.items())
            data = {
                "kind": _KIND,
                "format": FORMAT,
                "system": self.problem,
                "digest": _digest(listed),
            }
            data |= {"spines": listed} | _job_fields(self._jobs)
            write_atomically(self.path, json.dumps(data).encode())
            self._next_save = _time_of_next_save(start) if spines else 0.0


class FinishedJobs:
    """The results in a checkpoint that a search has just accepted. Without one, it holds nothing.

    A job is named by plain data that determine its result, which is plain data too.
    """

    def __init__(self, path: Path | str | None) -> None:
        self._path = Path(path) if path and Path(path).is_file() else None
        self._data: dict[str, Any] = {}
        if self._path:
            with suppress(OSError, ValueError):
                self._data = json.loads(self._path.read_bytes())
        self.is_kept = isinstance(self._data, dict) and self._data.get("kind") == _KIND
        self._jobs: dict[str, Any] = self._data.get("jobs", {}) if self.is_kept else {}
        self._has_news = False
        self._next_save = 0.0

    def get(self, job: Any) -> Any:
        """Its result, or None."""
        return self._jobs.get(_digest(job))

    def add(self, job: Any, result: Any) -> None:
        """Keep a result, and write the file unless the last save is too recent."""
        self._jobs[_digest(job)] = result
        self._has_news = True
        if time.monotonic() >= self._next_save:
            self.save()

    def save(self) -> None:
        """Write the file if it lacks a result."""
        if self._path and self.is_kept and self._has_news:
            start = time.monotonic()
            write_atomically(self._path, json.dumps(self._data | _job_fields(self._jobs)).encode())
            self._has_news, self._next_save = False, _time_of_next_save(start)
