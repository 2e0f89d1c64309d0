"""Conservation laws by the multiplier method: E(multiplier . equations) = 0."""

from __future__ import annotations

from dataclasses import replace

from classify.determining.solutions import Solutions
from classify.determining.system import (
    ansatz_ranking,
    determining_system,
    on_solutions,
    unknown_names,
)
from classify.jets.ansatz import Linear
from classify.jets.solved import NoSolutions, SolvedSystem, Unsolvable
from classify.jets.variational import euler_all, frechet, repeated
from classify.model import Model
from classify.tasks.fluxes import with_flux
from classify.tasks.task import Verified
from diffalg.algebra.generators import Symbol
from diffalg.algebra.matrices import Span
from diffalg.algebra.ranking import Ranking, Unknown
from diffalg.cases.spine import System
from diffalg.elimination.chain import Chain
from diffalg.elimination.conditions import Conditions
from diffalg.elimination.linear import Completion
from diffalg.elimination.rows import Basis, form_of
from diffalg.integration.linear import Part

_HIGH_ORDER = 3


def _adjoint_equations(model: Model, ranking: Ranking) -> Basis | None:
    """Completed equations that the multipliers satisfy for the whole class.

    For an ansatz of order n the Euler operator differentiates n times, and its result grows very
    fast with n. On solutions it reduces to the adjoint equation, which is small and leaves few
    derivatives parametric. Reducing by it after each step keeps the full equations small too.
    """
    space, solved = model.space, model.solve_for_leading(ranking.unknowns[0].arguments)
    if model.doubtful(solved):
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


class Laws:
    name = "laws"
    whole_numbers = False

    def __init__(self, model: Model, order: int | None = None) -> None:
        space = model.space
        wanted = (
            space.coordinates
            if model.problem.multipliers is None
            else model.variables("multipliers")
        )
        self.notes: list[str] = []
        self.lost: list[str] = []
        self.contradictory, solved = False, None
        try:
            solved = model.solve_for_leading(wanted if order is None else ())
        except Unsolvable as error:
            self.notes.append(
                f"Multipliers that vanish on solutions were not looked for, since {error}."
            )
        except NoSolutions:
            self.contradictory = True
            self.notes.append(
                "The equations have no solutions, so every conservation law is trivial."
            )
        if order is not None:
            jets = [j for j in space.up_to(order) if solved is None or not solved.is_principal(j)]
            wanted = space.independent + [space.symbol(jet) for jet in jets]
        kept = self._independent_on_solutions(model, solved, space.ordered(wanted))
        self.names = [symbol.name for symbol in kept]
        self.leading = None if solved is None else [symbol.name for symbol in solved.leaders]

    def _independent_on_solutions(
        self, model: Model, solved: SolvedSystem | None, wanted: list[Symbol]
    ) -> list[Symbol]:
        """Drop the variables that solutions tie to the others, so that no multiplier is trivial."""
        if solved is None:
            return self._without_whole_equations(model, wanted)
        values = {symbol: solved.on_solutions(symbol.element) for symbol in wanted}
        span, kept = Span(), []
        for symbol in sorted(wanted, key=lambda s: values[s] != s.element):
            if (
                span.add(
                    {z: values[symbol].diff(z) for z in model.space.ordered(values[symbol].symbols)}
                )
                is None
            ):
                kept.append(symbol)
        if dropped := [symbol.name for symbol in wanted if symbol not in kept]:
            self.notes.append(
                "Left out of the ansatz, since on solutions the other variables determine them: "
                f"{', '.join(dropped)}."
            )
        return [symbol for symbol in wanted if symbol in kept]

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

    def ansatz(self, model: Model) -> list[Symbol]:
        return [model.space.ring.symbol(name) for name in self.names]

    def restrict(self, model: Model) -> list[str]:
        return self.lost

    def system(self, model: Model) -> System:
        arguments = tuple(self.ansatz(model))
        unknowns = [
            Unknown(name, arguments)
            for name in unknown_names(model, "Lambda", len(model.equations))
        ]
        ranking = ansatz_ranking(model, unknowns)
        pairs = list(zip(unknowns, model.equations, strict=True))
        # Whatever multiplies 0 = 0, or a system without solutions, gives only trivial laws.
        forms = [
            Linear.of(ranking, unknown).form
            for unknown, equation in pairs
            if not equation or self.contradictory
        ]
        is_high = max(map(model.space.weight, arguments), default=0) - 2 >= _HIGH_ORDER
        known = _adjoint_equations(model, ranking) if is_high and self.leading is not None else None
        total = Linear(
            ranking,
            {ranking.base[unknown]: equation for unknown, equation in pairs if equation},
            known,
        )
        forms += map(form_of, known.rows() if known else [])
        forms += [condition.form for condition in euler_all(model.space, total)]
        return determining_system(model, ranking, forms)

    def verify(self, model: Model, part: Part, solutions: Solutions) -> Verified:
        return with_flux(model, part, solutions)

    def details(self, model: Model) -> dict[str, list[str]]:
        return {"ansatz": self.names, "leading": self.leading or [], "notes": self.notes}
