"""The finished spines of a search, kept in a JSON file so that a killed run can resume."""

import hashlib
import json
import time
from pathlib import Path
from typing import Any

from diffalg.errors import InputError
from diffalg.files import write_atomically

FORMAT = 1
_KIND = "diffalg checkpoint"
_SECONDS_BETWEEN_SAVES = 1.0


def _digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()


class Checkpoint:
    def __init__(self, path: Path | str, identity: Any) -> None:
        self.path, self.problem = Path(path), _digest(identity)
        self._next_save = 0.0

    def load(self) -> dict[tuple[int, ...], Any]:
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
        if data.get("problem") != self.problem:
            raise self._refusal("it belongs to another problem or other options")
        return {tuple(address): result for address, result in data["spines"]}

    def _refusal(self, reason: str) -> InputError:
        return InputError(
            f"{self.path}: cannot resume, because {reason}; name another file to start afresh"
        )

    def save(self, spines: dict[tuple[int, ...], Any], *, force: bool) -> None:
        start = time.monotonic()
        if force or start >= self._next_save:
            listed = sorted(spines.items())
            data = {
                "kind": _KIND,
                "format": FORMAT,
                "problem": self.problem,
                "digest": _digest(listed),
            }
            write_atomically(self.path, json.dumps(data | {"spines": listed}).encode())
            spent = time.monotonic() - start
            self._next_save = start + max(10 * spent, _SECONDS_BETWEEN_SAVES if spines else 0)
