"""Runs the suites, and prints their tables in Markdown."""

import argparse
import os
import platform
import sys
from pathlib import Path

from benchmarks.libraries import plot_growth
from benchmarks.report import Report, plot, summary_table
from benchmarks.suites import SUITES

_MARKER = "<!-- The rest of this page is written by `make bench`. -->"


def _parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "suites", nargs="*", metavar="SUITE", help=f"some of {', '.join(SUITES)} (default: all)"
    )
    parser.add_argument("--cap", type=float, default=60, help="CPU seconds for each stage of a run")
    parser.add_argument(
        "--write",
        type=Path,
        metavar="PAGE",
        help="put the figures in this page of the manual, and the plot beside it",
    )
    options = parser.parse_args()
    if unknown := set(options.suites) - set(SUITES):
        parser.error(f"no such suite: {', '.join(sorted(unknown))}")
    return options


def _figures(reports: list[Report], cap: float, page: Path | None) -> str:
    machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores"
    machine += f", Python {platform.python_version()}"
    parts = ["## Summary", f"Measured on {machine}, with a cap of {cap:g} s."]
    if any(report.summary for report in reports):
        parts.append(summary_table(reports))
    if page:
        parts.append(f"![CPU times of diffalg and its peers]({page.stem}.svg)")
    parts += [report.section() for report in reports]
    return "\n\n".join(parts)


def main() -> int:
    """Returns the exit status, which is 1 if a peer's answer differs from ours."""
    options = _parse_arguments()
    reports = [SUITES[name](options.cap) for name in options.suites or SUITES]
    figures = _figures(reports, options.cap, options.write)
    print(figures)
    if options.write:
        introduction = options.write.read_text().partition(_MARKER)[0]
        options.write.write_text(f"{introduction}{_MARKER}\n\n{figures}\n")
        plot(reports, options.write.with_suffix(".svg"))
        for report in reports:
            if report.curves:
                plot_growth(report, options.write.with_name("libraries.svg"))
    disagreements = [name for report in reports for name in report.disagreements]
    if disagreements:
        print(f"The answers differ on {', '.join(disagreements)}.", file=sys.stderr)
        return 1
    print("All compared answers agree.", file=sys.stderr)
    return 0


sys.exit(main())
