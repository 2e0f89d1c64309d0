"""Simulates 2D turbulence, fits subgrid stresses to its filtered flow, and runs the coarse model.

Usage: python examples/turbulence.py turbulence.svg
"""

import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure
from numpy.typing import NDArray

import classify

Field = NDArray[np.float64]
Spectrum = NDArray[np.complex128]
Stress = Callable[..., list[Field]]

INTERVAL = 0.25  # between snapshots
SPIN_UP = 8  # snapshots before the flow counts as turbulent


class Grid:
    """A periodic square, with a spectral method that drops the highest third of the waves."""

    def __init__(self, points: int) -> None:
        self.points = points
        self.kx = np.fft.fftfreq(points, 1 / points)[:, None]
        self.ky = np.fft.rfftfreq(points, 1 / points)[None, :]
        self.k = np.hypot(self.kx, self.ky)
        self.resolved = self.k < points / 3

    def field(self, spectrum: Spectrum) -> Field:
        return np.fft.irfft2(spectrum, (self.points, self.points), norm="forward")

    def spectrum(self, field: Field) -> Spectrum:
        return np.fft.rfft2(field, norm="forward") * self.resolved

    def velocity(self, vorticity: Spectrum) -> tuple[Spectrum, Spectrum]:
        streamfunction = -vorticity / np.maximum(self.k**2, 1)
        return -1j * self.ky * streamfunction, 1j * self.kx * streamfunction

    def energies(self, vorticity: Spectrum) -> Field:
        """By wavenumber."""
        density = abs(vorticity) ** 2 / np.maximum(self.k**2, 1) * np.where(self.ky, 1, 0.5)
        shells = np.bincount(self.k.round().astype(int).ravel(), density.ravel())
        return shells[: round(self.points / 3) + 1]

    def tendency(self, vorticity: Spectrum, stress: Stress | None) -> Spectrum:
        kx, ky, (u, v) = self.kx, self.ky, self.velocity(vorticity)
        advection = self.field(u) * self.field(1j * kx * vorticity)
        advection += self.field(v) * self.field(1j * ky * vorticity)
        rate = -self.spectrum(advection)
        if stress is not None:
            slopes = {"u_x": kx * u, "u_y": ky * u, "v_x": kx * v}
            xx, xy = stress(**{name: self.field(1j * slope) for name, slope in slopes.items()})
            rate += (kx**2 - ky**2) * self.spectrum(xy) - 2 * kx * ky * self.spectrum(xx)
        return rate

    def run(self, vorticity: Spectrum, count: int, stress: Stress | None) -> Iterator[Spectrum]:
        """Snapshots. The shortest waves are damped alike in all runs, as enstrophy must go."""
        steps = self.points // 3
        step = INTERVAL / steps
        damping = np.exp(-step * self.points * (3 * self.k / self.points) ** 16 / 4)
        for _ in range(count):
            yield vorticity
            for _ in range(steps):
                k1 = self.tendency(vorticity, stress)
                k2 = self.tendency(vorticity + step / 2 * k1, stress)
                k3 = self.tendency(vorticity + step * (2 * k2 - k1), stress)
                vorticity = (vorticity + step / 6 * (k1 + 4 * k2 + k3)) * damping


@dataclass
class Filter:
    """A Gaussian of twice the coarse grid's step, whose result lies on that grid."""

    fine: Grid
    coarse: Grid

    def __call__(self, spectrum: Spectrum) -> Spectrum:
        coarse = self.coarse
        width = 4 * np.pi / coarse.points
        kept = spectrum[coarse.kx.astype(int), coarse.ky.astype(int)]
        return kept * np.exp(-((width * coarse.k) ** 2) / 24) * coarse.resolved

    def sample(self, vorticity: Spectrum) -> dict[str, Field]:
        """The filtered velocity, and the traceless part of the subgrid stress."""
        fine, coarse = self.fine, self.coarse
        u, v = map(fine.field, fine.velocity(vorticity))
        mean_u, mean_v = map(coarse.field, coarse.velocity(self(vorticity)))

        def subgrid(whole: Field, resolved: Field) -> Field:
            return coarse.field(self(fine.spectrum(whole)) - coarse.spectrum(resolved))

        xx = subgrid(u * u - v * v, mean_u**2 - mean_v**2) / 2
        return {"u": mean_u, "v": mean_v, "Txx": xx, "Txy": subgrid(u * v, mean_u * mean_v)}


def turbulence(grid: Grid, seed: int, count: int) -> list[Spectrum]:
    """Decaying from random eddies of unit speed."""
    noise = np.random.default_rng(seed).normal(size=(grid.points, grid.points))
    vorticity = grid.spectrum(noise) * np.exp(-((grid.k - 5) ** 2) / 4) * (grid.k > 0)
    vorticity /= np.sqrt(2 * grid.energies(vorticity).sum())
    return list(grid.run(vorticity, SPIN_UP + count, None))[SPIN_UP:]


def fits(coarsen: Filter, count: int) -> dict[str, classify.Fit]:
    """Both libraries have degree 2. The free one keeps only what every stress does."""
    samples = [coarsen.sample(snapshot) for snapshot in turbulence(coarsen.fine, 1, count)]
    data = {name: np.array([sample[name] for sample in samples]) for name in samples[0]}
    grid = dict.fromkeys("xy", 2 * np.pi / coarsen.coarse.points)
    problem = classify.Problem.load(Path(__file__).with_name("turbulence.toml"))
    problems = {"free fit": problem.replace(keep=["translation"]), "keeps energy": problem}
    libraries = {name: classify.closures(own, degree=2).table[0] for name, own in problems.items()}
    return {
        name: library.fit(data, grid=grid, derivatives="spectral", holdout=0.25)
        for name, library in libraries.items()
    }


def stress_of(fit: classify.Fit) -> Stress:
    components = [formula.to_numpy() for formula in fit.closure.values()]
    return lambda **slopes: [component(**slopes) for component in components]


def experiment(
    fine: int, coarse: int, count: int
) -> tuple[dict[str, classify.Fit], dict[str, Field]]:
    """The fits, and the spectra over time of another flow and of the coarse models' forecasts."""
    coarsen = Filter(Grid(fine), Grid(coarse))
    found, grid = fits(coarsen, count), coarsen.coarse
    truth = list(map(coarsen, turbulence(coarsen.fine, 2, count)))
    runs = {"filtered truth": truth, "no closure": list(grid.run(truth[0], count, None))}
    runs |= {name: list(grid.run(truth[0], count, stress_of(fit))) for name, fit in found.items()}
    return found, {name: np.array(list(map(grid.energies, run))) for name, run in runs.items()}


def plot(spectra: dict[str, Field], path: str) -> None:
    figure = Figure(figsize=(8, 3.2), layout="constrained")
    energy, spectrum = figure.subplots(1, 2)
    for (name, values), style in zip(spectra.items(), ["k-", ":", "--", "-"], strict=True):
        energy.plot(INTERVAL * np.arange(len(values)), values.sum(axis=1), style)
        late = values[len(values) // 2 :].mean(axis=0)
        spectrum.loglog(np.arange(1, len(late)), late[1:], style, label=name)
    energy.set(xlabel="t", title="Resolved energy")
    spectrum.set(xlabel="Wavenumber", title="Spectrum, mean of the second half")
    spectrum.legend()
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "diffalg"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    fitted, results = experiment(256, 64, 32)
    for title, result in fitted.items():
        print(f"{title}: {result}\n")
    for title, history in results.items():
        print(f"{title}: the energy changes by {history[-1].sum() / history[0].sum() - 1:+.2%}")
    plot(results, sys.argv[1] if len(sys.argv) > 1 else "turbulence.svg")
