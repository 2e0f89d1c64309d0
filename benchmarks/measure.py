"""One measurement in a process of its own, with a cap on its CPU time."""

import multiprocessing
import os
import re
import resource
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

_MEMORY_CAP = 6 * 2**30


@dataclass
class Measurement:
    """`status` is ok, capped or failed. A stage that did not end counts at the cap."""

    cap: float
    status: str = "ok"
    seconds: dict[str, float] = field(default_factory=dict)
    megabytes: float = 0
    answer: Any = None

    def time(self, stage: str) -> float:
        return self.seconds.get(stage, self.cap)

    def shown(self, stage: str) -> str:
        if stage in self.seconds:
            return f"{self.seconds[stage]:.3f}"
        return f">{self.cap:g}" if self.status == "capped" else self.status


class Clock:
    """Given to the measured function, which wraps each timed stage in `with clock("name")`."""

    def __init__(self, connection: Connection, cap: float) -> None:
        self.connection, self.cap = connection, cap

    @contextmanager
    def __call__(self, stage: str) -> Iterator[None]:
        signal.setitimer(signal.ITIMER_PROF, self.cap)  # its default action stops C code too
        start = time.thread_time()
        yield
        self.send("seconds", (stage, time.thread_time() - start))
        signal.setitimer(signal.ITIMER_PROF, self.cap)

    def send(self, kind: str, value: Any) -> None:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        self.connection.send((kind, value, peak / (2**20 if sys.platform == "darwin" else 2**10)))


def with_cached_bytecode(folder: Path) -> dict[str, str]:
    """The environment of a Python process that keeps its bytecode in this folder."""
    environment = os.environ | {"PYTHONPYCACHEPREFIX": str(folder)}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    return environment


def _child(
    connection: Connection, cap: float, function: Callable[..., Any], arguments: tuple[Any, ...]
) -> None:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_CAP, _MEMORY_CAP))
    clock = Clock(connection, cap)
    try:
        clock.send("answer", function(clock, *arguments))
    except Exception as error:  # a peer may fail in any way, and that is a result
        clock.send("error", repr(error))


def _peak_megabytes(pid: int | None) -> float | None:
    """A run that is cut off cannot report its own memory. Only Linux shows it from outside."""
    with suppress(OSError):
        if found := re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text()):
            return int(found[1]) / 2**10
    return None


def measure(cap: float, function: Callable[..., Any], *arguments: Any) -> Measurement:
    context, result = multiprocessing.get_context("fork"), Measurement(cap, "failed")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_child, args=(sender, cap, function, arguments))
    process.start()
    sender.close()
    while True:
        if not receiver.poll(0.5):
            result.megabytes = _peak_megabytes(process.pid) or result.megabytes
            continue
        try:
            kind, value, result.megabytes = receiver.recv()
        except EOFError:
            break
        if kind == "seconds":
            result.seconds[value[0]] = value[1]
        elif kind == "answer":
            result.status, result.answer = "ok", value
    process.join()
    if process.exitcode == -signal.SIGPROF:
        result.status = "capped"
    return result
