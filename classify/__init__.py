"""Conservation laws, symmetries and closures of differential equations and of whole classes."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from classify.public import (
        Closure,
        Family,
        Problem,
        Result,
        Row,
        are_equivalent,
        average,
        check,
        closures,
        conservation_laws,
        conserved_vector,
        equivalence,
        euler_operator,
        invariants,
        is_trivial,
        lagrangian,
        load,
        multiplier_of,
        split,
        symmetries,
        total_derivative,
        transform_conserved_vector,
    )

__all__ = [
    "Closure",
    "Family",
    "Problem",
    "Result",
    "Row",
    "are_equivalent",
    "average",
    "check",
    "closures",
    "conservation_laws",
    "conserved_vector",
    "equivalence",
    "euler_operator",
    "invariants",
    "is_trivial",
    "lagrangian",
    "load",
    "multiplier_of",
    "split",
    "symmetries",
    "total_derivative",
    "transform_conserved_vector",
]


def __getattr__(name: str) -> Any:
    """Load on first use, so that `diffalg --help` answers at once."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module("classify.public"), name)


def __dir__() -> list[str]:
    return sorted([*globals(), *__all__])
