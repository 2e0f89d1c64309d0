"""Whole tables, from the file to the verified result, beside the first release."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean, median

from benchmarks.one_table import STAGES
from benchmarks.report import Report, machine
from benchmarks.systems import PROBLEMS, load, names
from classify import Problem

RELEASE = "99a4b15"

_ROOT = Path(__file__).parent.parent
_KINDS = ("laws", "symmetries", "published/laws", "published/symmetries")
_SLOW = 1.0  # only a table that takes the release more seconds than this is compared
_ON_WORKERS = (
    "laws/nls-power-potential",
    "symmetries/heat-with-source",
    "descent/symmetries/wave-with-gradient",
)
_SPECIES = range(2, 8)
_START_UPS = 15

Figures = dict[str, float]


class _Runs:
    """Processes of this checkout and of the release, whose bytecode is kept in a `folder`."""

    def __init__(self, folder: Path, cap: float, repeats: int) -> None:
        self.folder, self.cap, self.repeats = folder, cap, repeats

    def unpacked_release(self) -> Path | None:
        """None outside a clone that has the commit."""
        command = ["git", "archive", RELEASE, "classify", "diffalg"]
        archive = subprocess.run(command, cwd=_ROOT, capture_output=True, check=False)
        if archive.returncode:
            return None
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(self.folder / RELEASE, filter="data")
        return self.folder / RELEASE

    def python(self, source: Path, *words: str) -> subprocess.CompletedProcess[bytes]:
        environment = os.environ | {
            "PYTHONPATH": str(source),
            "PYTHONPYCACHEPREFIX": str(self.folder / "bytecode"),
        }
        environment.pop("PYTHONDONTWRITEBYTECODE", None)
        command = [sys.executable, *words]
        return subprocess.run(
            command, cwd=self.folder, env=environment, capture_output=True, check=False
        )

    def table(self, source: Path, words: list[str]) -> Figures | None:
        """None if the run is cut off, fails, or leaves something unfinished."""
        script = str(Path(__file__).with_name("one_table.py"))
        ended = self.python(source, script, str(self.cap), *words)
        figures: Figures | None = None if ended.returncode else json.loads(ended.stdout)
        return None if figures is None or figures["unfinished"] else figures

    def medians(
        self, sides: list[tuple[Path, list[str]]], first: Figures | None = None
    ) -> list[Figures | None]:
        """In turns, so that a busy spell slows all sides alike. The `first` run may be at hand."""
        runs: list[list[Figures | None]] = [[] for _ in sides]
        runs[0] += [first] if first else []
        for turn in range(self.repeats):
            for own, (source, words) in zip(runs, sides, strict=True):
                if len(own) == turn and all(own):
                    own.append(self.table(source, words))
        return [_median_of(own) for own in runs]


def _median_of(runs: list[Figures | None]) -> Figures | None:
    finished = [figures for figures in runs if figures]
    if len(finished) < len(runs):
        return None
    return {key: median(figures[key] for figures in finished) for key in finished[0]}


def _words(name: str) -> list[str]:
    return [name.split("/")[-2], str(PROBLEMS / f"{name}.toml")]


def _classes() -> list[str]:
    problems = {name: load(name) for kind in _KINDS for name in names(kind)}
    return [name for name, problem in problems.items() if problem.functions or problem.constants]


def _against_release(runs: _Runs, release: Path) -> tuple[Report, dict[str, float]]:
    """Also returns each ratio. A table that we do not finish counts at the cap."""
    stages = ["Tree and the rest", *map(str.capitalize, STAGES)]
    header = ["Class", *stages, "Total", "MB", "Rows", "Release", "Its MB", "Its rows", "Ratio"]
    report = Report("Whole tables", header)
    ratios, left_out = {}, []
    for name in _classes():
        first = runs.table(release, _words(name))
        if first is None:
            left_out.append(name)
        if first is None or first["seconds"] <= _SLOW:
            continue
        old, new = runs.medians([(release, _words(name)), (_ROOT, _words(name))], first)
        old = old or first
        ratios[name] = old["seconds"] / (new["seconds"] if new else runs.cap)
        ours = [""] * len(stages) + ["unfinished", "", ""]
        if new:
            times = [new["tree"], *(new[f"stage {stage}"] for stage in STAGES), new["seconds"]]
            ours = [f"{seconds:.2f}" for seconds in times] + _size(new)
        report.add(name, *ours, f"{old['seconds']:.2f}", *_size(old), f"{ratios[name]:.1f}")
    losses = [f"{name} ({ratio:.2f})" for name, ratio in ratios.items() if ratio < 1]
    report.note = f"Slower than the release: {', '.join(losses) or 'none'}."
    if left_out:
        report.note += f"\nLeft out, since the release does not finish them: {', '.join(left_out)}."
    return report, ratios


def _size(figures: Figures) -> list[str]:
    return [f"{figures['megabytes']:.0f}", f"{figures['rows']:.0f}"]


def _on_workers(runs: _Runs) -> tuple[Report, list[float]]:
    report = Report("Tables on two workers", ["Class", "One worker", "Two workers", "Speed-up"])
    ratios = []
    for name in _ON_WORKERS:
        one, two = runs.medians([(_ROOT, [*_words(name), "--jobs", jobs]) for jobs in "12"])
        if one and two:
            ratios.append(one["elapsed"] / two["elapsed"])
            report.add(name, f"{one['elapsed']:.2f}", f"{two['elapsed']:.2f}", f"{ratios[-1]:.2f}")
        else:
            report.add(name, "", "", "unfinished")
    return report, ratios


def _species(count: int) -> Problem:
    """Each species has one more law where its reaction stops, so the rows double with each."""
    letters = "uvwpqrs"[:count]
    rates = "abcdefg"[:count]
    equations = [
        f"{u}_t = {index + 1}*{u}_xx + {u}*{u}_x + {rate}*{u}**3"
        for index, (u, rate) in enumerate(zip(letters, rates, strict=True))
    ]
    return Problem(
        independent="t x",
        dependent=list(letters),
        constants=list(rates),
        equations=equations,
        multipliers=["t", "x"],
    )


def _with_more_rows(runs: _Runs) -> Report:
    report = Report(
        "Tables with more rows",
        ["Species", "Seconds", "MB", "Rows", "Seconds a row"],
        "The laws of `u_t = k*u_xx + u*u_x + a*u**3` for several species, each with its own `a`.",
    )
    for count in _SPECIES:
        path = runs.folder / f"species-{count}.toml"
        _species(count).save(path)
        (own,) = runs.medians([(_ROOT, ["laws", str(path)])])
        if own is None:
            report.add(count, "unfinished", "", "", "")
            break
        per_row = own["seconds"] / own["rows"]
        report.add(count, f"{own['seconds']:.2f}", *_size(own), f"{per_row:.3f}")
    return report


def _start_up(runs: _Runs) -> tuple[float, float]:
    """The elapsed time of a small command, and of importing python-flint."""
    commands = [["-m", "classify", *_words("laws/burgers")], ["-c", "import flint"]]
    times: list[list[float]] = [[], []]
    for _ in range(_START_UPS):
        for own, words in zip(times, commands, strict=True):
            start = time.perf_counter()
            runs.python(_ROOT, *words).check_returncode()
            own.append(time.perf_counter() - start)
    return median(times[0]), median(times[1])


def tables(cap: float, repeats: int) -> list[Report]:
    """The first report sums up the others."""
    summary = Report(
        "Time to a table",
        ["Work", "Against", "Measured"],
        f"Measured on {machine()}, with a cap of {cap:g} s and `--repeats {repeats}`.",
    )
    reports = [summary]
    with tempfile.TemporaryDirectory() as folder:
        runs = _Runs(Path(folder), cap, repeats)
        release = runs.unpacked_release()
        measured = "not measured, since git does not have that commit"
        if release is not None:
            report, ratios = _against_release(runs, release)
            reports.append(report)
            measured = f"no table takes it over {_SLOW:g} s"
            if ratios:
                mean, least = geometric_mean(ratios.values()), min(ratios.values())
                measured = f"{mean:.1f} times faster on {len(ratios)} classes, at least {least:.1f}"
        summary.add("From file to verified table", f"Release {RELEASE}", measured)

        report, gains = _on_workers(runs)
        reports += [report, _with_more_rows(runs)]
        shown = ", ".join(f"{gain:.2f}" for gain in gains)
        summary.add("Slow tables on two workers", "One worker", f"{shown} times faster")

        ours, flint = _start_up(runs)
        shown = f"{ours / flint:.1f} times as long: {ours:.3f} s against {flint:.3f} s"
        summary.add("`diffalg laws` on Burgers' equation", "Importing python-flint", shown)
    return reports
