"""Whole tables, from the file to the verified result, beside the last release."""

import io
import json
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean, median
from typing import NamedTuple

from benchmarks.measure import with_cached_bytecode
from benchmarks.one_table import COUNTS, STAGES
from benchmarks.report import Report, machine
from benchmarks.systems import PROBLEMS, load, names
from classify import Problem

RELEASE = "69b6d98"

_ROOT = Path(__file__).parent.parent
_KINDS = ("laws", "symmetries", "published/laws", "published/symmetries")
_SLOW = 1.0  # only a table that takes the release more seconds than this is compared
_ON_WORKERS = 3  # of those, the slowest so many
_SPECIES = range(2, 8)
_START_UPS = 15

Figures = dict[str, float]


class Pair(NamedTuple):
    """The figures of one class."""

    release: Figures
    ours: Figures

    @property
    def speed_up(self) -> float:
        """How many times faster we are."""
        return self.release["seconds"] / self.ours["seconds"]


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
        environment = with_cached_bytecode(self.folder / "bytecode") | {"PYTHONPATH": str(source)}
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


def _against_release(runs: _Runs, release: Path) -> tuple[Report, dict[str, Pair]]:
    """Also returns the figures of both sides. A table that we do not finish counts at the cap."""
    stages = ["Tree and the rest", *map(str.capitalize, STAGES)]
    header = ["Class", *stages, "Total", "MB", "Rows", "Release", "Its MB", "Its rows", "Ratio"]
    report = Report("Whole tables", header)
    pairs, left_out = {}, []
    for name in _classes():
        first = runs.table(release, _words(name))
        if first is None:
            left_out.append(name)
        if first is None or first["seconds"] <= _SLOW:
            continue
        old, new = runs.medians([(release, _words(name)), (_ROOT, _words(name))], first)
        old = old or first
        pair = pairs[name] = Pair(old, new or old | {"seconds": runs.cap})
        ours = [""] * len(stages) + ["unfinished", "", ""]
        if new:
            times = [new["tree"], *(new[f"stage {stage}"] for stage in STAGES), new["seconds"]]
            ours = [f"{seconds:.2f}" for seconds in times] + _size(new)
        report.add(name, *ours, f"{old['seconds']:.2f}", *_size(old), f"{pair.speed_up:.2f}")
    if left_out:
        report.note = f"Left out, since the release does not finish them: {', '.join(left_out)}."
    return report, pairs


def _work_for_a_row(pairs: dict[str, Pair]) -> Report:
    report = Report("Work for a row", ["Count", "Ours", "Release"], "Medians over those classes.")
    for count in COUNTS:
        old, new = zip(*pairs.values(), strict=True)
        medians = (median(own[count] / own["rows"] for own in side) for side in (new, old))
        report.add(count.capitalize(), *(f"{number:.0f}" for number in medians))
    return report


def _size(figures: Figures) -> list[str]:
    return [f"{figures['megabytes']:.0f}", f"{figures['rows']:.0f}"]


def _on_workers(runs: _Runs, classes: list[str]) -> tuple[Report, list[float]]:
    report = Report("Tables on two workers", ["Class", "One worker", "Two workers", "Speed-up"])
    ratios = []
    for name in classes:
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


def _sum_up(summary: Report, pairs: dict[str, Pair]) -> None:
    ratios = [pair.speed_up for pair in pairs.values()]
    speed = f"{geometric_mean(ratios):.2f} times as fast on {len(ratios)} classes"
    summary.add(
        "From file to verified table", f"Release {RELEASE}", f"{speed}, at least {min(ratios):.2f}"
    )
    shares = [ours["megabytes"] / old["megabytes"] for old, ours in pairs.values()]
    memory = f"{geometric_mean(shares):.0%}, at most {max(shares):.0%}"
    summary.add("Peak memory of the same", "That release", memory)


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
        release, pairs = runs.unpacked_release(), dict[str, Pair]()
        if release is not None:
            report, pairs = _against_release(runs, release)
            reports.append(report)
        if pairs:
            _sum_up(summary, pairs)
            slowest = sorted(pairs, key=lambda name: -pairs[name].ours["seconds"])[:_ON_WORKERS]
            report, gains = _on_workers(runs, slowest)
            reports += [_work_for_a_row(pairs), report]
            shown = ", ".join(f"{gain:.2f}" for gain in gains)
            summary.add(
                "The slowest of them on two workers", "One worker", f"{shown} times as fast"
            )
        else:
            summary.note += f" Git does not have release {RELEASE}, or no table takes it long."
        reports.append(_with_more_rows(runs))

        ours, flint = _start_up(runs)
        shown = f"{ours / flint:.1f} times as long: {ours:.3f} s against {flint:.3f} s"
        summary.add("`diffalg laws` on Burgers' equation", "Importing python-flint", shown)
    return reports
