"""Generalised symmetries: the linearised equations annihilate the characteristic on solutions.

A characteristic depends on the parametric derivatives up to an order. So it vanishes on solutions
only if it is zero, and no two that are counted are the same symmetry.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from classify.determining.solutions import Solutions
from classify.determining.symmetries import dropped_factor_notes, require_solved_form
from classify.determining.system import ansatz_ranking, determining_system, unknown_names
from classify.determining.task import Task, Verified
from classify.jets.ansatz import Linear, Value, derive
from classify.jets.solved import SolvedSystem
from classify.jets.space import Jet
from classify.jets.variational import frechet
from classify.problems.members import Regime
from classify.problems.model import Model
from diffalg.algebra import Derivation, Element, Symbol, Unknown
from diffalg.cases import System
from diffalg.errors import Unfinished
from diffalg.integration import Part


def linearised(solved: SolvedSystem, characteristic: Sequence[Value]) -> list[Value]:
    """The Frechet derivative of each equation along a characteristic, all on solutions."""
    space = solved.space

    def rate(direction: int, symbol: Symbol) -> Element:
        return solved.on_solutions(space.total(direction)(symbol.element))

    totals = [Derivation(space.ring, partial(rate, i)) for i in range(len(space.independent))]

    known = {space.base(index): value for index, value in enumerate(characteristic)}

    def derivative(jet: Jet) -> Value:
        if jet not in known:
            direction = space.base(jet.dependent).path(jet)[-1]
            known[jet] = derive(totals[direction], derivative(jet.shifted(direction, -1)))
        return known[jet]

    conditions = []
    for equation in solved.equations:
        total = characteristic[0] * space.ring.zero
        for jet, slope in frechet(space, equation).items():
            total = total + derivative(jet) * solved.on_solutions(slope)
        conditions.append(total)
    return conditions


def characteristic_conditions(solved: SolvedSystem, characteristic: list[Element]) -> list[Element]:
    """Expressions that all vanish exactly when this is the characteristic of a symmetry."""
    reduced = list(map(solved.on_solutions, characteristic))
    return list(map(solved.on_solutions, linearised(solved, reduced)))


def _solve(model: Model) -> SolvedSystem:
    """The ansatz follows the leaders, so a member must have the same in a class as alone."""
    return model.solve_for_leading(uniform=False)


class GeneralisedSymmetries:
    """Each solution is a vector field with zeros along the independent variables."""

    whole_numbers = True

    def __init__(self, model: Model, order: int) -> None:
        space, solved = model.space, _solve(model)
        jets = [jet for jet in space.up_to(order) if not solved.is_principal(jet)]
        self.ansatz = [
            z.name for z in space.ordered([*space.independent, *map(space.symbol, jets)])
        ]
        self.leading = [symbol.name for symbol in solved.leaders]
        self.notes = dropped_factor_notes(solved)
        self.drops_factors = bool(self.notes)
        self.lost: list[str] = []

    def agrees_with(self, other: Task | None) -> bool:
        """Never: the determining equations depend on the solved form."""
        return False

    def _solved(self, model: Model) -> SolvedSystem:
        """A form of a member that leaves the whole ansatz parametric."""
        ansatz = list(map(model.space.ring.symbol, self.ansatz))
        solved = _solve(model)
        if [symbol.name for symbol in solved.leaders] != self.leading:
            solved = model.solve_for_leading(ansatz, uniform=False)
        if any(map(solved.is_principal, model.space.jets_among(ansatz))):
            raise Unfinished("this member has other leading derivatives than its class")
        return solved

    def system(self, model: Model) -> System:
        """The determining equations of the characteristics."""
        arguments = tuple(map(model.space.ring.symbol, self.ansatz))
        names = unknown_names(model, "Q", len(model.space.dependent))
        unknowns = [Unknown(name, arguments) for name in names]
        ranking = ansatz_ranking(model, unknowns)
        conditions = linearised(self._solved(model), [Linear.of(ranking, q) for q in unknowns])
        return determining_system(model, ranking, [condition.form for condition in conditions])

    def verify(self, model: Model, part: Part, solutions: Solutions) -> Verified:
        """A solution, once it is seen to solve the linearised equations."""
        conditions = characteristic_conditions(self._solved(model), part.values)
        if any(map(solutions.simplifier(part), conditions)):
            raise Unfinished("a symmetry failed its verification")
        zeros = [model.space.ring.zero] * len(model.space.independent)
        return Verified(replace(part, values=[*zeros, *part.values]))


@dataclass(frozen=True)
class GeneralisedQuestion:
    """The symmetries whose characteristics have derivatives up to an `order`."""

    order: int

    def solve(self, model: Model) -> SolvedSystem:
        """The equations, solved for leading derivatives in which they are linear."""
        return _solve(model)

    def require_answer(self, model: Model, regimes: Sequence[Regime]) -> None:
        """Refuse a class that has no solved form in any regime."""
        require_solved_form(model, regimes)

    def task(self, regime: Regime) -> Task | None:
        """The search in one regime, if it has a solved form."""
        return None if regime.failure else GeneralisedSymmetries(regime.model, self.order)
