"""Least squares on rows that arrive in chunks, with a penalty or bounds if wanted.

Only the triangular factor of the rows so far is kept. It has the same sums of squares as all of
them, so every method works on it, and unlike the normal equations it loses no accuracy.
"""

import math

import numpy as np
from scipy.linalg import qr
from scipy.optimize import lsq_linear

from classify.fitting.arrays import Array
from classify.fitting.options import needs_extra

_ALIKE = 1e-9  # a column of length one with a smaller part of its own counts as dependent
_INVOLVED = 1e-6


class Sums:
    """For some points: the factor of [terms, target], and the spread of each part of the target."""

    def __init__(self, terms: int, parts: int) -> None:
        self.factor: Array = np.zeros((terms + 1, terms + 1))
        self.points = 0
        self._weight = 0.0
        self._means, self._squares = np.zeros(parts), np.zeros(parts)

    def add(self, columns: Array, target: Array, weights: Array) -> None:
        """`columns` is indexed by term, part and point. The others should sum to its last term."""
        weight = float(weights.sum())
        self.points += len(weights)
        if not weight:
            return
        rows = (columns * np.sqrt(weights)).reshape(len(columns), -1)
        stacked = np.concatenate([self.factor.T, rows], axis=1).T
        self.factor = qr(stacked, mode="raw", overwrite_a=True, check_finite=False)[1]
        # The update of Chan, Golub and LeVeque, which a large mean does not spoil.
        means = target @ weights / weight
        self._squares += (target - means[:, None]) ** 2 @ weights
        self._squares += (
            (means - self._means) ** 2 * weight * self._weight / (weight + self._weight)
        )
        self._weight += weight
        self._means += (means - self._means) * weight / self._weight

    def score(self, coefficients: Array) -> float:
        """R squared over all parts together. It is NaN if the target does not vary."""
        residual = self.factor @ np.append(coefficients, -1)
        spread = float(self._squares.sum())
        return 1 - float(residual @ residual) / spread if spread else math.nan


def _dependences(matrix: Array) -> dict[int, list[int]]:
    """For each column that is a combination of earlier ones, those that it takes."""
    kept: list[int] = []
    directions = np.empty((len(matrix), 0))
    found = {}
    for position, column in enumerate(matrix.T):
        own = column
        for _ in range(2):  # the second pass removes the rounding errors of the first
            own = own - directions @ (directions.T @ own)
        if np.linalg.norm(own) > _ALIKE:
            kept.append(position)
            directions = np.column_stack([directions, own / np.linalg.norm(own)])
        else:
            weights = np.linalg.lstsq(matrix[:, kept], column, rcond=None)[0]
            found[position] = [k for k, w in zip(kept, weights, strict=True) if abs(w) > _INVOLVED]
    return found


def _lasso_support(matrix: Array, target: Array, strength: float) -> Array:
    with needs_extra("fit"):
        from sklearn.linear_model import LassoLars
    lasso = LassoLars(alpha=strength / len(matrix), fit_intercept=False, max_iter=20 * len(matrix))
    support: Array = lasso.fit(matrix, target).coef_ != 0
    return support


def solve(
    sums: Sums, method: str, strength: float, low: Array, high: Array
) -> tuple[Array, list[list[int]]]:
    """The coefficients within their bounds, and the groups of terms that the rows cannot separate.

    The columns and the target are scaled to length one, so `strength` is free of units.
    """
    lengths = np.linalg.norm(sums.factor, axis=0)
    lengths[lengths == 0] = 1
    matrix, target = (sums.factor / lengths)[:, :-1], sums.factor[:, -1] / lengths[-1]
    scales = lengths[-1] / lengths[:-1]
    dependences = _dependences(matrix)
    is_bounded = np.isfinite(low) | np.isfinite(high)
    free = low < high
    if method != "ridge":  # of terms that are alike, the first are used
        for position, others in dependences.items():
            free[position] &= bool(others) and is_bounded[[position, *others]].any()
    scaled = np.clip(0, low, high) / scales
    if method == "sparse" and free.any():
        rest = target - matrix[:, ~free] @ scaled[~free]
        free[free] = _lasso_support(matrix[:, free], rest, strength) | (scaled[free] != 0)
    rows, wanted = matrix[:, free], target - matrix[:, ~free] @ scaled[~free]
    if method == "ridge":
        rows = np.vstack([rows, math.sqrt(strength) * np.eye(free.sum())])
        wanted = np.append(wanted, np.zeros(free.sum()))
    if free.any():
        limits = (low / scales)[free], (high / scales)[free]
        scaled[free] = lsq_linear(rows, wanted, limits, method="bvls", tol=1e-14).x
    ambiguous = [[*others, position] for position, others in dependences.items()]
    return np.clip(scaled * scales, low, high), ambiguous
