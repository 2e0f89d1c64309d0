"""The finished spines of a search, kept in a JSON file so that a killed run can resume."""

import hashlib
import json
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from diffalg.errors import InputError
from diffalg.runtime import write_atomically

Spines = dict[tuple[int, ...], Any]

FORMAT = 1
_KIND = "diffalg checkpoint"
_SECONDS_BETWEEN_SAVES = 1.0


def _digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()


class Checkpoint:
    def __init__(self, path: Path | str, identity: Any) -> None:
        self.path, self.problem = Path(path), _digest(identity)
        self._next_save = 0.0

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
            write_atomically(self.path, json.dumps(data | {"spines": listed}).encode())
            spent = time.monotonic() - start
            self._next_save = start + max(10 * spent, _SECONDS_BETWEEN_SAVES if spines else 0)
