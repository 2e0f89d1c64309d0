"""Term libraries: beside one plain elimination, and as their degree grows."""

from math import comb
from pathlib import Path

import classify
from benchmarks.measure import Clock, Measurement, measure
from benchmarks.plain_library import count_stresses
from benchmarks.report import Report
from benchmarks.systems import load
from classify import Problem
from classify.problems.model import Model

_STRESS = "closures/les-3d-deviatoric"
_BASELINE_DEGREE = 5
_HIGHEST_DEGREES = {
    _STRESS: 8,
    "closures/beta-plane-invariant": 8,
    "closures/rotating-shallow-water-stress": 9,
}
_TURNS = 3


def _ours(clock: Clock, problem: Problem, degree: int) -> tuple[int, int]:
    closures = classify.closures  # loaded before the clock starts
    with clock("library"):
        result = closures(problem, degree=degree)
    if not result.complete:
        raise RuntimeError(result.unfinished[0])
    return len(result.table[0].basis), len(result.table[0].effective)


def _plain(clock: Clock, degree: int) -> int:
    with clock("library"):
        return count_stresses(degree)


def _fastest(runs: list[Measurement]) -> Measurement:
    return min(runs, key=lambda run: run.time("library"))


def libraries(cap: float) -> Report:
    """Three models by degree. The largest runs take about a minute, so they get twice the cap."""
    header = ["Problem", "Degree", "Coefficients", "Terms", "Effective", "Seconds", "MB"]
    note = "![CPU time against the number of coefficients](libraries.svg)"
    report = Report("Term libraries", [*header, "Plain Python", "Ratio", "Agree"], note)
    for name, highest in _HIGHEST_DEGREES.items():
        problem = load(name)
        arities = [len(function.arguments) for function in Model.read(problem).functions]
        for degree in range(1, highest + 1):
            ours, comparison = measure(2 * cap, _ours, problem, degree), ["", "", ""]
            if (name, degree) == (_STRESS, _BASELINE_DEGREE):
                turns = [
                    (measure(cap, _ours, problem, degree), measure(2 * cap, _plain, degree))
                    for _ in range(_TURNS)
                ]
                ours, plain = (_fastest(list(runs)) for runs in zip(*turns, strict=True))
                ratio = f"{plain.time('library') / ours.time('library'):.1f}"
                agree = report.agreement(name, ours.answer and ours.answer[0], plain.answer)
                comparison = [plain.shown("library"), ratio, agree]
            coefficients = sum(comb(arity + degree, degree) for arity in arities)
            figures = [*(ours.answer or ("", "")), ours.shown("library"), f"{ours.megabytes:.0f}"]
            report.add(name, degree, coefficients, *figures, *comparison)
            if ours.answer:
                report.curves.setdefault(name, []).append((coefficients, ours.time("library")))
    return report


def plot_growth(report: Report, path: Path) -> None:
    """Draw each model's time against its number of coefficients."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 4.2), layout="constrained")
    axes = figure.add_subplot(
        xscale="log", yscale="log", xlabel="Unknown coefficients", ylabel="CPU seconds"
    )
    for (name, points), marker in zip(report.curves.items(), "os^", strict=False):
        axes.plot(*zip(*points, strict=True), marker=marker, label=name.partition("/")[2])
    axes.legend(fontsize="small")
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "diffalg"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})
