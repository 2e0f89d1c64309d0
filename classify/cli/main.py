"""The entry point."""

import gc
import sys
import time

from classify.cli.arguments import parse_arguments

# Python's default looks for garbage far more often, which takes a fifth of a run. To look still
# more seldom gains a few per cent, and takes half as much memory again.
_COLLECTION_THRESHOLDS = (30_000, 15, 30)
# As FLINT reserves it. Little of that is touched, and to do without takes a quarter of a long run.
_MEGABYTES_OF_LOST_TEXT = 768


def main(words: list[str] | None = None) -> int:
    """Run a command line, by default that of this process. Returns the exit status."""
    start = time.monotonic()
    arguments = parse_arguments(sys.argv[1:] if words is None else words)
    if words is None:
        gc.set_threshold(*_COLLECTION_THRESHOLDS)
    from classify.cli.execution import execute  # only now, so that --help need not load the engine
    from diffalg.algebra import allow_lost_text

    if words is None:
        allow_lost_text(_MEGABYTES_OF_LOST_TEXT)
    status = execute(arguments, start, owns_process=words is None)
    if words is None:
        gc.freeze()  # or else Python takes every ring apart before it ends
    return status
