"""Ritt reduction, regular differential chains, and linear systems over a chain."""

from diffalg.elimination.chain import Chain, Inconsistent, Rule, pseudo_divide
from diffalg.elimination.conditions import Conditions, PivotQuestion
from diffalg.elimination.linear import Completion, complete, generic_leaders, separated
from diffalg.elimination.pivots import Pivots
from diffalg.elimination.points import BadPoint, Point, at_a_point
from diffalg.elimination.rows import (
    Basis,
    LinearForm,
    LinearRow,
    derive_form,
    derive_row,
    eliminate,
    form_of,
    row_of,
)

__all__ = [
    "BadPoint",
    "Basis",
    "Chain",
    "Completion",
    "Conditions",
    "Inconsistent",
    "LinearForm",
    "LinearRow",
    "PivotQuestion",
    "Pivots",
    "Point",
    "Rule",
    "at_a_point",
    "complete",
    "derive_form",
    "derive_row",
    "eliminate",
    "form_of",
    "generic_leaders",
    "pseudo_divide",
    "row_of",
    "separated",
]
