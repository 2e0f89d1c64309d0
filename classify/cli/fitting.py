"""The command `fit`: from files to a library and arrays, and from the fit to files."""

import math
from argparse import Namespace
from pathlib import Path

import classify
from classify.cli.commands import pairs, problem_or_result
from classify.fitting.fits import Fit
from classify.fitting.options import needs_extra
from classify.problems.problem import Problem
from classify.results.closures import Closures
from classify.tables.rows import Closure
from diffalg.errors import InputError, Unfinished
from diffalg.runtime import write_atomically

_LANGUAGES = {".c": "c", ".f90": "fortran", ".py": "numpy"}


def _number(option: str, text: str, default: float | None = None) -> float:
    try:
        return default if default is not None and not text.strip() else float(text)
    except ValueError:
        raise InputError(f"--{option}: {text!r} is no number") from None


def _numbers(option: str, texts: list[str]) -> dict[str, float]:
    return {name: _number(option, text) for name, text in pairs(option, texts).items()}


def _bounds(texts: list[str]) -> dict[int, tuple[float, float]]:
    bounds = {}
    for number, interval in pairs("bound", texts).items():
        low, colon, high = interval.partition(":")
        if not number.isdecimal() or not colon:
            raise InputError(f"--bound {number}={interval}: expected NO=LOW:HIGH")
        bounds[int(number) - 1] = _number("bound", low, -math.inf), _number("bound", high, math.inf)
    return bounds


def _library(arguments: Namespace) -> Closure:
    found = problem_or_result(arguments.problem)
    if isinstance(found, Problem) != (arguments.degree is not None):
        raise InputError("give a problem file and --degree, or a saved library without it")
    if isinstance(found, Problem):
        found = classify.closures(found, degree=arguments.degree)
        if not found.complete:
            raise Unfinished(found.unfinished[0])
    if not isinstance(found, Closures):
        raise InputError(f"{arguments.problem} is no result of `closures`")
    if arguments.row > len(found.table):
        raise InputError(f"--row {arguments.row}: the table has {len(found.table)} row(s)")
    row: Closure = found.table[arguments.row - 1]
    return row


def fitted(arguments: Namespace) -> Fit:
    """The fit that the arguments ask for."""
    with needs_extra("fit"):
        from classify.fitting.arrays import opened
    if arguments.code and Path(arguments.code).suffix.lower() not in _LANGUAGES:
        raise InputError(f"--code {arguments.code}: the name must end in {', '.join(_LANGUAGES)}")
    with opened(arguments.data) as data:
        return _library(arguments).fit(
            data,
            terms=arguments.terms,
            method=arguments.method,
            strength=arguments.strength,
            weights=arguments.weights,
            holdout=arguments.holdout,
            bounds=_bounds(arguments.bound),
            constants=_numbers("value", arguments.value),
            grid=_numbers("grid", arguments.grid),
            derivatives=arguments.derivatives,
        )


def report(fit: Fit, arguments: Namespace) -> None:
    """Print the fit, and write the files that were asked for."""
    print(fit.to_json() if arguments.json else fit, flush=True)
    if arguments.save:
        fit.save(arguments.save)
    if arguments.code:
        language = _LANGUAGES[Path(arguments.code).suffix.lower()]
        write_atomically(arguments.code, fit.to_code(language).encode())
