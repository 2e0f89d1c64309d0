"""The entry point."""

import sys
import time

from classify.cli.arguments import parse_arguments


def main(words: list[str] | None = None) -> int:
    """Run a command line, by default that of this process. Returns the exit status."""
    start = time.monotonic()
    arguments = parse_arguments(sys.argv[1:] if words is None else words)
    from classify.cli.execution import execute  # only now, so that --help need not load the engine

    return execute(arguments, start, owns_process=words is None)
