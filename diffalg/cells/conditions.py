"""Conditions on the elements alone, for what the cells say in terms of their constants."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from math import prod

from diffalg.algebra import Generator, Polynomial, Symbol
from diffalg.cases import Pivot
from diffalg.cells.staircases import Option, doubtful_factors, with_linear
from diffalg.elimination import Conditions
from diffalg.errors import OutOfBudget
from diffalg.runtime import budget, limits
from diffalg.separation import Relation, Staircase, Wronskians


def _shortened(polynomials: Iterable[Polynomial], zero: Pivot) -> list[Polynomial]:
    """Less the multiples of shorter ones, and of `zero`, wherever that saves terms."""
    kept: list[Polynomial] = []
    for polynomial in sorted(polynomials, key=len):
        for divisor in (*zero, *kept):
            if (
                len(divisor) <= len(polynomial)
                and divisor.degrees.keys() <= polynomial.degrees.keys()
            ):
                budget.check(len(polynomial), len(divisor))
                remainder = polynomial.scaled(divisor.leading_number()) % divisor
                polynomial = min(polynomial, remainder, key=len)
        kept += [polynomial.primitive()] if polynomial else []
    return kept


@dataclass(frozen=True)
class Cell:
    """The members for which, of the columns so far, just those in `basis` are new.

    Each other column is a combination of the earlier ones in the basis. `constants` gives for each
    coefficient the column that is combined, and the column that it multiplies.
    """

    wronskians: Wronskians
    known: Conditions  # linear equations that hold in the cell, and shorten its conditions
    options: tuple[Option, ...]
    basis: tuple[int, ...] = ()
    constants: dict[Symbol, tuple[int, int]] = field(default_factory=dict)
    zero: Pivot = ()  # what the splits above have said to vanish
    relations: Pivot = ()  # what vanishes, in terms of the constants

    @staticmethod
    def whole(wronskians: Wronskians, known: Conditions) -> Cell:
        """The cell of all members, before any column is looked at."""
        return Cell(wronskians, known, (Option((), known),))

    @property
    def staircases(self) -> list[Staircase]:
        """The different staircases of its options."""
        return list(dict.fromkeys(option.lines for option in self.options))

    def combinations(self, count: int) -> dict[int, Relation]:
        """The relation of each dependent column among the first `count`."""
        found = {j: {j: self.wronskians.ring.one} for j in range(count) if j not in self.basis}
        for constant, (column, other) in self.constants.items():
            found[column][other] = -constant.element
        return found

    def minors(self) -> list[Polynomial]:
        """They all vanish exactly when the basis is linearly dependent."""
        return [self.wronskians.minor(lines, self.basis) for lines in self.staircases]

    @budget.limit(work=limits.CELL_STEP_WORK)
    def widened(self, column: int) -> Cell:
        """The part in which one more column is new."""
        basis = (*self.basis, column)
        distinct = {
            (new.lines, *new.known.equations()): new
            for option in self.options
            for new in option.extended(self.wronskians, basis)
        }
        return replace(self, basis=basis, options=tuple(distinct.values()))

    def narrowed(self, column: int, constants: Sequence[Symbol], zero: Pivot) -> Cell:
        """The part in which it is not, so that `zero` vanishes."""
        places = {c: (column, other) for c, other in zip(constants, self.basis, strict=True)}
        options = ((option.lines, with_linear(option.known, zero)) for option in self.options)
        return replace(
            self,
            known=with_linear(self.known, zero) or self.known,
            options=tuple(Option(lines, known) for lines, known in options if known),
            constants=self.constants | places,
            zero=(*self.zero, *zero),
        )

    def simplified(self, polynomials: Iterable[Polynomial]) -> Pivot:
        """Fewer and shorter polynomials with the same common zeros in the cell."""
        kept: list[frozenset[Polynomial]] = []
        reduced = _shortened(filter(None, map(self.known.chain.reduce, polynomials)), self.zero)
        for factors in sorted((doubtful_factors(self.known, p) for p in reduced), key=len):
            if not any(earlier <= factors for earlier in kept):
                kept.append(factors)
        products = [prod(factors, start=self.wronskians.ring.unit) for factors in kept]
        if any(len(product) > limits.MAX_CONDITION_TERMS for product in products):
            raise OutOfBudget(f"one of its conditions has over {limits.MAX_CONDITION_TERMS} terms")
        return tuple(sorted(products, key=self.known.pivots.simplicity))

    def assuming(self, zero: Pivot) -> Cell:
        """The part of the cell on which these relations hold too."""
        return replace(self, relations=(*self.relations, *zero))

    @budget.limit(work=limits.CELL_STEP_WORK)
    def without_constants(self, pivot: Pivot) -> Pivot:
        """Polynomials in the elements that all vanish exactly where the pivot does."""
        found: list[Polynomial] = []
        for count, polynomial in enumerate(ordered := sorted(pivot, key=len)):
            found += self.assuming(tuple(ordered[:count]))._by_minors(polynomial)
        return self.simplified(found)

    def _needed_by(self, used: list[Symbol]) -> Cell:
        """The part of the basis that these constants' relations hold, which has smaller minors."""
        combined = {self.constants[c][0] for c in used}
        needed = {
            other
            for c, (column, other) in self.constants.items()
            if column in combined and (c in used or c.polynomial not in self.relations)
        }
        own = Cell.whole(self.wronskians, self.known)
        for column in self.basis:
            wider = own.widened(column)
            # Columns without elements cost nothing, and leave fewer staircases.
            if column in needed or not any(map(own.known.pivots.involves_unknowns, wider.minors())):
                own = wider
        return own

    def _by_minors(self, pivot: Polynomial) -> list[Polynomial]:
        """By Cramer's rule each constant is a quotient of two minors, for any one staircase.

        Where the denominator vanishes the numerators do too, so that staircase then says nothing.
        """
        used = [c for c in self.constants if pivot.degree(c)]
        if not used:
            return [pivot]
        own = self._needed_by(used)
        basis = own.basis
        replaced = [
            tuple(self.constants[c][0] if i == self.constants[c][1] else i for i in basis)
            for c in used
        ]
        terms = pivot.collect(used)
        degree = max(sum(count for _, count in monomial) for monomial in terms)
        found = []
        for lines in own.staircases:
            minors = [self.wronskians.minor(lines, columns) for columns in (basis, *replaced)]
            denominator, *numerators = self.known.chain.reduce_together(minors)[0]
            values: dict[Generator, Polynomial] = dict(zip(used, numerators, strict=True))
            total = self.wronskians.ring.zero.numerator
            for monomial, term in terms.items() if denominator else ():
                factors = [values[c] for c, count in monomial for _ in range(count)]
                for factor in factors + [denominator] * (degree - len(factors)):
                    budget.check(len(term), len(factor))
                    term *= factor
                total += term
            found.append(total)
        return found
