"""The entry point."""

import sys

from classify.cli.arguments import parse_arguments


def main(words: list[str] | None = None) -> int:
    arguments = parse_arguments(sys.argv[1:] if words is None else words)
    from classify.cli.execution import execute  # only now, so that --help need not load the engine

    return execute(arguments)
