"""Runs one command: workers, progress, Ctrl-C, output and the exit status."""

import concurrent.futures
import os
import signal
import sys
import time
from argparse import Namespace
from contextlib import ExitStack
from types import FrameType

from classify.api.options import SearchOptions
from classify.cli import commands
from classify.reports.layout import document_of
from classify.reports.markup import to_standalone_latex
from classify.reports.terminal import to_text
from classify.results import Check, Closures, Result
from diffalg import budget, drawing
from diffalg.errors import InputError, Unfinished
from diffalg.tree import CaseTree

DONE, CHECK_FAILED, BAD_INPUT, INCOMPLETE = range(4)

_QUIET_SECONDS = 1.0
_CONNECTION_SECONDS = 10


class _Progress:
    """One line on a terminal, once the run has lasted long enough to need it."""

    def __init__(self) -> None:
        self.next_time, self.width = time.monotonic() + _QUIET_SECONDS, 0

    def __call__(self, waiting: int, finished: int) -> None:
        if time.monotonic() > self.next_time or (self.width and not waiting):
            self.next_time = time.monotonic() + 0.1
            self.show(
                f"branches: {waiting} open, {finished} finished"
                + ("" if waiting else "; building the table")
            )

    def show(self, text: str = "") -> None:
        if text or self.width:
            print(f"\r{text.ljust(self.width)}\r", end="", file=sys.stderr, flush=True)
        self.width = len(text)


def _executor(arguments: Namespace, stack: ExitStack) -> concurrent.futures.Executor | None:
    if arguments.scheduler:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler needs Dask: install diffalg's `dask` extra") from None
        try:
            client = stack.enter_context(
                Client(arguments.scheduler, timeout=_CONNECTION_SECONDS, set_as_default=False)
            )
        except (OSError, ValueError) as error:
            raise InputError(f"--scheduler {arguments.scheduler}: {error}") from None
        executor: concurrent.futures.Executor = client.get_executor(pure=False)
        return executor
    if arguments.jobs == 1:
        return None
    return stack.enter_context(concurrent.futures.ProcessPoolExecutor(arguments.jobs))


def _search_options(arguments: Namespace, stack: ExitStack) -> SearchOptions:
    if not hasattr(arguments, "jobs"):
        return {}
    if arguments.plot:
        drawing.check_format(arguments.plot)
    progress = _Progress()
    stack.callback(progress.show)
    return {
        "generic": arguments.generic,
        "least_dimension": arguments.least_dimension,
        "branch_timeout": arguments.branch_timeout,
        "executor": _executor(arguments, stack),
        "checkpoint": arguments.checkpoint,
        "progress": progress if sys.stderr.isatty() else None,
    }


def _interrupt(number: int, frame: FrameType | None) -> None:
    """The first Ctrl-C uses up the budget, so that what was found is printed. The second stops."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    budget.expire()


def _compute(arguments: Namespace) -> Result:
    with ExitStack() as stack:
        options = _search_options(arguments, stack)
        stack.enter_context(budget.limit(arguments.timeout))
        stack.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, _interrupt))
        return commands.run(arguments, options)


def _report(result: Result, arguments: Namespace) -> None:
    for warning in result.warnings if isinstance(result, Closures) else ():
        print(f"warning: {warning}", file=sys.stderr)
    if arguments.json:
        text = result.to_json()
    else:
        blocks = document_of(
            result,
            structure=getattr(arguments, "structure", False),
            trace=getattr(arguments, "trace", False),
        )
        text = to_standalone_latex(blocks) if arguments.latex else to_text(blocks)
    encoding = sys.stdout.encoding or "utf-8"
    try:
        print(text.encode(encoding, "replace").decode(encoding), flush=True)
    except BrokenPipeError:  # the reader has seen enough; the files are still to be written
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    if arguments.save:
        result.save(arguments.save)
    if getattr(arguments, "plot", None) and isinstance(
        tree := getattr(result, "tree", None), CaseTree
    ):
        tree.plot(arguments.plot)
    if getattr(arguments, "export", None):
        commands.export(result, arguments)


def execute(arguments: Namespace) -> int:
    try:
        result = _compute(arguments)
        _report(result, arguments)
    except InputError as error:
        print(f"diffalg: {error}", file=sys.stderr)
        return BAD_INPUT
    except (Unfinished, KeyboardInterrupt) as error:
        print(f"diffalg: unfinished: {str(error) or 'interrupted'}", file=sys.stderr)
        return INCOMPLETE
    if isinstance(result, Check) and any(finding.residuals for finding in result.findings):
        return CHECK_FAILED
    if not result.complete:
        print("diffalg: the result is incomplete", file=sys.stderr)
    return DONE if result.complete else INCOMPLETE
