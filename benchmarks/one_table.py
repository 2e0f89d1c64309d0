"""Runs one command of this checkout or of a release, and prints its times and memory as JSON.

    PYTHONPATH=RELEASE python benchmarks/one_table.py CAP laws problem.toml

It imports nothing from `benchmarks`, and finds the stages by name, so it suits the release too.
"""

import contextlib
import importlib
import io
import json
import pkgutil
import re
import resource
import runpy
import signal
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

# Where each stage starts. What lies in none of them is mostly the case tree.
STAGES = {
    "group": ("Group", "prepare"),
    "derivation": ("Deriver", "derive"),
    "rows": ("RowBuilder", "entries"),
    "comparing": ("Classifier", "_compared"),
}

# One call of each is one small case tree, one match of a family, and one ring.
COUNTS = {
    "trees": ("diffalg.cases.spine:System", "outline"),
    "matches": ("diffalg.families.matching", "is_refuted"),
    "rings": ("diffalg.algebra.ring:Ring", "__init__"),
}

# No table needs these, and they would load NumPy or SymPy, or run a command.
_NOT_NEEDED = {"__main__", "fitting", "schemes", "scripts"}


def load_everything() -> list[type]:
    """So that no start-up is timed. Returns the classes that the modules define."""
    classes = []
    for name in ("diffalg", "classify"):
        package = importlib.import_module(name)
        for found in pkgutil.walk_packages(package.__path__, f"{name}."):
            if _NOT_NEEDED.isdisjoint(found.name.split(".")[1:]):
                members = vars(importlib.import_module(found.name)).values()
                classes += [
                    m for m in members if isinstance(m, type) and m.__module__ == found.name
                ]
    return classes


def _peak_megabytes() -> float:
    """On Linux `getrusage` would count the memory of the process that started this one."""
    with contextlib.suppress(OSError):
        if found := re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text()):
            return int(found[1]) / 2**10
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


class _Stopwatch:
    """A stage that starts inside another one counts for the outer one."""

    def __init__(self) -> None:
        self.seconds = dict.fromkeys(STAGES, 0.0)
        self._is_running = False

    def timed(self, stage: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def run(*arguments: Any, **options: Any) -> Any:
            if self._is_running:
                return function(*arguments, **options)
            self._is_running, start = True, time.thread_time()
            try:
                return function(*arguments, **options)
            finally:
                self._is_running = False
                self.seconds[stage] += time.thread_time() - start

        return run


def _counted(counts: dict[str, int], name: str, function: Callable[..., Any]) -> Callable[..., Any]:
    def run(*arguments: Any) -> Any:
        counts[name] += 1
        return function(*arguments)

    return run


def main() -> None:
    cap, *words = sys.argv[1:]
    watch = _Stopwatch()
    for kind in load_everything():
        for stage, (owner, method) in STAGES.items():
            if kind.__name__ == owner and method in vars(kind):
                setattr(kind, method, watch.timed(stage, getattr(kind, method)))
    counts = dict.fromkeys(COUNTS, 0)
    for name, (place, method) in COUNTS.items():
        holder = pkgutil.resolve_name(place)
        setattr(holder, method, _counted(counts, name, getattr(holder, method)))

    sys.argv[1:] = [*words, "--json"]
    output = io.StringIO()
    signal.setitimer(signal.ITIMER_PROF, float(cap))  # its default action stops C code too
    start, start_of_day = time.thread_time(), time.perf_counter()
    with contextlib.redirect_stdout(output), contextlib.suppress(SystemExit):
        runpy.run_module("classify", run_name="__main__")
    seconds, elapsed = time.thread_time() - start, time.perf_counter() - start_of_day

    result = json.loads(output.getvalue())
    figures = {
        "seconds": seconds,
        "elapsed": elapsed,
        "megabytes": _peak_megabytes(),
        "rows": len(result["table"]),
        "unfinished": len(result["unfinished"]),
        "tree": seconds - sum(watch.seconds.values()),
    }
    stages = {f"stage {stage}": value for stage, value in watch.seconds.items()}
    print(json.dumps(figures | stages | counts))


if __name__ == "__main__":
    main()
