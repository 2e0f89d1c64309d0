"""An invariant system written in its invariants: equations H, and a matrix with H = Gamma * E."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from classify.problems.model import Model
from diffalg.algebra import Element, Symbol, add_all, constant_combination, inverse, rank
from diffalg.errors import Undecided, Unfinished
from diffalg.functions import solve_system, substitute
from diffalg.runtime import budget, limits


class Rewritten(NamedTuple):
    """The `system` is in the names of the `invariants`, which may differ from the given ones."""

    invariants: list[Element]
    system: list[Element]
    gamma: list[list[Element]]


class Rewriter:
    """For a complete set of invariants in these variables, each with its name."""

    def __init__(
        self,
        model: Model,
        variables: Sequence[Symbol],
        invariants: Sequence[Element],
        names: Sequence[Symbol],
    ) -> None:
        self.model, self.ring, self.variables = model, model.space.ring, list(variables)
        self.invariants, self.names = list(invariants), names
        self.leaders = model.solved.leaders
        slopes = [[equation.diff(z) for z in self.leaders] for equation in model.equations]
        if len(self.leaders) != len(slopes) or rank(slopes) < len(slopes):
            raise Unfinished("Gamma needs one leading derivative for each equation")
        self._inverse_slopes = inverse(slopes)

    def rewritten(self) -> Rewritten:
        """Raises Unfinished if neither way gives a verified answer."""
        found = self._by_leaders() or budget.attempt(limits.CROSS_SECTION_WORK, self._by_section)
        if found is None:
            raise Unfinished("no cross-section gives the system in the invariants")
        return found

    def _verified(self, invariants: list[Element], system: list[Element]) -> Rewritten | None:
        meaning = dict(zip(self.names, invariants, strict=True))
        gamma = []
        for equation in system:
            expanded = substitute(equation, meaning)
            slopes = [expanded.diff(leader) for leader in self.leaders]
            row = [self._dot(slopes, column) for column in zip(*self._inverse_slopes, strict=True)]
            if self._dot(row, self.model.equations) != expanded:
                return None
            gamma.append(row)
        return Rewritten(invariants, system, gamma) if rank(gamma) == len(gamma) else None

    def _dot(self, first: Sequence[Element], second: Sequence[Element]) -> Element:
        return add_all(self.ring, map(Element.__mul__, first, second))

    def _by_section(self) -> Rewritten | None:
        """H is the system on a cross-section to the orbits, as in the replacement theorem."""
        pairs = zip(self.invariants, self.names, strict=True)
        solved = solve_system([i - name.element for i, name in pairs], self.variables[::-1])
        if solved is None:
            return None
        for section in self._sections([z for z in self.variables if z not in solved]):
            try:
                point = section | {z: substitute(value, section) for z, value in solved.items()}
                system = [substitute(equation, point) for equation in self.model.equations]
                found = self._verified(self.invariants, system)
            except (ArithmeticError, Undecided):
                continue
            if found is not None:
                return found
        return None

    def _sections(self, free: list[Symbol]) -> Iterator[dict[Symbol, Element]]:
        """Values 0 and 1 for the free variables, with as few ones as can be."""
        choices = (itertools.combinations(free[::-1], count) for count in range(len(free) + 1))
        for ones in itertools.islice(itertools.chain(*choices), limits.MAX_CROSS_SECTIONS):
            yield {z: self.ring.one if z in ones else self.ring.zero for z in free}

    def _by_leaders(self) -> Rewritten | None:
        """For polynomials of which one for each equation has a leader: it equals its value there.

        Where that value is no simple polynomial in the others, the difference takes its place.
        """
        invariants, system = list(self.invariants), []
        leading = [k for k, i in enumerate(invariants) if not i.symbols.isdisjoint(self.leaders)]
        is_polynomial = all(
            i.denominator.is_number() and not any(g.arguments for g in i.generators)
            for i in invariants
        )
        if len(leading) != len(self.leaders) or not is_polynomial:
            return None
        others = [k for k in range(len(invariants)) if k not in leading]
        for position in leading:
            value = self.model.solved.on_solutions(invariants[position])
            named = self._in_names(value, others)
            if named is None:
                invariants[position] -= value
                named = self.ring.zero
            system.append(self.names[position].element - named)
        return self._verified(invariants, system)

    def _in_names(self, value: Element, positions: list[int]) -> Element | None:
        """An invariant as a polynomial of degree two at most in those at these positions."""
        one = self.ring.one
        factors = [(one, one), *((self.invariants[k], self.names[k].element) for k in positions)]
        factors = [pair for pair in factors if pair[0].symbols <= value.symbols]
        pairs = list(itertools.combinations_with_replacement(factors, 2))
        products = [[first[0] * second[0]] for first, second in pairs]
        weights = constant_combination([value], products, self.variables)
        if weights is None:
            return None
        return add_all(self.ring, (c * pairs[k][0][1] * pairs[k][1][1] for k, c in weights.items()))
