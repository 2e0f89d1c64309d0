"""The ring and the case tree as users see them, with their texts and drawings."""

from diffalg.api.drawing import check_format, save_picture
from diffalg.api.listing import CaseList
from diffalg.api.ring import (
    DifferentialPolynomial,
    DifferentialRing,
    PlacedError,
    case_split,
    split_assumptions,
)
from diffalg.api.tree import (
    Case,
    CaseTree,
    Series,
    Split,
    independence_caveat,
    independence_caveats,
)

__all__ = [
    "Case",
    "CaseList",
    "CaseTree",
    "DifferentialPolynomial",
    "DifferentialRing",
    "PlacedError",
    "Series",
    "Split",
    "case_split",
    "check_format",
    "independence_caveat",
    "independence_caveats",
    "save_picture",
    "split_assumptions",
]
