"""The measurements. Each suite returns its tables, and its lines for the summary."""

import importlib.util
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from statistics import geometric_mean
from typing import Any

import classify
from benchmarks.measure import Clock, Measurement, measure
from benchmarks.systems import PROBLEMS, load, names, run_ours, system_of, task_of
from classify import Problem
from classify.problems.model import Model
from diffalg.cases.searching import Controls, search
from diffalg.cases.spine import System

PAPER = "laws/dissipative-shallow-water"
WIDE_TREE = "wide/three-species"

_REPEATS = 5  # elapsed time is noisier than CPU time
_WORKER_TURNS = 20
_SLOW = 0.1  # below this many seconds a peer's time is mostly its start-up


@dataclass
class Report:
    title: str
    header: list[str]
    rows: list[list[Any]] = field(default_factory=list)
    summary: list[list[str]] = field(default_factory=list)
    points: list[tuple[str, float, float]] = field(default_factory=list)  # problem, ours, peer
    disagreements: list[str] = field(default_factory=list)
    megabytes: float = 0

    def add(self, *row: Any) -> None:
        self.rows.append(list(row))
        print(*row, file=sys.stderr, flush=True)

    def agreement(self, name: str, ours: Any, theirs: Any) -> str:
        if ours is None or theirs is None:
            return ""
        self.disagreements += [] if ours == theirs else [name]
        return "yes" if ours == theirs else "NO"


def _has(module: str) -> bool:
    return importlib.util.find_spec(module) is not None


def _ratio(points: list[tuple[str, float, float]]) -> str:
    return (
        f"{geometric_mean(peer / ours for _, ours, peer in points):.1f}"
        if points
        else "not measured"
    )


def _against_blad(cap: float, kind: str, problem: Problem, ours: Measurement) -> Measurement:
    if not _has("DifferentialAlgebra"):
        return Measurement(cap, "absent")

    def run(clock: Clock) -> Any:
        from benchmarks.blad import run_peer  # in the child, so that its memory counts there only

        return run_peer(clock, kind, problem, ours.answer and ours.answer["probes"])

    return measure(cap, run)


def completion(cap: float, selected: list[str], title: str, target: str) -> Report:
    header = [
        "Problem",
        "Generation",
        "Completion",
        "Integration",
        "MB",
        "Peer completion",
        "Peer MB",
        "Ratio",
        "Agree",
    ]
    report = Report(title, header)
    for name in selected:
        kind, problem = name.split("/")[0], load(name)
        ours = measure(cap, run_ours, kind, problem)
        peer = _against_blad(cap, kind, problem, ours)
        compared = peer.status in ("ok", "capped") or "completion" in peer.seconds
        report.points += (
            [(name, ours.time("completion"), peer.time("completion"))] if compared else []
        )
        report.megabytes = max(report.megabytes, ours.megabytes)
        report.add(
            name,
            ours.shown("generation"),
            ours.shown("completion"),
            ours.shown("integration") if kind != "split" and "completion" in ours.seconds else "",
            f"{ours.megabytes:.0f}",
            peer.shown("completion"),
            f"{peer.megabytes:.0f}" if peer.megabytes else "",
            f"{peer.time('completion') / ours.time('completion'):.1f}" if compared else "",
            report.agreement(name, ours.answer and ours.answer["vanishing"], peer.answer),
        )
    slow = [point for point in report.points if point[2] > _SLOW]
    worst = min(report.points, key=lambda point: point[2] / point[1], default=None)
    result = f"{_ratio(slow)} on {len(slow)} problems" + (
        f"; least ratio {worst[2] / worst[1]:.2f} ({worst[0]})" if worst else ""
    )
    report.summary.append(
        [f"{title}, where the peer needs over {_SLOW} s", "DifferentialAlgebra 6.0", target, result]
    )
    return report


def determining_systems(cap: float) -> Report:
    return completion(
        cap,
        names("laws") + names("symmetries"),
        "Completion of determining systems",
        "20; least ratio 0.5",
    )


def nonlinear_systems(cap: float) -> Report:
    return completion(cap, names("split"), "Completion of nonlinear systems", "1")


def scalar_symmetries(cap: float) -> Report:
    from benchmarks.symbolic import run_delierium

    def run(clock: Clock, problem: Problem) -> Any:
        with clock("symmetries"):
            return classify.symmetries(problem).table[0].dimension

    report = Report(
        "Point symmetries of scalar equations", ["Problem", "Ours", "Peer", "Ratio", "Agree"]
    )
    for name in names("symmetries"):
        problem = load(name)
        if len(problem.dependent) == 1 and not problem.functions and not problem.constants:
            ours = measure(cap, run, problem)
            peer = (
                measure(cap, run_delierium, problem)
                if _has("delierium")
                else Measurement(cap, "absent")
            )
            point = (
                [(name, ours.time("symmetries"), peer.time("symmetries"))]
                if peer.status in ("ok", "capped")
                else []
            )
            report.points += point
            agree = report.agreement(name, ours.answer, peer.answer)
            report.add(
                name,
                ours.shown("symmetries"),
                peer.shown("symmetries"),
                _ratio(point) if point else "",
                agree,
            )
    report.summary.append(
        [
            report.title,
            "delierium 2.6.0",
            "5",
            f"{_ratio(report.points)} on {len(report.points)} problems",
        ]
    )
    return report


def generation(cap: float) -> Report:
    from benchmarks.symbolic import generate_in_sympy

    def run(clock: Clock, kind: str, problem: Problem) -> int:
        model = Model.read(problem)
        assert model.solved.leaders  # the peer is given the solved form too
        with clock("generation"):
            return len(task_of(kind, model).system(model).rows)

    report = Report(
        "Generating determining equations",
        ["Problem", "Ours", "SymPy", "Ratio", "Distinct equations", "SymPy's equations"],
    )
    for name in ("symmetries/viscous-mhd", "symmetries/navier-stokes-3d", "laws/kdv"):
        ours, peer = (
            measure(cap, function, name.split("/")[0], load(name))
            for function in (run, generate_in_sympy)
        )
        report.points.append((name, ours.time("generation"), peer.time("generation")))
        report.add(
            name,
            ours.shown("generation"),
            peer.shown("generation"),
            _ratio(report.points[-1:]),
            ours.answer,
            peer.answer or "",
        )
    report.summary.append(
        [report.title, "Plain SymPy", "30", ", ".join(_ratio([point]) for point in report.points)]
    )
    return report


def growth(cap: float) -> Report:
    report = Report(
        "Growth", ["Problem", "Equations", "Generation", "Completion", "Integration", "MB"]
    )
    kdv, problems = load("laws/kdv"), []
    for order in (2, 4, 6, 8, 10):
        ansatz = ["t", "x", "u", *("u_" + "x" * k for k in range(1, order + 1))]
        problems.append(
            (f"KdV multipliers of order {order}", "laws", kdv.replace(multipliers=ansatz))
        )
    for size in range(2, 9):
        space = "xyzpqrs"[: size - 1]
        wave = Problem(
            independent=["t", *space],
            dependent="u",
            equations="u_tt = " + " + ".join(f"u_{x}{x}" for x in space),
        )
        problems.append((f"Wave symmetries in {size} dimensions", "symmetries", wave))
    for title, kind, problem in problems:
        ours = measure(cap, run_ours, kind, problem)
        report.megabytes = max(report.megabytes, ours.megabytes)
        times = map(ours.shown, ("generation", "completion", "integration"))
        report.add(
            title, ours.answer["rows"] if ours.answer else "", *times, f"{ours.megabytes:.0f}"
        )
    return report


def _search_time(system: System, count: int) -> float:
    with ProcessPoolExecutor(count) as executor:
        start = time.perf_counter()
        search(system, Controls(executor=executor))
        return time.perf_counter() - start


def workers(cap: float) -> Report:
    report = Report("Two workers", ["Problem", "Workers", "Elapsed"])
    system, counts = system_of("symmetries", load(WIDE_TREE)), (1, 2)
    # In turns, so that a busy spell of the machine slows both alike.
    turns = [[_search_time(system, count) for count in counts] for _ in range(_WORKER_TURNS)]
    elapsed = [min(times) for times in zip(*turns, strict=True)]
    for count, seconds in zip(counts, elapsed, strict=True):
        report.add(WIDE_TREE, count, f"{seconds:.2f}")
    report.summary.append(
        ["A wide tree on two workers", "One worker", "1.5", f"{elapsed[0] / elapsed[1]:.2f}"]
    )
    return report


def _elapsed(*words: str) -> float:
    times = []
    for _ in range(_REPEATS):
        start = time.perf_counter()
        subprocess.run([sys.executable, *words], check=True, stdout=subprocess.DEVNULL)
        times.append(time.perf_counter() - start)
    return min(times)


def commands(cap: float) -> Report:
    report = Report("Whole commands", ["Command", "Elapsed", "In units of `import sympy`"])
    unit = _elapsed("-c", "import sympy")
    for title, target, words in (
        ("`diffalg --help`", "1", ["--help"]),
        ("`diffalg laws` on the paper's class", "15", ["laws", str(PROBLEMS / f"{PAPER}.toml")]),
    ):
        seconds = _elapsed("-m", "classify", *words)
        report.add(title, f"{seconds:.2f}", f"{seconds / unit:.1f}")
        report.summary.append(
            [
                f"Time of {title}, as a multiple",
                "`import sympy`",
                f"at most {target}",
                f"{seconds / unit:.1f}",
            ]
        )
    return report


SUITES = {
    "determining": determining_systems,
    "nonlinear": nonlinear_systems,
    "symmetries": scalar_symmetries,
    "generation": generation,
    "growth": growth,
    "workers": workers,
    "commands": commands,
}
