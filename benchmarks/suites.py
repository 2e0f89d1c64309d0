"""The measurements. Each suite takes the cap on CPU seconds, and returns its report."""

import importlib.util
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import classify
from benchmarks.fitting import fitting
from benchmarks.libraries import libraries
from benchmarks.lie_algebras import optimal_systems
from benchmarks.measure import Clock, Measurement, measure, with_cached_bytecode
from benchmarks.report import Report
from benchmarks.schemes import schemes
from benchmarks.systems import PROBLEMS, load, names, run_ours, stages_of, system_of, task_of
from classify import Problem
from classify.problems.model import Model
from diffalg.cases import Controls, System, search

PAPER = "laws/dissipative-shallow-water"
WIDE_TREE = "wide/three-species"

DETERMINING_STAGES = ["generation", "completion", "solutions", "table"]
_NONLINEAR_STAGES = ["reading", "completion"]

_REPEATS = 5  # elapsed time is noisier than CPU time
_WORKER_TURNS = 20
_SLOW = 0.1  # below this many seconds a peer's time is mostly its start-up


def _has(module: str) -> bool:
    return importlib.util.find_spec(module) is not None


def _against_blad(cap: float, kind: str, problem: Problem, ours: Measurement) -> Measurement:
    if not _has("DifferentialAlgebra"):
        return Measurement(cap, "absent")

    def run(clock: Clock) -> Any:
        from benchmarks.blad import run_peer  # in the child, so that its memory counts there only

        return run_peer(clock, kind, problem, ours.answer and ours.answer["probes"])

    return measure(cap, run)


def _stage_times(ours: Measurement, own_stages: list[str], columns: list[str]) -> list[str]:
    """A cell for each column. It is empty if the run has no such stage, or did not reach it."""
    reached = own_stages[: len(ours.seconds) + 1]
    return [ours.shown(stage) if stage in reached else "" for stage in columns]


def completion(cap: float, selected: list[str], title: str, stages: list[str]) -> Report:
    """Our stages on the selected problems, beside the completion of DifferentialAlgebra."""
    header = ["Problem", *map(str.capitalize, stages), "MB"]
    report = Report(title, [*header, "Peer completion", "Peer MB", "Ratio", "Agree"])
    for name in selected:
        kind = name.split("/")[0]
        problem = load(name)
        ours = measure(cap, run_ours, kind, problem)
        peer = _against_blad(cap, kind, problem, ours)
        ratio = ""
        if peer.status in ("ok", "capped") or "completion" in peer.seconds:
            ratio = report.compare(name, ours.time("completion"), peer.time("completion"))
        report.add(
            name,
            *_stage_times(ours, stages_of(kind, problem), stages),
            f"{ours.megabytes:.0f}",
            peer.shown("completion"),
            f"{peer.megabytes:.0f}" if peer.megabytes else "",
            ratio,
            report.agreement(name, ours.answer and ours.answer["vanishing"], peer.answer),
        )
    report.summarize("DifferentialAlgebra 6.0", _SLOW)
    return report


def determining_systems(cap: float) -> Report:
    """The laws and symmetries of the reference problems."""
    selected = names("laws") + names("symmetries")
    return completion(cap, selected, "Completion of determining systems", DETERMINING_STAGES)


def nonlinear_systems(cap: float) -> Report:
    """The case trees of polynomial differential systems."""
    return completion(cap, names("split"), "Completion of nonlinear systems", _NONLINEAR_STAGES)


def scalar_symmetries(cap: float) -> Report:
    """From one scalar equation to its generators, beside delierium."""
    from benchmarks.symbolic import run_delierium

    def run(clock: Clock, problem: Problem) -> Any:
        with clock("symmetries"):
            return classify.symmetries(problem).table[0].dimension

    report = Report(
        "Point symmetries of scalar equations", ["Problem", "Ours", "Peer", "Ratio", "Agree"]
    )
    for name in names("symmetries"):
        problem = load(name)
        if len(problem.dependent) != 1 or problem.functions or problem.constants:
            continue
        ours = measure(cap, run, problem)
        peer = Measurement(cap, "absent")
        if _has("delierium"):
            peer = measure(cap, run_delierium, problem)
        ratio = ""
        if peer.status in ("ok", "capped"):
            ratio = report.compare(name, ours.time("symmetries"), peer.time("symmetries"))
        agree = report.agreement(name, ours.answer, peer.answer)
        report.add(name, ours.shown("symmetries"), peer.shown("symmetries"), ratio, agree)
    report.summarize("delierium 2.6.0")
    return report


def generation(cap: float) -> Report:
    """From a solved form to the determining equations, beside plain SymPy."""
    from benchmarks.symbolic import generate_in_sympy

    def run(clock: Clock, kind: str, problem: Problem) -> int:
        model = Model.read(problem)
        assert model.solved.leaders  # the peer is given the solved form too
        with clock("generation"):
            return len(task_of(kind, model).system(model).rows)

    report = Report(
        "Generating determining equations",
        ["Problem", "Ours", "SymPy", "Ratio", "Distinct equations", "SymPy's equations"],
        "Both sides are given the leading derivatives, "
        "so reading and solving the problem is not timed.",
    )
    for name in ("symmetries/viscous-mhd", "symmetries/navier-stokes-3d", "laws/kdv"):
        kind = name.split("/")[0]
        ours = measure(cap, run, kind, load(name))
        peer = measure(cap, generate_in_sympy, kind, load(name))
        report.add(
            name,
            ours.shown("generation"),
            peer.shown("generation"),
            report.compare(name, ours.time("generation"), peer.time("generation")),
            ours.answer,
            peer.answer or "",
        )
    return report


def _growing_problems() -> list[tuple[str, str, Problem]]:
    """The title, kind and problem of each member of two series."""
    problems = []
    for order in (8, 10):
        ansatz = ["t", "x", "u", *("u_" + "x" * k for k in range(1, order + 1))]
        kdv = load("laws/kdv").replace(multipliers=ansatz)
        problems.append((f"KdV multipliers of order {order}", "laws", kdv))
    for size in range(2, 9):
        space = "xyzpqrs"[: size - 1]
        wave = Problem(
            independent=["t", *space],
            dependent="u",
            equations="u_tt = " + " + ".join(f"u_{x}{x}" for x in space),
        )
        problems.append((f"Wave symmetries in {size} dimensions", "symmetries", wave))
    return problems


def growth(cap: float) -> Report:
    """How the times grow with the order of the ansatz, and with the number of variables."""
    # No memory is given: a run is forked, and would count the SymPy that earlier suites loaded.
    stages = ["generation", "completion", "solutions"]
    report = Report(
        "Growth",
        ["Problem", "Equations", *map(str.capitalize, stages)],
        "KdV multipliers of order 2, 4 and 6 are `laws/kdv-order-2`, `laws/kdv` and\n"
        "`laws/large-kdv-order-6` among the determining systems.",
    )
    for title, kind, problem in _growing_problems():
        ours = measure(cap, run_ours, kind, problem)
        equations = ours.answer["rows"] if ours.answer else ""
        report.add(title, equations, *_stage_times(ours, stages, stages))
    return report


def _search_time(system: System, count: int) -> float:
    with ProcessPoolExecutor(count) as executor:
        start = time.perf_counter()
        search(system, Controls(executor=executor))
        return time.perf_counter() - start


def workers(cap: float) -> Report:
    """The elapsed time of a wide case tree, on one worker and on two."""
    system = system_of("symmetries", load(WIDE_TREE))
    on_one, on_two = [], []
    # In turns, so that a busy spell of the machine slows both alike.
    for _ in range(_WORKER_TURNS):
        on_one.append(_search_time(system, 1))
        on_two.append(_search_time(system, 2))
    one, two = min(on_one), min(on_two)
    report = Report("Two workers", ["Problem", "One worker", "Two workers", "Speed-up"])
    report.add(WIDE_TREE, f"{one:.2f}", f"{two:.2f}", f"{one / two:.2f}")
    return report


def _elapsed(*words: str) -> float:
    """The best of several runs. The first one compiles the bytecode, as an installation would."""
    times, command = [], [sys.executable, *words]
    with tempfile.TemporaryDirectory() as folder:
        environment = with_cached_bytecode(Path(folder))
        for _ in range(_REPEATS):
            start = time.perf_counter()
            subprocess.run(command, env=environment, check=True, stdout=subprocess.DEVNULL)
            times.append(time.perf_counter() - start)
    return min(times)


def commands(cap: float) -> Report:
    """The elapsed time of whole commands, with start-up."""
    report = Report("Whole commands", ["Command", "Elapsed", "In units of `import sympy`"])
    unit = _elapsed("-c", "import sympy")
    for title, words in (
        ("`diffalg --help`", ["--help"]),
        ("`diffalg laws` on the paper's class", ["laws", str(PROBLEMS / f"{PAPER}.toml")]),
    ):
        seconds = _elapsed("-m", "classify", *words)
        report.add(title, f"{seconds:.2f}", f"{seconds / unit:.1f}")
    return report


SUITES = {
    "determining": determining_systems,
    "nonlinear": nonlinear_systems,
    "symmetries": scalar_symmetries,
    "generation": generation,
    "growth": growth,
    "subalgebras": optimal_systems,
    "libraries": libraries,
    "fitting": fitting,
    "schemes": schemes,
    "workers": workers,
    "commands": commands,
}
