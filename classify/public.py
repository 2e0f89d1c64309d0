"""Everything that `classify` exports."""

import classify.reports  # noqa: F401 (gives results their display)
from classify.api.calculus import (
    are_equivalent,
    check,
    conserved_vector,
    euler_operator,
    is_trivial,
    multiplier_of,
    total_derivative,
    transform_conserved_vector,
)
from classify.api.classification import conservation_laws, symmetries
from classify.api.equivalences import equivalence
from classify.api.inverse import average, closures
from classify.api.splitting import split
from classify.api.variational import invariants, lagrangian
from classify.problem import Problem
from classify.results import Result, load
from classify.rows import Closure, Family, Row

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
