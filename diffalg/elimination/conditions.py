"""Nonlinear completion: equations and inequations become a regular differential chain.

`settle` works until it has to know whether some polynomial vanishes, and returns that question.
The caller answers with `assume_nonzero`, and starts the other branch afresh from `equations()`.
When nothing is left to ask, the chain is coherent, squarefree and regular, and its inequations
are regular. By Rosenfeld's lemma it then has solutions, and reduction decides what vanishes on
all of them.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from diffalg.algebra import Polynomial, Ranking
from diffalg.elimination.chain import Chain, Inconsistent, Rule, pseudo_divide
from diffalg.elimination.pairs import is_redundant_pair
from diffalg.elimination.pivots import Pivots
from diffalg.elimination.regularity import is_certainly_regular, repair
from diffalg.runtime import budget, limits


class PivotQuestion(NamedTuple):
    """Does `pivot` vanish? It has this `role` in the equation or linear row that raised it."""

    pivot: Polynomial
    role: str
    equation: Polynomial | dict[int, Polynomial]


class Conditions:
    def __init__(
        self, ranking: Ranking, zero: Iterable[Polynomial] = (), nonzero: Iterable[Polynomial] = ()
    ) -> None:
        self.ranking = ranking
        self.chain = Chain(ranking)
        self.pivots = Pivots(self.chain)
        self._pending = list(zero)
        self._inequations = list(nonzero)
        self._checked: set[tuple[Polynomial, Polynomial | int]] = set()
        self._priorities: dict[int, tuple[tuple[int, int, int], Polynomial]] = {}
        self._regular: set[Polynomial] = set()

    @classmethod
    def settled(
        cls, ranking: Ranking, members: list[Polynomial], nonzero: list[Polynomial]
    ) -> Conditions:
        """The conditions of a finished branch, taken on trust."""
        conditions = cls(ranking)
        for member in members:
            conditions.chain.add(max(map(ranking.rank, member.degrees)), member)
        conditions.pivots.nonzero = {f: None for p in nonzero for f, _ in p.factors()}
        return conditions

    def equations(self) -> list[Polynomial]:
        """The chain, and the equations that have yet to enter it."""
        return self.chain.polynomials() + self._pending

    def inequations(self) -> list[Polynomial]:
        """All that is assumed not to vanish."""
        return [*self.pivots.nonzero, *self._inequations]

    def assume_nonzero(self, polynomial: Polynomial) -> None:
        """Add an inequation, which `settle` takes into account."""
        self._inequations.append(polynomial)

    def settle(self) -> PivotQuestion | None:
        """Complete as far as possible. Raises Inconsistent if there is no solution."""
        while True:
            budget.check()
            self._absorb_inequations()
            if self._pending:
                question = self._take_equation()
            else:
                question = self._regularize()
                if question is None and not self._pending and not self._queue_condition():
                    return None
            if question is not None:
                return question

    def _absorb_inequations(self) -> None:
        while self._inequations:
            reduced = self.chain.reduce(self._inequations[-1])
            if not reduced:
                raise Inconsistent
            for factor, _ in reduced.factors():
                if self.pivots.involves_unknowns(factor):
                    self.pivots.nonzero[factor] = None
                else:
                    self.pivots.take_as_nonzero(factor)
            self._inequations.pop()

    def _priority(self, polynomial: Polynomial) -> tuple[int, int, int]:
        known = self._priorities.get(id(polynomial))  # to hash a long one would print it
        if known is None:
            leader = self.ranking.leader(polynomial)
            priority = 0, 0, 0
            if leader is not None:
                priority = self.ranking.rank(leader), polynomial.degree(leader), len(polynomial)
            known = self._priorities[id(polynomial)] = priority, polynomial
        return known[0]

    def _simplified(self, equation: Polynomial) -> list[Polynomial]:
        """Reduced equations without repeated factors and without factors that cannot vanish."""
        reduced = self.chain.reduce(equation)
        if not reduced:
            return []
        parts = []
        for part in self.pivots.separated(reduced):
            product = self.ranking.ring.unit
            for factor, _ in part.factors():
                if self.pivots.undecided_factor(factor) is not None:
                    product *= factor
            if product.is_one():
                raise Inconsistent
            parts.append(product)
        return parts

    def _take_equation(self) -> PivotQuestion | None:
        budget.spend(len(self._pending) // limits.PENDING_PER_WORK)
        priorities = list(map(self._priority, self._pending))
        question = self._take(priorities.index(min(priorities)))
        while question is not None and question.pivot in self._pending:  # it has its answer already
            question = self._take(self._pending.index(question.pivot))
        return question

    def _take(self, index: int) -> PivotQuestion | None:
        equation = self._pending[index]
        simplified = self._simplified(equation)
        if simplified != [equation]:
            self._pending[index : index + 1] = simplified
            return None
        pivot = self.pivots.undecided(equation)
        assert pivot is not None
        if pivot != equation:
            return PivotQuestion(pivot, "factor", equation)
        leader = self.ranking.leader(equation)
        assert leader is not None
        if pivot := self.pivots.undecided(equation.leading_coefficient(leader)):
            return PivotQuestion(pivot, "initial", equation)
        if equation.degree(leader) > 1 and (
            pivot := self.pivots.undecided(equation.derivative(leader))
        ):
            return PivotQuestion(pivot, "separant", equation)
        del self._pending[index]
        self._insert(equation, self.ranking.rank(leader))
        return None

    def _insert(self, equation: Polynomial, key: int) -> None:
        ranking, chain = self.ranking, self.chain
        leader = ranking.generator(key)

        least = equation.degree(leader)

        def is_affected(polynomial: Polynomial) -> bool:
            for generator, degree in polynomial.degrees.items():
                if generator is leader:
                    if degree >= least:
                        return True
                elif leader in generator.symbols or ranking.divides(key, ranking.rank(generator)):
                    return True
            return False

        for other in [k for k, member in chain.members.items() if is_affected(member)]:
            self._pending.append(chain.remove(other))
        chain.add(key, equation)
        for inequation in [p for p in self.pivots.nonzero if is_affected(p)]:
            del self.pivots.nonzero[inequation]
            self._inequations.append(inequation)
        self._regular.clear()

    def _regularize(self) -> PivotQuestion | None:
        for inequation in sorted(self.pivots.nonzero, key=self._priority):
            if inequation in self._regular:
                continue
            if not is_certainly_regular(self.chain, inequation) and (
                step := repair(self.pivots, inequation)
            ):
                if not step.vanishes:
                    return PivotQuestion(step.polynomial, "subresultant", inequation)
                self._pending.append(step.polynomial)
                return None
            self._regular.add(inequation)
        return None

    def _queue_condition(self) -> bool:
        """Queue the lowest integrability condition that has not been checked yet."""
        ranking, members = self.ranking, self.chain.members
        keys = sorted(members)
        for key in keys:
            # An unknown's derivative by a variable that is not its argument is zero.
            member, own = members[key], ranking.directions(key)
            for direction, variable in enumerate(ranking.variables):
                if direction in own or variable not in member.symbols:
                    continue
                if self._is_new(member, direction):
                    self._pending.append(self.chain.derive(member, direction))
                    return True
        if len(set(map(ranking.position, keys))) == len(keys):
            return False
        pairs = [
            (ranking.lcm(a, b), a, b)
            for i, a in enumerate(keys)
            for b in keys[:i]
            if ranking.position(a) == ranking.position(b)
        ]
        for common, a, b in sorted(pairs):
            if not is_redundant_pair(ranking, a, b, keys) and self._is_new(members[a], members[b]):
                rule = Rule.of(self.chain.prolong(b, common), ranking.generator(common))
                self._pending += pseudo_divide([self.chain.prolong(a, common)], rule)[0]
                return True
        return False

    def _is_new(self, member: Polynomial, partner: Polynomial | int) -> bool:
        new = (member, partner) not in self._checked
        self._checked.add((member, partner))
        return new
