"""Point symmetries: the prolonged field annihilates the equations on their solutions."""

from classify.determining.solutions import Solutions
from classify.determining.system import (
    ansatz_ranking,
    determining_system,
    on_solutions,
    unknown_names,
)
from classify.jets.ansatz import Linear
from classify.jets.prolongation import Prolongation
from classify.model import Model
from classify.tasks.task import Verified
from diffalg.algebra.element import Element
from diffalg.algebra.generators import Symbol
from diffalg.algebra.ranking import Unknown
from diffalg.cases.spine import System
from diffalg.errors import Unfinished
from diffalg.integration.linear import Part
from diffalg.notation.printer import write_condition


def invariance_conditions(model: Model, field: list[Element]) -> list[Element]:
    """Expressions that all vanish exactly when the field is a symmetry."""
    prolonged = Prolongation(model.space, field)
    return [model.solved.on_solutions(prolonged(equation)) for equation in model.solved.equations]


class Symmetries:
    name = "symmetries"
    whole_numbers = True

    def ansatz(self, model: Model) -> list[Symbol]:
        return model.space.coordinates

    def restrict(self, model: Model) -> list[str]:
        doubtful = model.doubtful(model.solved)
        model.nonzero += doubtful
        return [
            f"members with {write_condition(model.space, p)} = 0 are left out, since they need "
            "other leading derivatives; give them as a problem of their own, or add this "
            "expression to `nonzero`"
            for p in doubtful
        ]

    def system(self, model: Model) -> System:
        space = model.space
        names = unknown_names(model, "xi", len(space.independent)) + unknown_names(
            model, "eta", len(space.dependent)
        )
        unknowns = [Unknown(name, tuple(space.coordinates)) for name in names]
        ranking = ansatz_ranking(model, unknowns)
        field = Prolongation(space, [Linear.of(ranking, unknown) for unknown in unknowns])
        conditions = [
            on_solutions(model.solved, field(equation)) for equation in model.solved.equations
        ]
        return determining_system(model, ranking, [condition.form for condition in conditions])

    def verify(self, model: Model, part: Part, solutions: Solutions) -> Verified:
        if any(map(solutions.simplifier(part), invariance_conditions(model, part.values))):
            raise Unfinished("a symmetry failed its verification")
        return Verified(part)

    def details(self, model: Model) -> dict[str, list[str]]:
        leading = [symbol.name for symbol in model.solved.leaders]
        return {
            "ansatz": [z.name for z in model.space.coordinates],
            "leading": leading,
            "notes": [],
        }
