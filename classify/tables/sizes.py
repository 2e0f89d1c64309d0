"""The size of a solution space, as far as it is the same in every form of its system."""

from __future__ import annotations

from typing import NamedTuple

from diffalg.cases import Growth


class Size(NamedTuple):
    """A Hilbert polynomial without its leading zeros. Auxiliary unknowns shift its lower terms."""

    terms: tuple[int, ...]
    is_exact: bool

    @staticmethod
    def of(growth: Growth) -> Size:
        """That of a complete system."""
        start = next((i for i, term in enumerate(growth.size) if term), len(growth.size))
        return Size(growth.size[start:], len(growth.ranking.blocks) == 1)

    def agrees_with(self, other: Size) -> bool:
        """Whether the two may be of the same solutions."""
        if self.is_exact and other.is_exact:
            return self.terms == other.terms
        return len(self.terms) == len(other.terms) and self.terms[:1] == other.terms[:1]
