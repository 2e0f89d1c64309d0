"""What a suite measured, and how it is shown: as a Markdown table and as points of a plot."""

import os
import platform
import sys
from dataclasses import dataclass, field
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple


class Comparison(NamedTuple):
    """The CPU seconds of diffalg and of a peer for the same work."""

    problem: str
    ours: float
    peer: float

    @property
    def ratio(self) -> float:
        """How many times faster diffalg is."""
        return self.peer / self.ours


class Summary(NamedTuple):
    """One line of the summary. It holds only what no table of single problems does."""

    work: str
    against: str
    problems: int
    mean_ratio: str
    least_ratio_on: str


@dataclass
class Report:
    """The table of one suite. `disagreements` has the problems on which a peer's answer differs."""

    title: str
    header: list[str]
    note: str = ""
    rows: list[list[Any]] = field(default_factory=list)
    summary: list[Summary] = field(default_factory=list)
    comparisons: list[Comparison] = field(default_factory=list)
    disagreements: list[str] = field(default_factory=list)
    curves: dict[str, list[tuple[float, float]]] = field(default_factory=dict)

    def add(self, *row: Any) -> None:
        """Add a row, and show it at once, since a suite takes minutes."""
        self.rows.append(list(row))
        print(*row, file=sys.stderr, flush=True)

    def compare(self, problem: str, ours: float, peer: float) -> str:
        """Record two times, and return the cell for their ratio."""
        comparison = Comparison(problem, ours, peer)
        self.comparisons.append(comparison)
        return f"{comparison.ratio:.1f}"

    def agreement(self, problem: str, ours: Any, peer: Any) -> str:
        """Record whether two answers are the same, and return the cell that says so."""
        if ours is None or peer is None:
            return ""
        if ours == peer:
            return "yes"
        self.disagreements.append(problem)
        return "NO"

    def summarize(self, against: str, least_peer_seconds: float = 0) -> None:
        """Add the mean ratio, over the problems on which the peer needs more than this time."""
        work = self.title
        if least_peer_seconds:
            work += f", where the peer needs over {least_peer_seconds} s"
        ratios = [each.ratio for each in self.comparisons if each.peer > least_peer_seconds]
        if not ratios:
            self.summary.append(Summary(work, against, 0, "not measured", ""))
            return
        mean = f"{geometric_mean(ratios):.1f}"
        least = min(self.comparisons, key=lambda each: each.ratio)
        self.summary.append(Summary(work, against, len(ratios), mean, least.problem))

    def section(self) -> str:
        """The report as a section of the manual."""
        parts = [f"## {self.title}", self.note, _markdown(self.header, self.rows)]
        return "\n\n".join(part for part in parts if part)


def machine() -> str:
    """What the figures were measured on."""
    system = f"{platform.system()} {platform.machine()}"
    return f"{system}, {os.cpu_count()} cores, Python {platform.python_version()}"


def _markdown(header: list[str], rows: list[Any]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def summary_table(reports: list[Report]) -> str:
    """The mean ratios of all reports, in Markdown."""
    header = ["Work", "Against", "Problems", "Mean ratio", "Least ratio of the whole table"]
    return _markdown(header, [line for report in reports for line in report.summary])


def plot(reports: list[Report], path: Path) -> None:
    """Draw each peer's time against ours, with a line for each factor of ten."""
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
    with_peers = [report for report in reports if report.comparisons]
    for report, marker in zip(with_peers, "os^D", strict=False):
        _, ours, peer = zip(*report.comparisons, strict=True)
        axes.scatter(ours, peer, s=20, marker=marker, alpha=0.8, label=report.title)
    axes.legend(loc="lower right", fontsize="small")
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "diffalg"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})
