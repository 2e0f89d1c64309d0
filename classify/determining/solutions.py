"""From a determining system to a readable basis and named families."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from classify.determining.basis import Vector, readable_basis, scaled
from classify.jets.space import JetSpace
from diffalg import budget
from diffalg.algebra.element import Element
from diffalg.algebra.generators import Symbol
from diffalg.algebra.ranking import Ranking, Unknown
from diffalg.algebra.substitution import Substitution
from diffalg.cases.growth import Growth
from diffalg.cases.spine import System
from diffalg.dependence.generic import generic_system
from diffalg.elimination.conditions import Conditions
from diffalg.elimination.linear import complete
from diffalg.elimination.rows import Basis
from diffalg.integration.family import assignment
from diffalg.integration.linear import Part, solve_linear
from diffalg.integration.state import Genericity

_WORK = 100_000
_FUNCTION_NAMES = (
    "alpha",
    "beta",
    "gamma",
    "delta",
    "phi",
    "psi",
    "chi",
    "sigma",
    "theta",
    "kappa",
)


@dataclass
class Solutions:
    growth: Growth
    basis: list[Vector]
    families: list[Part]
    variables: list[Symbol]
    conditions: Conditions  # on the arbitrary elements

    @property
    def parts(self) -> list[Part]:
        return [*map(Part, self.basis), *self.families]

    def simplifier(self, part: Part) -> Callable[[Element], Element]:
        """Applies the part's own equations, and the conditions."""
        own = part.simplifier(self.variables)
        return lambda element: self.conditions.chain.normal_form(own(element))


def renamed(space: JetSpace, part: Part, wishes: Sequence[str] = _FUNCTION_NAMES) -> Part:
    """The part with names for its functions, which are declared in the space."""
    named = [
        space.add(Unknown(space.fresh_name(*(wishes if f.arguments else ("c", "k"))), f.arguments))
        for f in part.functions
    ]
    values = {
        old.name: new.element(space.ring) for old, new in zip(part.functions, named, strict=True)
    }
    return part.mapped(assignment(space.ring, space.ring, part.functions, values), named)


def _generic_basis(system: System) -> tuple[System, Conditions, Basis]:
    assert system.unknowns is not None
    given = system.elements
    elements = given if system.zero else Ranking(given.ring, given.variables, [])
    conditions = Conditions.settled(elements, system.zero, system.nonzero)
    return system, conditions, complete(system.unknowns, system.rows, conditions)[0]


def _completed(system: System) -> tuple[System, Conditions, Basis]:
    """Separated first where the generic pivots swell, as they tend to modulo conditions."""
    if not any(element.arguments for element in system.elements.unknowns):
        return _generic_basis(system)
    if not system.zero and (found := budget.attempt(_WORK, lambda: _generic_basis(system))):
        return found
    separated = budget.attempt(_WORK, lambda: generic_system(system))
    return _generic_basis(separated or system)


def solve(space: JetSpace, system: System, *, whole: bool, charts: bool = True) -> Solutions:
    """Solve for generic elements that satisfy the system's conditions, which must form a chain."""
    small = System.unpack(system.pack())  # the jet space has many generators that are not needed
    small, conditions, basis = _completed(small)
    assert small.unknowns is not None and system.unknowns is not None
    back, variables = Substitution(space.ring), list(system.unknowns.variables)
    parts = [
        replace(part, values=part.values[: len(system.unknowns.unknowns)]).mapped(back)
        for part in solve_linear(
            small.unknowns, basis.rows(), Genericity(conditions), charts=charts, quadratures=charts
        )
    ]
    given = Conditions.settled(system.elements, system.zero, system.nonzero)
    vectors = [
        [given.chain.normal_form(value) for value in part.values]
        for part in parts
        if not part.functions
    ]
    families = [
        part
        if part.equations
        else replace(part, values=scaled(space, part.values, variables, whole=whole))
        for part in parts
        if part.functions
    ]
    families.sort(
        key=lambda part: (
            len(part.equations),
            sum(v.size for v in part.values if v),
            [not v for v in part.values],
        )
    )
    growth = Growth(small.unknowns, basis.all_leaders())
    return Solutions(
        growth, readable_basis(space, vectors, variables, whole=whole), families, variables, given
    )
