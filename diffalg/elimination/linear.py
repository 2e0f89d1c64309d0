"""Completion of linear rows over a chain of conditions on their coefficients.

A row whose leading coefficient might vanish is blocked. The order of work decides the size of the
case tree: first finish the rows that are free of the arbitrary elements, then split on a blocked
one-term row at once, and only then let rows with elements into the basis, shortest first. A blocked
row is split on rather than passed over for a heavier one, whose coefficients would swell the rest.
"""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Callable, Iterable

from diffalg.algebra import Applied, Generator, Polynomial, Ranking, common_divisor
from diffalg.elimination.conditions import Conditions, PivotQuestion
from diffalg.elimination.exponentials import by_growth
from diffalg.elimination.pairs import is_redundant_pair
from diffalg.elimination.pivots import free_generators
from diffalg.elimination.rows import Basis, LinearRow, eliminate, row_weight
from diffalg.functions import without_trigonometric_factor
from diffalg.runtime import budget, limits


def separated(
    ranking: Ranking, row: LinearRow, is_unknown: Callable[[Generator], bool]
) -> list[LinearRow]:
    """Split by the variables that no unknown in the row, or in its coefficients, depends on."""
    generators = {g: None for coefficient in row.values() for g in coefficient.degrees}
    if not generators:
        return [row]
    bound = {x for unknown in set(map(ranking.unknown, row)) for x in unknown.arguments}
    if len(bound) == len(ranking.variables):
        return [row]
    bound.update(x for g in generators if is_unknown(g) for x in g.symbols)
    free = set(free_generators(generators, ranking.direction, bound))
    if not free:
        return [row]
    parts: dict[object, LinearRow] = {}
    for key, coefficient in row.items():
        for monomial, part in coefficient.collect(free).items():
            parts.setdefault(monomial, {})[key] = part
    return list(parts.values())


class Completion:
    def __init__(self, ranking: Ranking, conditions: Conditions, rows: Iterable[LinearRow]) -> None:
        self.ranking, self.conditions, self.pivots = ranking, conditions, conditions.pivots
        self._counter = itertools.count()
        self._given = list(rows)
        self._chain_version = -1
        self._reset()

    def _reset(self) -> None:
        self.basis = Basis(self.ranking, self.conditions.chain)
        self._plain: list[tuple[int, int, int, LinearRow]] = []
        self._waiting: list[LinearRow] = []  # rows with arbitrary elements, blocked or not
        self._waiting_version = -1
        self._pairs: list[tuple[int, int, int]] = []
        self._later_pairs: list[tuple[int, int, int]] = []
        self._has_elements = False

    def present_rows(self) -> list[LinearRow]:
        """A system with the same solutions: the basis so far, and the rows that are blocked."""
        return self.basis.rows() + self._waiting

    def plain_rows(self) -> list[LinearRow]:
        """The members of the basis that are free of the arbitrary elements."""
        return [row for row in self._members() if not self._involves_elements(row)]

    def restart_rows(self) -> list[LinearRow]:
        """Where a branch with one more equation starts: the given rows have the simplest pivots."""
        plain = self.plain_rows()
        return plain + [row for row in self._given if row not in plain]

    def rows_for(self, pivot: Polynomial) -> list[LinearRow]:
        """Where the branch starts in which the pivot of a blocked row vanishes.

        Modulo an equation that is nonlinear in its leader, common factors hide from the gcd and
        rows swell. Such a branch keeps the work that was done without that equation.
        """
        leader = self.conditions.ranking.leader(pivot)
        if leader is not None and pivot.degree(leader) > 1:
            return self.present_rows()
        return self.restart_rows()

    def _members(self) -> list[LinearRow]:
        return [self.basis.stored(key) for key in self.basis.all_leaders()]

    def settle(self) -> PivotQuestion | None:
        """Complete as far as possible, or return the pivot to split on."""
        if (question := self.conditions.settle()) is not None:
            return question
        self._follow_chain()
        while True:
            self._finish_plain_rows()
            if not self._has_elements:
                self._given = self._members() + self._waiting
            row, pivot = self._choose()
            swelling = any(row_weight(other) > limits.SWOLLEN_ROW_TERMS for other in self._waiting)
            urgent = row is not None and (len(row) == 1 or swelling)
            if self._later_pairs and not urgent:
                self._queue(self._condition(*heapq.heappop(self._later_pairs)))
            elif row is None:
                return None
            elif pivot is not None:
                return PivotQuestion(pivot, "leading coefficient", row)
            else:
                self._waiting.remove(row)
                self._has_elements |= len(row) > 1
                self._insert(row)

    def complete_plain_rows(self) -> list[LinearRow]:
        """Complete only what is free of the elements. Returns the other rows, reduced by it."""
        self._follow_chain()
        self._finish_plain_rows()
        return self._waiting

    def _follow_chain(self) -> None:
        if self._chain_version != self.conditions.chain.version:
            self._chain_version = self.conditions.chain.version
            rows = self.restart_rows()
            self._reset()
            for given in rows:
                self._queue(self.basis.tidy(given))

    def _involves_elements(self, row: LinearRow) -> bool:
        return bool(self.conditions.ranking.unknowns) and any(
            map(self.pivots.involves_unknowns, row.values())
        )

    def _queue(self, row: LinearRow) -> None:
        if row:
            heapq.heappush(self._plain, (len(row), max(row), next(self._counter), row))

    def _finish_plain_rows(self) -> None:
        while True:
            budget.check()
            if self._plain:
                self._examine(heapq.heappop(self._plain)[-1])
            elif self._pairs:
                self._queue(self._condition(*heapq.heappop(self._pairs)))
            elif self._waiting_version != self.basis.version:
                self._waiting_version = self.basis.version
                waiting, self._waiting = self._waiting, []
                for row in waiting:
                    if any(map(self.basis.source, row)):
                        self._queue(row)
                    else:
                        self._waiting.append(row)
            else:
                return

    def _examine(self, row: LinearRow) -> None:
        row = self.basis.reduce(row)
        if not row:
            return
        parts = self._separated(row)
        if len(parts) > 1:
            for part in parts:
                self._queue(part)
            return
        budget.check(row_weight(row), 400)  # the gcd below is the dearest step
        row = self._without_content(row)
        if self._involves_elements(row):
            if row not in self._waiting:
                self._waiting.append(row)
        elif self._plain and len(row) > self._plain[0][0]:
            self._queue(row)
        else:
            self._insert(row)

    def _separated(self, row: LinearRow) -> list[LinearRow]:
        elements = self.conditions.ranking
        parts = separated(
            self.ranking, row, lambda g: bool(elements.rank(g)) or self.pivots.is_parametric(g)
        )
        if len(parts) == 1 and elements.unknowns:
            return by_growth(self.ranking, row, self.pivots)
        return parts

    def _without_content(self, row: LinearRow) -> LinearRow:
        """Remove the common factors that cannot vanish, and repetitions of the others."""
        if self.ranking.ring.relations:
            entries = self.pivots.without_hidden_factors(list(row.values()))
            lowest = without_trigonometric_factor(entries, self.pivots.involves_unknowns)
            row = dict(zip(row, lowest, strict=True))
        shared = common_divisor(row.values())
        if self.pivots.involves_unknowns(shared):
            for factor, _ in shared.factors():
                if self.pivots.undecided_factor(factor) is not None:
                    shared /= factor
        elif shared.degrees:
            self.pivots.take_as_nonzero(shared)
        if (row[max(row)].leading_number() < 0) != (shared.leading_number() < 0):
            shared = -shared
        return row if shared.is_one() else {key: c / shared for key, c in row.items()}

    def _choose(self) -> tuple[LinearRow | None, Polynomial | None]:
        """The row to work on next, and the pivot that blocks it, if any."""
        blocked: list[tuple[LinearRow, Polynomial]] = []
        for row in sorted(self._waiting, key=lambda row: (len(row), row_weight(row), max(row))):
            if blocked and (
                len(blocked[0][0]) == 1 < len(row) or row_weight(row) > row_weight(blocked[0][0])
            ):
                break
            pivot = self.pivots.undecided(row[max(row)])
            if pivot is None:
                return row, None
            blocked.append((row, pivot))
        if not blocked:
            return None, None
        return min(blocked, key=lambda item: (len(item[0]), self.pivots.simplicity(item[1])))

    def _insert(self, row: LinearRow) -> None:
        ranking, leader = self.ranking, max(row)
        if row[leader].degrees:
            self.pivots.take_as_nonzero(row[leader])
        if len(row) == 1:
            row = {leader: ranking.ring.unit}
        for displaced in self.basis.add(row):
            self._queue(displaced)
        later = self._involves_elements(row)
        for other in self.basis.leaders[ranking.position(leader)]:
            partner = self.basis.stored(other)
            if other != leader and len(row) + len(partner) > 2:
                queue = (
                    self._later_pairs if later or self._involves_elements(partner) else self._pairs
                )
                heapq.heappush(queue, (ranking.lcm(leader, other), leader, other))
        if len(row) > 1:
            # An unknown's derivative by a variable that is not its argument is zero.
            for direction, step in enumerate(ranking.steps):
                if direction not in ranking.directions(leader):
                    queue = self._later_pairs if later else self._pairs
                    heapq.heappush(queue, (leader + step, leader, -1 - direction))

    def _condition(self, common: int, first: int, second: int) -> LinearRow:
        """The cross-difference of two members, or with second < 0 a member's derivative."""
        leaders = self.basis.leaders[self.ranking.position(first)]
        if first not in leaders:
            return {}
        if second < 0:
            return self.basis.derive(self.basis.row(first), -1 - second)
        if second not in leaders or is_redundant_pair(self.ranking, first, second, leaders):
            return {}
        left, right = self._prolonged(first, common), self._prolonged(second, common)
        return self.basis.tidy(eliminate(left, right, common))

    def _prolonged(self, leader: int, target: int) -> LinearRow:
        row = self.basis.row(leader)
        if len(row) == 1:
            return {target: self.ranking.ring.unit}
        for direction in self.ranking.path(leader, target):
            leader += self.ranking.steps[direction]
            row = self.basis.reduce(self.basis.derive(row, direction), below=leader)
        return row


def complete(
    ranking: Ranking, rows: Iterable[LinearRow], conditions: Conditions | None = None
) -> tuple[Basis, list[Polynomial]]:
    """The generic basis, and the polynomials that were assumed not to vanish on the way."""
    if conditions is None:
        conditions = Conditions(Ranking(ranking.ring, ranking.variables, []))
    completion, assumed = Completion(ranking, conditions, rows), []
    while (question := completion.settle()) is not None:
        conditions.assume_nonzero(question.pivot)
        assumed.append(question.pivot)
    return completion.basis, assumed


class _FunctionsLast(Completion):
    """For generic functions. They are no elements to split on, but their rows swell as much."""

    def _involves_elements(self, row: LinearRow) -> bool:
        return any(isinstance(g, Applied) for c in row.values() for g in c.degrees)


def generic_leaders(ranking: Ranking, rows: Iterable[LinearRow]) -> list[int]:
    """Those of the complete system, for generic values of all that stands in its coefficients."""
    conditions = Conditions(Ranking(ranking.ring, ranking.variables, []))
    completion = _FunctionsLast(ranking, conditions, rows)
    completion.settle()
    return completion.basis.all_leaders()
