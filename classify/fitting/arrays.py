"""Arrays by name, read slab by slab, with the derivatives that they lack taken on their grid.

Nothing is loaded before its slab is due, so a memory map, a NetCDF file or a Dask array may be far
larger than the memory. A missing value is NaN from here on.
"""

from __future__ import annotations

import math
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from classify.fitting.options import needs_extra
from classify.jets.space import JetSpace
from diffalg.errors import InputError
from diffalg.notation import plain_name, suggestion

Array = NDArray[np.float64]

_SLAB_POINTS = 2**19
_SCHEMES = ("differences", "periodic", "spectral")


@contextmanager
def opened(path: str) -> Iterator[Mapping[str, Any]]:
    """The arrays in a .npz or NetCDF file."""
    try:
        if zipfile.is_zipfile(path):
            data = np.load(path, allow_pickle=False)
        else:
            with needs_extra("fit"):
                import xarray
            data = xarray.open_dataset(path, decode_times=False, cache=False)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "it is neither .npz nor NetCDF"
        raise InputError(f"cannot read {path}: {reason}") from None
    with data:
        yield data


def catalogue(source: Any, what: str) -> dict[str, tuple[Any, Any]]:
    """Where each name is found: a mapping and its key. A Greek letter is the same as its name."""
    if not hasattr(source, "keys"):
        raise InputError(f"{what} must hold arrays by name, as a dict or an xarray Dataset does")
    keys = getattr(source, "variables", source).keys()
    return {plain_name(str(key)): (source, key) for key in keys}


@dataclass(frozen=True)
class _Source:
    """An array, and for each of its axes the axis of the data that it runs along."""

    name: str
    values: Any
    axes: tuple[int, ...]

    def slab(self, axis: int, indices: slice | NDArray[np.intp], rank: int) -> Array:
        values = self.values
        if axis in self.axes and values.shape[self.axes.index(axis)] > 1:
            values = values[(slice(None),) * self.axes.index(axis) + (indices,)]
        values = values.compute() if hasattr(values, "compute") else values
        values = values.values if hasattr(values, "dims") else values
        if np.asarray(values).dtype.kind not in "biuf":
            raise InputError(f"{self.name} must have real numbers")
        array: Array = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
        if np.isinf(array).any():
            raise InputError(f"{self.name} has an infinite value")
        lacking = [k for k in range(rank) if k not in self.axes]
        return np.expand_dims(array.transpose(np.argsort(self.axes).astype(int)), lacking)


class Data:
    """The values of the `wanted` names, each given, or a derivative of one that is."""

    def __init__(
        self,
        space: JetSpace,
        known: Mapping[str, tuple[Any, Any]],
        wanted: Sequence[str],
        grid: Mapping[str, Any],
        scheme: str,
    ) -> None:
        if scheme not in _SCHEMES:
            raise InputError(f"derivatives must be one of {', '.join(_SCHEMES)}")
        self.space, self.known, self.scheme = space, known, scheme
        self.recipes = {name: self._recipe(name, grid) for name in wanted}
        given = dict.fromkeys(name for name, _ in self.recipes.values() if name in known)
        arrays = {name: self._array(name) for name in given}
        self.dimensions, self.shape = _layout(arrays, list(grid))
        self.sources = {name: self._placed(name, values) for name, values in arrays.items()}
        along = {x for _, steps in self.recipes.values() for x in steps}
        coordinates = {name for name, _ in self.recipes.values() if name not in known}
        self.grid = {x: self._coordinates(x, grid) for x in sorted(along | coordinates)}
        for x in coordinates:
            self.sources[x] = _Source(x, self.grid[x], (self.dimensions.index(x),))
        free = [k for k, name in enumerate(self.dimensions) if name not in along]
        self.axis = max(free[:1] or [0])
        if free and self.shape[self.axis] == 1:
            self.axis = max(free, key=self.shape.__getitem__)

    def _array(self, name: str) -> Any:
        source, key = self.known[name]
        try:
            values = source[key]
            return (
                values
                if hasattr(values, "shape") and not hasattr(values, "iloc")
                else np.asarray(values)
            )
        except ValueError:
            raise InputError(f"{name} is no array of numbers") from None

    def _recipe(self, name: str, grid: Mapping[str, Any]) -> tuple[str, list[str]]:
        """The name that is given, and the variables to differentiate it by."""
        space = self.space
        if name in self.known or name in grid:
            return name, []
        symbol = space.variable(name) if name[:1].isalpha() else None
        jet = symbol and space.jet(symbol)
        options = []
        for other in self.known if jet else ():
            start = space.variable(other)
            lower = start and space.jet(start)
            if jet and lower and lower.divides(jet):
                steps = [space.independent[k].name for k in lower.path(jet)]
                if set(steps) <= {*grid, *getattr(self._array(other), "dims", ())}:
                    options.append((other, steps))
        if not options:
            hint = suggestion(name, self.known)
            if jet and jet.order:
                variable = space.dependent[jet.dependent].name
                hint = f", nor {variable} on a `grid` to take it from"
            raise InputError(f"the data has no {name}{hint}")
        return min(options, key=lambda option: len(option[1]))

    def _placed(self, name: str, values: Any) -> _Source:
        if hasattr(values, "dims"):
            axes = tuple(self.dimensions.index(str(dimension)) for dimension in values.dims)
        else:
            axes = tuple(range(len(values.shape)))
        fits = len(axes) <= len(self.shape) and all(
            size == self.shape[axis] or (size == 1 and len(axes) > 1)
            for size, axis in zip(values.shape, axes, strict=True)
        )
        if not fits or not (hasattr(values, "dims") or len(axes) in (0, len(self.shape))):
            raise InputError(f"{name} has the shape {values.shape}, but the data has {self.shape}")
        return _Source(name, values, axes)

    def _coordinates(self, x: str, grid: Mapping[str, Any]) -> Array:
        if x not in self.dimensions or (x not in grid and x not in self.known):
            raise InputError(f"the data has no axis {x} with coordinates; give its step in `grid`")
        size = self.shape[self.dimensions.index(x)]
        given = np.asarray(grid[x] if x in grid else self._array(x))
        if given.dtype.kind not in "iuf":
            raise InputError(f"the coordinates {x} must be numbers")
        points: Array = given.astype(float) * (np.arange(size) if given.ndim == 0 else 1)
        if points.shape != (size,) or size < 3:
            raise InputError(
                f"the axis {x} has {size} points; it needs 3 or more, and as many coordinates"
            )
        steps = np.diff(points)
        if not np.isfinite(steps).all() or not ((steps > 0).all() or (steps < 0).all()):
            raise InputError(f"the coordinates {x} must rise or fall throughout")
        if self.scheme != "differences" and not np.allclose(steps, steps.mean(), 1e-4, 0):
            raise InputError(f"{self.scheme} derivatives need equal steps in {x}")
        return points

    @property
    def size(self) -> int:
        """The number of points."""
        return math.prod(self.shape)

    def slabs(self) -> Iterator[dict[str, Array]]:
        """Flat arrays for all the wanted names, for some of the points at a time."""
        length, name = self.shape[self.axis], self.dimensions[self.axis]
        halo = 2 * max(steps.count(name) for _, steps in self.recipes.values())
        width = max(_SLAB_POINTS * length // self.size, 4 * halo, 1)
        if halo and (self.scheme == "spectral" or width >= length):
            halo, width = 0, length
        for start in range(0, length, width):
            stop = min(start + width, length)
            first, last = start - halo, stop + halo
            if self.scheme != "periodic":
                first, last = max(first, 0), min(last, length)
            is_wrapped = first < 0 or last > length
            indices = np.arange(first, last) % length if is_wrapped else slice(first, last)
            inner = (slice(None),) * self.axis + (slice(start - first, stop - first),)
            yield {
                name: values[inner].ravel()
                for name, values in self._slab(indices, last - first).items()
            }

    def _slab(self, indices: slice | NDArray[np.intp], length: int) -> dict[str, Array]:
        shape = (*self.shape[: self.axis], length, *self.shape[self.axis + 1 :])
        given = {
            name: np.broadcast_to(source.slab(self.axis, indices, len(shape)), shape)
            for name, source in self.sources.items()
        }
        found = {}
        for name, (start, steps) in self.recipes.items():
            values = given[start]
            if steps and self.scheme == "spectral" and np.isnan(values).any():
                raise InputError(
                    f"{start} has missing values, so take its derivatives by differences"
                )
            for x in steps:
                values = self._derivative(values, x, indices)
            found[name] = np.where(np.isnan(given[start]), np.nan, values) if steps else values
        return found

    def _derivative(self, values: Array, x: str, indices: slice | NDArray[np.intp]) -> Array:
        axis, points = self.dimensions.index(x), self.grid[x]
        step = (points[-1] - points[0]) / (len(points) - 1)
        if self.scheme == "periodic":
            return np.asarray((np.roll(values, -1, axis) - np.roll(values, 1, axis)) / (2 * step))
        if self.scheme == "differences":
            own = points[indices] if axis == self.axis else points
            return np.asarray(np.gradient(values, own, axis=axis, edge_order=2))
        factors = 2j * np.pi * np.fft.rfftfreq(len(points), step)
        factors = np.expand_dims(factors, [k for k in range(values.ndim) if k != axis])
        return np.fft.irfft(factors * np.fft.rfft(values, axis=axis), len(points), axis=axis)


def _layout(arrays: Mapping[str, Any], grid: list[str]) -> tuple[list[str], tuple[int, ...]]:
    """The names and sizes of the axes. Without names of their own, the last ones are the grid's."""
    sizes: dict[str, int] = {}
    for values in sorted(arrays.values(), key=lambda values: -len(values.shape)):
        for dimension, size in zip(getattr(values, "dims", ()), values.shape, strict=False):
            sizes.setdefault(str(dimension), size)
    shape = tuple(sizes.values()) or max(
        (v.shape for v in arrays.values()), key=math.prod, default=()
    )
    if not shape or 0 in shape:
        raise InputError("the data has no points")
    if sizes:
        return list(sizes), shape
    if len(grid) > len(shape):
        raise InputError(f"the grid has {len(grid)} axes, but the data has the shape {shape}")
    return [*(f"#{k}" for k in range(len(shape) - len(grid))), *grid], shape
