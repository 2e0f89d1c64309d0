"""From a determining system to a readable basis and named families."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from classify.determining.basis import Vector, readable_basis, scaled
from classify.jets.space import JetSpace
from diffalg.algebra import Element, Ranking, Symbol, Unknown
from diffalg.cases import Growth, System
from diffalg.cells import generic_system
from diffalg.elimination import Basis, Conditions, complete
from diffalg.families import assignment
from diffalg.functions import Substitution
from diffalg.integration import Genericity, Part, solve_linear
from diffalg.runtime import budget, limits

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
        """The basis and the families, in one form."""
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
    given = system.elements
    elements = given if system.zero else Ranking(given.ring, given.variables, [])
    conditions = Conditions.settled(elements, system.zero, system.nonzero)
    return system, conditions, complete(system.linear_ranking, system.rows, conditions)[0]


def _completed(system: System) -> tuple[System, Conditions, Basis]:
    """Separated first where the generic pivots swell, as they tend to modulo conditions."""
    if not any(element.arguments for element in system.elements.unknowns):
        return _generic_basis(system)
    if not system.zero and (
        found := budget.attempt(limits.GENERIC_BASIS_WORK, lambda: _generic_basis(system))
    ):
        return found
    separated = budget.attempt(limits.GENERIC_BASIS_WORK, lambda: generic_system(system))
    return _generic_basis(separated or system)


def solve(space: JetSpace, system: System, *, whole: bool, charts: bool = True) -> Solutions:
    """Solve for generic elements that satisfy the system's conditions, which must form a chain."""
    small = System.unpack(system.pack())  # the jet space has many generators that are not needed
    small, conditions, basis = _completed(small)
    back, variables = Substitution(space.ring), list(system.linear_ranking.variables)
    parts = [
        replace(part, values=part.values[: len(system.linear_ranking.unknowns)]).mapped(back)
        for part in solve_linear(
            small.linear_ranking,
            basis.rows(),
            Genericity(conditions),
            charts=charts,
            quadratures=charts,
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
    growth = Growth(small.linear_ranking, basis.all_leaders())
    return Solutions(
        growth, readable_basis(space, vectors, variables, whole=whole), families, variables, given
    )
