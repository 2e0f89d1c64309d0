"""The size of a solution space, as far as it is the same in every form of its system."""

from __future__ import annotations

from dataclasses import dataclass

from diffalg.cases import Dimension, Growth


@dataclass(frozen=True)
class Size:
    """A Hilbert polynomial without its leading zeros. Auxiliary unknowns shift its lower terms.

    So (3,) is a space of dimension 3, and (1, 4) has one free function of one variable.
    """

    terms: tuple[int, ...]
    is_exact: bool

    @staticmethod
    def of(growth: Growth) -> Size:
        """The size of the solutions of a complete system."""
        start = next((i for i, term in enumerate(growth.size) if term), len(growth.size))
        return Size(growth.size[start:], len(growth.ranking.blocks) == 1)

    @property
    def dimension(self) -> Dimension:
        """The number of independent solutions, or "infinite"."""
        return "infinite" if len(self.terms) > 1 else sum(self.terms)

    def __lt__(self, other: Size) -> bool:
        return (len(self.terms), self.terms) < (len(other.terms), other.terms)

    def agrees_with(self, other: Size) -> bool:
        """Whether the two may be of the same solutions."""
        if self.is_exact and other.is_exact:
            return self.terms == other.terms
        return len(self.terms) == len(other.terms) and self.terms[:1] == other.terms[:1]
