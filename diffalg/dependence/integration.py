"""Integrates a linear system as far as that holds for every value of the elements.

The aim is that the functions which are left do not depend on the elements' arguments.
"""

from collections.abc import Callable, Iterable

from diffalg import budget
from diffalg.algebra.element import Element
from diffalg.algebra.polynomial import Polynomial
from diffalg.algebra.ranking import Ranking, Unknown
from diffalg.algebra.validity import stands_plainly
from diffalg.cases.spine import System
from diffalg.elimination.conditions import Conditions
from diffalg.elimination.linear import Completion
from diffalg.elimination.rows import Form, Row, form_of, row_of
from diffalg.integration.linear import by_arity
from diffalg.integration.rules import as_ode, integrate_pure_derivative, solve_ode, solved_for
from diffalg.integration.state import Genericity, State


class _Doubtful(Exception):
    """A step would divide by something that vanishes for some members."""


class _Certainty(Genericity):
    def is_nonzero(self, polynomial: Polynomial) -> bool:
        pivots, reduced = self.conditions.pivots, self.conditions.chain.reduce(polynomial)
        pivots.unproved.clear()
        return bool(reduced) and pivots.undecided(reduced) is None and not pivots.unproved

    def assume_nonzero(self, polynomial: Polynomial) -> None:
        if not self.is_nonzero(polynomial):
            raise _Doubtful


class _CautiousState(State):
    """Rows with elements are reduced but not completed, so they keep their first, simple form."""

    def complete(self, rows: Iterable[Row]) -> None:
        completion = Completion(self.ranking, self.genericity.conditions, rows)
        waiting = completion.complete_plain_rows()
        self.basis = completion.basis
        self.rows = self.basis.rows() + waiting

    def can_reduce(self, coefficient: Element) -> bool:
        return stands_plainly(coefficient, self.genericity.conditions.ranking.unknowns)


def _solve_for(state: State, row: Row, key: int) -> bool:
    if (ode := as_ode(state, row, key)) is not None:
        return solve_ode(state, *ode)
    unknown, value = state.ranking.unknown(key), solved_for(row, key)
    if state.ranking.order(key) or unknown in map(state.ranking.unknown, value):
        return False
    if covered := state.arguments_cover(unknown, value):
        state.replace({unknown: value})
    return covered


def _step(state: State, certainty: _Certainty) -> bool:
    for row in sorted(state.rows, key=lambda row: (sum(map(len, row.values())), max(row))):
        for key in sorted(row, reverse=True):
            try:
                if certainty.is_nonzero(row[key]) and _solve_for(state, row, key):
                    return True
            except _Doubtful:
                continue
    return False


def integrated(system: System, new_name: Callable[[str], str]) -> System:
    """The same solutions, with each unknown given by new functions in lower blocks."""
    small = System.unpack(system.pack())  # every step leaves generators behind
    assert small.unknowns is not None and system.unknowns is not None
    conditions = Conditions(small.elements, small.zero, small.nonzero)
    if conditions.settle() is not None:
        conditions = Conditions.settled(small.elements, [], small.nonzero)
    certainty, old = _Certainty(conditions), small.unknowns
    state = _CautiousState(old, old.unknowns, small.rows, certainty, 0)
    while True:
        budget.check()
        if state.basis is None:
            state.complete(state.rows)
        if not (integrate_pure_derivative(state) or _step(state, certainty)):
            break
    named = {f: Unknown(new_name("a"), f.arguments) for f in state.functions()}
    shared = {x for element in small.elements.unknowns for x in element.arguments}
    upper = [f for f in named.values() if not shared.isdisjoint(f.arguments)]
    blocks = [
        *old.blocks,
        *by_arity(upper),
        *by_arity([f for f in named.values() if f not in upper]),
    ]
    ranking = Ranking(old.ring, old.variables, blocks)

    def renamed(form: Form) -> Form:
        return {
            ranking.key(named[state.ranking.unknown(key)], state.ranking.counts(key)): coefficient
            for key, coefficient in form.items()
        }

    forms = [
        renamed(value) | {ranking.base[unknown]: -old.ring.one}
        for unknown, value in zip(old.unknowns, state.values, strict=True)
    ]
    forms += [renamed(form_of(row)) for row in state.rows]
    ring = system.elements.ring
    moved = [[unknown.moved(ring) for unknown in block] for block in blocks]
    return System.unpack(
        System(small.elements, small.zero, small.nonzero, ranking, list(map(row_of, forms))).pack(),
        System(system.elements, unknowns=Ranking(ring, system.unknowns.variables, moved)),
    )
