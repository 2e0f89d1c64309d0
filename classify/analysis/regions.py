"""Whether some regions of a family's constants cover another. Each is given by signs.

The constants' space is cut by the irreducible factors of all conditions. In each open cell every
condition is true or false. Where a factor vanishes there is a smaller family, to be asked again.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from diffalg.algebra import Element, Polynomial, Symbol
from diffalg.errors import Undecided
from diffalg.functions import Substitution, is_contradictory, sign_of

Cell = Mapping[Polynomial, int]  # the sign of each factor, or 0 if it is only known not to vanish

_SAMPLES = [
    Fraction(n, d) * sign
    for n, d in ((7, 1), (1, 2), (3, 2), (5, 2), (1, 20), (50, 1))
    for sign in (1, -1)
]
_MOST_SAMPLES = 2000


@dataclass(frozen=True)
class Region:
    """Where all of `positive` are so, and none of `nonzero` vanishes.

    Unless it `is_exact`, a condition has been left out, so the true region may be smaller.
    """

    positive: Sequence[Element] = ()
    nonzero: Sequence[Element] = ()
    is_exact: bool = True

    def mapped(self, put: Substitution) -> Region:
        """The same conditions after a substitution."""
        return Region([*map(put, self.positive)], [*map(put, self.nonzero)], self.is_exact)

    def holds_on(self, cell: Cell) -> bool | tuple[Polynomial, bool]:
        """Its truth on a cell, or else a factor to cut by, and whether its sign matters."""
        if not all([*self.positive, *self.nonzero]):
            return False
        for condition in self.positive:
            sign = 1
            for part in (condition.numerator, condition.denominator):
                sign *= 1 if part.leading_number() > 0 else -1
                for factor, count in part.factors():
                    own = cell.get(factor) or _known_sign(factor)
                    if not own and (count % 2 or factor not in cell):
                        return factor, bool(count % 2)
                    sign *= own if count % 2 else 1
            if sign < 0:
                return False
        for condition in self.nonzero:
            for factor, _ in (condition.numerator * condition.denominator).factors():
                if factor not in cell and not _known_sign(factor):
                    return factor, False
        return True


def _known_sign(factor: Polynomial) -> int:
    try:
        return sign_of(Element(factor))
    except Undecided:
        return 0


@dataclass
class Cells:
    """The cells of `given` that lie in none of some regions are `bare`.

    The `doubtful` ones lie only in regions that are not exact. The cells are cut by the `walls`.
    """

    bare: list[Cell]
    doubtful: list[Cell]
    walls: list[Polynomial]


def cover(given: Region, regions: Sequence[Region]) -> Cells:
    """Cut the given region until each cell lies in one of the others, or in none."""
    found = Cells([], [], [])
    waiting: list[Cell] = [{}]
    while waiting:
        cell = waiting.pop()
        inside = given.holds_on(cell)
        truths = [region.holds_on(cell) for region in regions]
        holding = [region for region, truth in zip(regions, truths, strict=True) if truth is True]
        if inside is False or any(region.is_exact for region in holding):
            continue
        question = next((truth for truth in [inside, *truths] if isinstance(truth, tuple)), None)
        if question is None:
            (found.doubtful if holding else found.bare).append(cell)
            continue
        factor, needs_sign = question
        if factor not in found.walls:
            found.walls.append(factor)
        halves = [{**cell, factor: sign} for sign in ((1, -1) if needs_sign else (0,))]
        waiting += [half for half in halves if not is_contradictory(positive_on(half))]
    return found


def positive_on(cell: Cell) -> list[Polynomial]:
    """The polynomials that are positive on a cell."""
    return [factor if sign > 0 else -factor for factor, sign in cell.items() if sign]


def points_in(cell: Cell, constants: Sequence[Symbol]) -> Iterator[dict[str, Element]]:
    """Some rational values of the constants that lie in the cell."""
    for numbers in itertools.islice(
        itertools.product(_SAMPLES, repeat=len(constants)), _MOST_SAMPLES
    ):
        point = {c: c.ring.number(n) for c, n in zip(constants, numbers, strict=True)}
        if not cell or _lies_in(point, cell):
            yield {constant.name: value for constant, value in point.items()}


def _lies_in(point: dict[Symbol, Element], cell: Cell) -> bool:
    put = Substitution(next(iter(cell)).ring, point)
    try:
        signs = {factor: sign_of(put.of_polynomial(factor)) for factor in cell}
    except (ZeroDivisionError, Undecided):
        return False
    return all(signs[factor] and sign in (0, signs[factor]) for factor, sign in cell.items())
