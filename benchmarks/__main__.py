"""Runs the suites, and prints their tables in Markdown."""

import argparse
import re
import sys
from pathlib import Path

from benchmarks.libraries import plot_growth
from benchmarks.one_table import load_everything
from benchmarks.report import Report, machine, plot, summary_table
from benchmarks.suites import SUITES
from benchmarks.tables import tables

_MARKER = "<!-- The rest of this page is written by `make bench`. -->"
_NAMES = ["tables", *SUITES]


def _parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "suites", nargs="*", metavar="SUITE", help=f"some of {', '.join(_NAMES)} (default: all)"
    )
    parser.add_argument("--cap", type=float, default=60, help="CPU seconds for each stage of a run")
    parser.add_argument("--repeats", type=int, default=3, help="runs of each whole table")
    parser.add_argument(
        "--write",
        type=Path,
        metavar="PAGE",
        help="put the figures in this page of the manual, in place of those of the same suites",
    )
    options = parser.parse_args()
    if unknown := set(options.suites) - set(_NAMES):
        parser.error(f"no such suite: {', '.join(sorted(unknown))}")
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")
    return options


def _summary(reports: list[Report], cap: float, page: Path | None) -> str:
    parts = ["## Summary", f"Measured on {machine()}, with a cap of {cap:g} s."]
    if any(report.summary for report in reports):
        parts.append(summary_table(reports))
    if page:
        parts.append(f"![CPU times of diffalg and its peers]({page.stem}.svg)")
    return "\n\n".join(parts)


def _write(page: Path, sections: list[str]) -> None:
    """Each section replaces the one with its title. A new one goes first."""
    introduction, _, figures = page.read_text().partition(_MARKER)
    old = {_title(text): text.strip() for text in re.split(r"\n(?=## )", figures) if text.strip()}
    new = {_title(text): text for text in sections}
    merged = {title: text for title, text in new.items() if title not in old} | old | new
    page.write_text("\n\n".join([introduction + _MARKER, *merged.values()]) + "\n")


def _title(section: str) -> str:
    return section.partition("\n")[0]


def main() -> int:
    """Returns the exit status, which is 1 if a peer's answer differs from ours."""
    options = _parse_arguments()
    names = options.suites or _NAMES
    own = tables(options.cap, options.repeats) if "tables" in names else []
    load_everything()  # or each forked run would time the imports that it needs
    reports = [SUITES[name](options.cap) for name in names if name in SUITES]
    # The summary and its plot are of all the peers, so a part of the suites leaves them alone.
    is_whole = set(names) >= set(SUITES)
    sections = [report.section() for report in own]
    if reports and (is_whole or not options.write):
        sections.append(_summary(reports, options.cap, options.write))
    sections += [report.section() for report in reports]
    print("\n\n".join(sections))
    if options.write:
        _write(options.write, sections)
        if is_whole:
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
