"""The entry point."""

import gc
import sys
import time

from classify.cli.arguments import parse_arguments

# Python's default looks for garbage far more often, which takes a fifth of a run.
_ALLOCATIONS_BETWEEN_COLLECTIONS = 2_000_000


def main(words: list[str] | None = None) -> int:
    """Run a command line, by default that of this process. Returns the exit status."""
    start = time.monotonic()
    arguments = parse_arguments(sys.argv[1:] if words is None else words)
    if words is None:
        gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS, 10, 20)
    from classify.cli.execution import execute  # only now, so that --help need not load the engine

    status = execute(arguments, start, owns_process=words is None)
    if words is None:
        gc.freeze()  # or else Python takes every ring apart before it ends
    return status
