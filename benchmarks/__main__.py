"""Runs the suites, and prints their tables in Markdown."""

import argparse
import os
import platform
import sys
from pathlib import Path
from typing import Any

from benchmarks.suites import SUITES, Report

_MARKER = "<!-- The rest of this page is written by `make bench`. -->"


def markdown(header: list[str], rows: list[list[Any]]) -> str:
    return "\n".join(
        "| " + " | ".join(map(str, row)) + " |" for row in [header, ["---"] * len(header), *rows]
    )


def plot(reports: list[Report], path: Path) -> None:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 5.2), layout="constrained")
    axes = figure.add_subplot(
        xscale="log",
        yscale="log",
        xlabel="CPU seconds, diffalg",
        ylabel="CPU seconds, peer (at most the cap)",
    )
    for factor in (1, 10, 100):
        axes.axline(
            (1e-3, 1e-3 * factor), (1e-2, 1e-2 * factor), color="0.75", linewidth=0.8, zorder=0
        )
        axes.annotate(
            f"{factor}x", (25 / factor, 25), color="0.4", xytext=(6, -8), textcoords="offset points"
        )
    for report, marker in zip((r for r in reports if r.points), "os^D", strict=False):
        _, ours, peer = zip(*report.points, strict=True)
        axes.scatter(ours, peer, s=20, marker=marker, alpha=0.8, label=report.title)
    axes.legend(loc="lower right", fontsize="small")
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "diffalg"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "suites", nargs="*", metavar="SUITE", help=f"some of {', '.join(SUITES)} (default: all)"
    )
    parser.add_argument("--cap", type=float, default=60, help="CPU seconds for each phase of a run")
    parser.add_argument(
        "--write",
        type=Path,
        metavar="PAGE",
        help="put the figures in this page of the manual, and the plot beside it",
    )
    options = parser.parse_args()
    if unknown := set(options.suites) - set(SUITES):
        parser.error(f"no such suite: {', '.join(sorted(unknown))}")
    reports = [SUITES[name](options.cap) for name in options.suites or SUITES]
    summary = [line for report in reports for line in report.summary]
    summary.append(
        [
            "Largest peak memory of ours",
            "",
            "under 1000 MB",
            f"{max(r.megabytes for r in reports):.0f} MB",
        ]
    )
    machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores"
    machine += f", Python {platform.python_version()}"
    parts = [
        f"## Summary\n\nMeasured on {machine}, with a cap of {options.cap:g} s.",
        markdown(["Work", "Against", "Target", "Result"], summary),
    ]
    parts += (
        [f"![CPU times of diffalg and its peers]({options.write.stem}.svg)"]
        if options.write
        else []
    )
    parts += [f"## {report.title}\n\n{markdown(report.header, report.rows)}" for report in reports]
    print(text := "\n\n".join(parts))
    if options.write:
        options.write.write_text(
            f"{options.write.read_text().partition(_MARKER)[0]}{_MARKER}\n\n{text}\n"
        )
        plot(reports, options.write.with_suffix(".svg"))
    disagreements = [name for report in reports for name in report.disagreements]
    print(
        f"The answers differ on {', '.join(disagreements)}."
        if disagreements
        else "All compared answers agree.",
        file=sys.stderr,
    )
    return bool(disagreements)


sys.exit(main())
