"""The verified laws or symmetries of one equation, or of the generic member of a class."""

from __future__ import annotations

from dataclasses import dataclass

from classify.determining.solutions import renamed, solve
from classify.determining.task import Task, Verified
from classify.problems.model import Model
from diffalg.algebra import Element
from diffalg.cases import Growth, System
from diffalg.errors import OutOfBudget, Unfinished
from diffalg.integration import Part
from diffalg.notation import write
from diffalg.runtime import budget


@dataclass
class Member:
    growth: Growth
    basis: list[Verified]
    families: list[Verified]
    unfinished: list[str]

    def formulas(self) -> list[Element]:
        """Every component of the member's solutions and of their conserved vectors."""
        return [
            e
            for found in self.basis + self.families
            for e in [*found.part.values, *(found.flux or [])]
        ]


def solve_member(model: Model, task: Task, system: System | None = None) -> Member:
    """The model's constraints must form a chain. Pass its system if that is already at hand."""
    system = system or task.system(model)
    scope = dict(model.space.functions), dict(model.space.symbols)
    member = _attempt(model, task, system, charts=True)
    if member.unfinished and budget.remaining() != 0:
        # In the original coordinates a family is less explicit, but easier to give a flux.
        model.space.functions, model.space.symbols = scope
        member = _attempt(model, task, system, charts=False)
    return member


def _attempt(model: Model, task: Task, system: System, *, charts: bool) -> Member:
    found = solve(model.space, system, whole=task.whole_numbers, charts=charts)
    member = Member(found.growth, [], [], [])
    parts = [Part(vector) for vector in found.basis] + [
        renamed(model.space, part) for part in found.families
    ]
    sizes = [part.dimension for part in parts]
    if ("infinite" if "infinite" in sizes else sum(map(int, sizes))) != found.growth.dimension:
        member.unfinished.append(
            f"the solutions that were found do not add up to the dimension {found.growth.dimension}"
        )
    for index, part in enumerate(parts):
        try:
            verified = task.verify(model, part, found)
            (member.families if part.functions else member.basis).append(verified)
        except OutOfBudget as error:
            member.unfinished.append(
                f"{len(parts) - index} of {len(parts)} solutions are left out unverified: {error}"
            )
            break
        except Unfinished as error:
            member.unfinished.append(
                f"({', '.join(write(model.space, v) for v in part.values)}) is left out: {error}"
            )
    return member
