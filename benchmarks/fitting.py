"""The time and memory of a fit to more points than its matrix could hold."""

import tempfile
from pathlib import Path

import classify
from benchmarks.measure import Clock, measure
from benchmarks.report import Report

_SNAPSHOT = 10**6
_NAMES = ["u", "u_x", "u_xx", "u_xxx"]
_TERMS = 100


def _write(clock: Clock, folder: Path, snapshots: int) -> None:
    import numpy as np

    random = np.random.default_rng(0)
    shape = (snapshots, _SNAPSHOT)
    files = {
        n: np.lib.format.open_memmap(folder / f"{n}.npy", "w+", shape=shape) for n in [*_NAMES, "F"]
    }
    for index in range(snapshots):
        for name in _NAMES:
            files[name][index] = random.normal(size=_SNAPSHOT)
        files["F"][index] = files["u"][index] * files["u_x"][index] + random.normal(size=_SNAPSHOT)


def _fit(clock: Clock, folder: Path, is_lazy: bool) -> float:
    import numpy as np

    problem = classify.Problem(
        independent="t x",
        dependent="u",
        functions=f"F({', '.join(_NAMES)})",
        equations="u_t = D(F, x)",
        keep="mass",
    )
    library = classify.closures(problem, degree=5).table[0]
    data = {path.stem: np.load(path, mmap_mode="r") for path in folder.glob("*.npy")}
    if is_lazy:
        import dask.array

        data = {n: dask.array.from_array(a, (1, _SNAPSHOT), name=False) for n, a in data.items()}
    with clock("fit"):
        fit = library.fit(data, terms=range(_TERMS))
    return fit.score


def fitting(cap: float) -> Report:
    """On arrays in files. The memory includes the pages of those that have been read."""
    header = ["Points", "Terms", "Arrays", "Seconds", "MB", "R squared, of 0.5"]
    report = Report("Fitting", header, "The memory includes the mapped data, 40 bytes a point.")
    for snapshots, is_lazy in ((1, False), (10, False), (10, True)):
        with tempfile.TemporaryDirectory() as folder:
            measure(cap, _write, Path(folder), snapshots)
            run = measure(5 * cap, _fit, Path(folder), is_lazy)
        kind, score = "Dask" if is_lazy else "Memory maps", f"{run.answer or 0:.3f}"
        report.add(
            snapshots * _SNAPSHOT, _TERMS, kind, run.shown("fit"), f"{run.megabytes:.0f}", score
        )
    return report
