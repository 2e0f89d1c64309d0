"""A differential-algebra engine: overdetermined systems in, case trees out."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from diffalg.api import (
        Case,
        CaseTree,
        DifferentialPolynomial,
        DifferentialRing,
        Series,
        Split,
        case_split,
    )
    from diffalg.errors import DiffalgError, InputError, Unfinished
    from diffalg.notation import Expression

__version__ = "0.2.0"

__all__ = [
    "Case",
    "CaseTree",
    "DiffalgError",
    "DifferentialPolynomial",
    "DifferentialRing",
    "Expression",
    "InputError",
    "Series",
    "Split",
    "Unfinished",
    "case_split",
]

_MODULES = {
    "errors": ("DiffalgError", "InputError", "Unfinished"),
    "notation": ("Expression",),
    "api": (
        "Case",
        "CaseTree",
        "DifferentialPolynomial",
        "DifferentialRing",
        "Series",
        "Split",
        "case_split",
    ),
}


def __getattr__(name: str) -> Any:
    """Load on first use, so that `diffalg --help` answers at once."""
    for module, names in _MODULES.items():
        if name in names:
            return getattr(importlib.import_module(f"diffalg.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*globals(), *__all__])
