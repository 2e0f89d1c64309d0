"""Simulates averaged shallow water with two closures, and plots the drift of its momentum.

Usage: python examples/simulate_closures.py drift.svg
"""

import sys
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure
from numpy.typing import NDArray

import classify
from diffalg import Expression

Field = NDArray[np.float64]

POINTS, STEP, STEPS = 128, 2e-3, 1500
X = np.linspace(0, 2 * np.pi, POINTS, endpoint=False)
LAWS = {"mass": ["0", "1"], "momentum": ["h", "u"]}


def derivative(field: Field) -> Field:
    return np.fft.irfft(1j * np.arange(POINTS // 2 + 1) * np.fft.rfft(field), POINTS)


def tendency(closure: Sequence[Expression], size: float) -> Callable[[Field], Field]:
    """The time derivative of (u, h), with (Ruu, Ruh) equal to size times the closure."""
    stresses = [formula.to_numpy() for formula in closure]

    def rate(state: Field) -> Field:
        u, h = state
        h_x = derivative(h)
        fields = {"u": u, "h": h, "u_x": derivative(u), "h_x": h_x, "h_xx": derivative(h_x)}
        r_uu, r_uh = (size * stress(**fields) for stress in stresses)
        return -np.array([derivative(u**2 / 2 + h + r_uu / 2), derivative(h * u + r_uh)])

    return rate


def drift(rate: Callable[[Field], Field], densities: Sequence[Expression]) -> Field:
    """The change of each density's mean after each Runge-Kutta step."""
    state = np.array([0.1 * np.sin(X) + 0.05 * np.cos(2 * X), 1 + 0.15 * np.sin(X)])
    functions, means = [density.to_numpy(["u", "h"]) for density in densities], []
    for _ in range(STEPS + 1):
        means.append([function(*state).mean() for function in functions])
        k1 = rate(state)
        k2 = rate(state + STEP / 2 * k1)
        k3 = rate(state + STEP / 2 * k2)
        state = state + STEP / 6 * (k1 + 2 * k2 + 2 * k3 + rate(state + STEP * k3))
    return np.abs(np.array(means) - means[0])


def simulate() -> dict[str, Field]:
    problem = classify.Problem.load(Path(__file__).with_name("shallow-water.toml"))
    closed = classify.average(problem).as_problem({"*": "h, u_x, h_x, h_xx"})
    library = classify.closures(closed, keep_multipliers=LAWS.values(), degree=1).table[0].basis
    dispersion = next(closure for closure in library if "h_xx" in closure[0])
    viscosity = [Expression("u_x"), Expression("0")]
    densities = [classify.conserved_vector(problem, law)[0] for law in LAWS.values()]
    return {
        "conservative": drift(tendency(dispersion, -0.04), densities),
        "eddy viscosity": drift(tendency(viscosity, -0.04), densities),
    }


def plot(runs: dict[str, Field], path: str) -> None:
    figure = Figure(figsize=(7, 3), layout="constrained")
    panels = figure.subplots(1, len(LAWS), sharey=True)
    for column, (law, axes) in enumerate(zip(LAWS, panels, strict=True)):
        for name, changes in runs.items():
            times, shown = STEP * np.arange(len(changes)), slice(None, None, 15)
            axes.semilogy(times[shown], changes[shown, column] + 1e-17, label=name)
        axes.set(xlabel="t", title=f"Drift of {law}")
    panels[0].legend()
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "diffalg"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    plot(simulate(), sys.argv[1] if len(sys.argv) > 1 else "drift.svg")
