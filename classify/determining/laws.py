"""Conservation laws by the multiplier method: E(multiplier . equations) = 0."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

from classify.determining.fluxes import with_flux
from classify.determining.solutions import Solutions
from classify.determining.symmetries import dropped_factor_notes
from classify.determining.system import (
    ansatz_ranking,
    determining_system,
    on_solutions,
    unknown_names,
)
from classify.determining.task import Task, Verified
from classify.jets.ansatz import Linear
from classify.jets.solved import NoSolutions, NoSolvedForm, SolvedSystem
from classify.jets.variational import euler_all, frechet, repeated
from classify.problems.members import Regime
from classify.problems.model import Model
from diffalg.algebra import Ranking, Symbol, Unknown
from diffalg.cases import System
from diffalg.elimination import Basis, Chain, Completion, Conditions, form_of
from diffalg.integration import Part

_HIGH_ORDER = 3


def _adjoint_equations(model: Model, ranking: Ranking) -> Basis | None:
    """Completed equations that the multipliers satisfy for the whole class.

    For an ansatz of order n the Euler operator differentiates n times, and its result grows very
    fast with n. On solutions it reduces to the adjoint equation, which is small and leaves few
    derivatives parametric. Reducing by it after each step keeps the full equations small too.
    """
    space = model.space
    try:
        solved = model.solve_for_leading(ranking.unknowns[0].arguments)
    except NoSolvedForm:  # a class may span regimes that have no solved form
        return None
    if model.doubtful(solved.divisors):
        return None
    totals = [Linear(ranking, {}) for _ in space.dependent]
    for unknown, equation in zip(ranking.unknowns, model.equations, strict=True):
        for jet, slope in frechet(space, equation).items():
            term = Linear.of(ranking, unknown) * (slope * (-1) ** jet.order)
            totals[jet.dependent] += repeated(space, term, space.base(jet.dependent).path(jet))
    system = determining_system(
        model, ranking, [on_solutions(solved, total).form for total in totals]
    )
    small = System.unpack(replace(system, zero=[]).pack())
    if system.unknowns is not ranking or small.unknowns is None:
        return None
    completion = Completion(
        small.unknowns, Conditions(small.elements, (), small.nonzero), small.rows
    )
    completion.settle()  # whatever it finds before its first question holds for every member
    known = Basis(ranking, Chain(Ranking(space.ring, ranking.variables, [])))
    for row in System.unpack(replace(small, rows=completion.basis.rows()).pack(), system).rows:
        known.add(row)
    return known


@dataclass(frozen=True)
class LawQuestion:
    """With an `order`, multipliers depend on the parametric derivatives up to it."""

    order: int | None = None

    def wanted(self, model: Model, solved: SolvedSystem | None = None) -> list[Symbol]:
        """The variables that multipliers may depend on."""
        space = model.space
        if self.order is not None:
            jets = [j for j in space.up_to(self.order) if not (solved and solved.is_principal(j))]
            return space.ordered([*space.independent, *map(space.symbol, jets)])
        if model.problem.multipliers is None:
            return space.coordinates
        return space.ordered(model.variables("multipliers"))

    def solve(self, model: Model) -> SolvedSystem:
        """The equations, solved for derivatives outside the ansatz."""
        if self.order is None:
            return model.solve_for_leading(self.wanted(model))
        # The ansatz follows the leaders, so a member must have the same in a class as alone.
        return model.solve_for_leading(uniform=False)

    def require_answer(self, model: Model, regimes: Sequence[Regime]) -> None:
        """Multipliers need no solved form."""

    def task(self, regime: Regime) -> Task:
        """The search for the laws of one regime."""
        return Laws(regime, self)


class Laws:
    whole_numbers = False
    drops_factors = False

    def __init__(self, regime: Regime, question: LawQuestion) -> None:
        model, failure = regime.model, regime.failure
        self.notes: list[str] = []
        self.lost: list[str] = []
        solved = None if failure else question.solve(model)
        wanted = question.wanted(model, solved)
        # Whatever multiplies 0 = 0, or a system without solutions, gives only trivial laws.
        self.idle = [not e or isinstance(failure, NoSolutions) for e in model.equations]
        if solved is not None:
            kept = self._independent_on_solutions(solved, wanted)
            self.notes += dropped_factor_notes(solved)
        elif isinstance(failure, NoSolutions):
            kept = wanted
            self.notes.append(
                "The equations have no solutions, so every conservation law is trivial."
            )
        else:
            text = f"that vanish on solutions were not looked for, since {failure}"
            if model.is_subclass and len(model.equations) > 1:
                # What is left of a system may have no solutions, and then every law is trivial.
                self.lost.append(f"multipliers {text}")
            else:
                self.notes.append(f"Multipliers {text}.")
            kept = self._without_whole_equations(model, wanted)
        self.ansatz = [symbol.name for symbol in kept]
        self.leading = [symbol.name for symbol in solved.leaders] if solved else []

    def _independent_on_solutions(self, solved: SolvedSystem, wanted: list[Symbol]) -> list[Symbol]:
        """Drop the variables that solutions tie to the others, so that no multiplier is trivial."""
        kept = solved.independent_among(wanted)
        if dropped := [symbol.name for symbol in wanted if symbol not in kept]:
            self.notes.append(
                "Left out of the ansatz, since on solutions the other variables determine them: "
                f"{', '.join(dropped)}."
            )
        return kept

    def _without_whole_equations(self, model: Model, wanted: list[Symbol]) -> list[Symbol]:
        """With all of an equation's variables in the ansatz, its reciprocal is a multiplier."""
        space = model.space
        for equation in model.equations:
            used = space.ordered(equation.symbols)
            if space.jets_among(used) and set(used) - set(space.independent) <= set(wanted):
                wanted = [symbol for symbol in wanted if symbol is not used[-1]]
                text = (
                    f"{used[-1].name} is left out of the ansatz, since multipliers with it "
                    "can be singular on solutions"
                )
                (self.lost if space.weight(used[-1]) > 2 else self.notes).append(text)
        return wanted

    def agrees_with(self, other: Task | None) -> bool:
        """The equations of multipliers hold identically, so the leaders have no part in them."""
        if not isinstance(other, Laws):
            return False
        return (self.ansatz, self.idle, self.lost) == (other.ansatz, other.idle, other.lost)

    def system(self, model: Model) -> System:
        """The determining equations of multipliers, from the Euler operators."""
        arguments = tuple(map(model.space.ring.symbol, self.ansatz))
        unknowns = [
            Unknown(name, arguments)
            for name in unknown_names(model, "Lambda", len(model.equations))
        ]
        ranking = ansatz_ranking(model, unknowns)
        pairs = list(zip(unknowns, model.equations, strict=True))
        forms = [Linear.of(ranking, u).form for u in compress(unknowns, self.idle)]
        is_high = max(map(model.space.weight, arguments), default=0) - 2 >= _HIGH_ORDER
        known = _adjoint_equations(model, ranking) if is_high and self.leading else None
        total = Linear(
            ranking,
            {ranking.base[unknown]: equation for unknown, equation in pairs if equation},
            known,
        )
        forms += map(form_of, known.rows() if known else [])
        forms += [condition.form for condition in euler_all(model.space, total)]
        return determining_system(model, ranking, forms)

    def verify(self, model: Model, part: Part, solutions: Solutions) -> Verified:
        """A solution with its conserved vector, which proves it a multiplier."""
        return with_flux(model, part, solutions)
