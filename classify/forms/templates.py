"""A template equation: the last of some columns is a combination of the others."""

from __future__ import annotations

from dataclasses import replace

from classify.forms.leaves import LeafSolver
from classify.forms.strata import Strata
from diffalg.algebra import Applied, Element, Ranking, Symbol, Unknown, add_all
from diffalg.cases import Growth, System, whole_tree
from diffalg.elimination import LinearRow, complete
from diffalg.families import FunctionFamily, calls_in, mentions
from diffalg.runtime import budget
from diffalg.separation import Separated


def _highest_order(column: list[Element]) -> int:
    """That of the arbitrary functions in a column, or -1 if it has none."""
    calls = [g for entry in column for g in entry.generators if isinstance(g, Applied)]
    return max((sum(call.orders) for call in calls), default=-1)


class Template:
    """The `members` of a family that satisfy it, with its `weights` among their parameters.

    Those are constants, or functions of a `passive` variable.
    """

    def __init__(
        self, family: FunctionFamily, columns: list[list[Element]], passive: Symbol | None = None
    ) -> None:
        ring, arguments = family.ring, () if passive is None else (passive,)
        *earlier, self._last = columns
        self.passive = passive
        self.weights = {Unknown(ring.dummy_name(), arguments): column for column in earlier}
        equations = []
        for line, entry in enumerate(self._last):
            terms = (w.element(ring) * column[line] for w, column in self.weights.items())
            equations.append((entry + add_all(ring, terms)).numerator)

        # Of two moves the first is taken, and the later columns say more about the solutions.
        parameters = [*reversed(self.weights), *family.parameters]
        if passive is not None:  # the earlier of two functions leads an equation
            parameters = [*family.parameters, *self.weights]
        self.members = replace(family, parameters=parameters).assuming(filter(None, equations))

    @property
    def characteristic_weights(self) -> frozenset[str]:
        """The names of those that multiply a derivative."""
        return frozenset(w.name for w, column in self.weights.items() if _highest_order(column) > 0)

    @property
    def is_pde(self) -> bool:
        """Whether it has a derivative by the passive variable."""
        return any(
            order and argument.symbols == {self.passive}
            for call in calls_in(self._last)
            for argument, order in zip(call.arguments, call.orders, strict=True)
        )

    @property
    def has_square(self) -> bool:
        """If so, its solutions have roots of constants, unless those are scaled first."""
        variables = self.members.variables
        return any(entry.numerator.degree(x) > 1 for entry in self._last for x in variables)

    def rows(self, separated: Separated) -> list[LinearRow]:
        """The determining equations of the members with no other relation."""
        ring = self.members.ring
        relation = dict(enumerate([*(weight.element(ring) for weight in self.weights), ring.one]))
        return separated.rest.rows + separated.rows_under([relation])

    def _system(self, separated: Separated) -> System | None:
        """That of those rows, if it depends on the constants only."""
        members, rest, rows = self.members, separated.rest, self.rows(separated)
        coefficients = [coefficient for row in rows for coefficient in row.values()]
        if rest.zero or any(mentions(c, members.functions) for c in coefficients):
            return None
        constants = [Unknown(constant.name) for constant in members.constants]
        nonzero = [p for p in rest.nonzero if not mentions(p, members.functions)]
        elements = Ranking(members.ring, members.variables, [[], constants])
        return System(elements, [], nonzero, rest.unknowns, rows)

    def with_more_solutions(self, separated: Separated) -> list[FunctionFamily] | None:
        """Subfamilies with all the members to which this one relation gives more solutions.

        The template must have all the columns. None if that depends on more than the constants, or
        has no closed form.
        """
        system = self._system(separated)
        found = None if system is None else larger_weights(system, separated)
        if found is None or any(weights.zero for weights in found):
            return None
        members = self.members.assuming(nonzero=separated.rest.nonzero)
        parts = [members.substituted(weights.values, weights.parameters) for weights in found]
        return [part for part in parts if part is not None]


def larger_weights(system: System, separated: Separated) -> list[FunctionFamily] | None:
    """The weights at which a template's `system` has other solutions than independent columns give.

    None if its case tree, or the conditions of a leaf, leave that open.
    """
    root = whole_tree(system)
    if any(node.unproved for node in root.walk()):
        return None
    ranking = separated.rest.linear_ranking
    basis, _ = complete(ranking, separated.rest.rows + separated.rows_under([]))
    general = Growth(ranking, basis.all_leaders()).size
    larger = [leaf for leaf in root.leaves() if leaf.growth.size != general]
    cases = LeafSolver(Strata(root, [root], {}), system.nonzero, []).cases(larger, lambda: False)
    if cases is None or any(case.failure for case in cases):
        budget.check()
        return None
    return [family for case in cases for family in case.families]
