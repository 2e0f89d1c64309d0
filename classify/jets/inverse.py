"""Inverse problems: a flux for a divergence, and a Lagrangian for an Euler-Lagrange system.

Both work down from the highest derivative by one-variable quadratures, so they also hold where
the homotopy formula is singular, as for 1/u_x**2. The homotopy is only the last resort.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence

from classify.jets.space import Jet, JetSpace
from classify.jets.variational import euler
from diffalg.algebra import Element
from diffalg.errors import Undecided, Unfinished
from diffalg.functions import integrate, substitute
from diffalg.runtime import budget

Simplifier = Callable[[Element], Element]


class _Inversion:
    """A `field` is a jet that counts as a dependent variable in the given `directions`."""

    def __init__(self, space: JetSpace, simplify: Simplifier | None) -> None:
        self.space, self.ring = space, space.ring
        self.simplify: Simplifier = simplify or (lambda element: element)
        self.flux = [space.ring.zero for _ in space.independent]

    def own_jets(self, expression: Element, field: Jet, directions: Sequence[int]) -> list[Jet]:
        jets = self.space.jets_among(expression.symbols)
        return [
            jet for jet in jets if field.divides(jet) and set(field.path(jet)) <= set(directions)
        ]

    def euler(self, expression: Element, field: Jet, directions: Sequence[int]) -> Element:
        return self.simplify(euler(self.space, expression, field, directions))

    def strip(self, expression: Element, fields: list[Jet], directions: Sequence[int]) -> Element:
        """Move total derivatives into the flux until the fields are gone, and return the rest."""
        if not directions:
            return expression
        first, *others = directions
        present = [
            (jet, field) for field in fields for jet in self.own_jets(expression, field, directions)
        ]
        for level in range(
            max((j.counts[first] - f.counts[first] for j, f in present), default=0), 0, -1
        ):
            top = [field.shifted(first, level) for field in fields]
            wanted = [self.euler(expression, field, others) for field in top]
            density = self.potential(wanted, [field.shifted(first, -1) for field in top], others)
            self.flux[first] += density
            expression = self.strip(
                self.simplify(expression - self.space.total(first)(density)), top, others
            )
        return self.strip(expression, fields, others)

    def potential(
        self, wanted: list[Element], fields: list[Jet], directions: Sequence[int]
    ) -> Element:
        """An expression whose variational derivatives by the fields are as wanted."""
        total = self.ring.zero
        for field, target in zip(fields, wanted, strict=True):
            rest = self.simplify(target - self.euler(total, field, directions))
            total += self.scalar_potential(rest, field, directions)
        return lower_order(self.space, total, directions) if len(fields) > 1 else total

    def height(
        self, expression: Element, field: Jet, directions: Sequence[int]
    ) -> list[tuple[int, Jet]]:
        return sorted((jet.order, jet) for jet in self.own_jets(expression, field, directions))[-1:]

    def scalar_potential(self, wanted: Element, field: Jet, directions: Sequence[int]) -> Element:
        total = self.ring.zero
        while (height := self.height(wanted, field, directions)) and height[0][1] != field:
            budget.check()
            for term in self.candidates(wanted, field, height[0][1], directions):
                rest = self.simplify(wanted - self.euler(term, field, directions))
                if self.height(rest, field, directions) < height:
                    total, wanted = total + term, rest
                    break
            else:
                raise Unfinished("no rule finds a potential for this expression")
        return total + integrate(wanted, self.space.symbol(field)) if wanted else total

    def candidates(
        self, wanted: Element, field: Jet, top: Jet, directions: Sequence[int]
    ) -> Iterator[Element]:
        """Terms that could produce the highest derivative: it arises from a product of two jets."""
        space, path = self.space, field.path(top)
        slope = wanted.diff(space.symbol(top))
        for size in range(len(path) // 2, -1, -1):
            for half in dict.fromkeys(itertools.combinations(path, size)):
                low, high = field, top
                for direction in half:
                    low, high = low.shifted(direction), high.shifted(direction, -1)
                if len(path) % 2 == 0 and all(
                    j.order <= high.order for j in self.own_jets(slope, field, directions)
                ):
                    twice = integrate(integrate(slope, space.symbol(low)), space.symbol(high))
                    yield twice * (-1) ** size / (1 if low == high else 2)
        yield from self.homotopy(wanted, field, directions)

    def homotopy(self, wanted: Element, field: Jet, directions: Sequence[int]) -> Iterator[Element]:
        """With an antiderivative in place of the integral from 0, which may diverge."""
        scale = self.ring.dummy()
        symbols = [self.space.symbol(jet) for jet in self.own_jets(wanted, field, directions)]
        scaled = substitute(wanted, {s: s.element * scale.element for s in symbols})
        try:
            term = substitute(integrate(scaled, scale), {scale: self.ring.one})
        except (ArithmeticError, Undecided):
            return
        yield lower_order(self.space, term * self.space.symbol(field).element, directions)


def _order_profile(space: JetSpace, expression: Element) -> list[int]:
    return sorted((jet.order for jet in space.jets_among(expression.symbols)), reverse=True)


def lower_order(space: JetSpace, expression: Element, directions: Sequence[int]) -> Element:
    """Subtract total derivatives as long as that lowers the order."""
    for jet in sorted(space.jets_among(expression.symbols), key=lambda j: (-j.order, j)):
        symbol = space.symbol(jet)
        slope = expression.diff(symbol)
        if slope.depends_on(symbol) or any(
            j.order > jet.order - 1 for j in space.jets_among(slope.symbols)
        ):
            continue
        for direction in (i for i in directions if jet.counts[i] and slope):
            lower = space.symbol(jet.shifted(direction, -1))
            if any(
                j.order == jet.order - 1 and j != space.jet(lower)
                for j in space.jets_among(slope.symbols)
            ):
                continue
            trial = expression - space.total(direction)(integrate(slope, lower))
            if _order_profile(space, trial) < _order_profile(space, expression):
                return lower_order(space, trial, directions)
    return expression


def conserved_vector(
    space: JetSpace, divergence: Element, simplify: Simplifier | None = None
) -> list[Element]:
    """A checked vector with this divergence. `simplify` applies relations of the coefficients."""
    inversion = _Inversion(space, simplify)
    fields = [space.base(i) for i in range(len(space.dependent))]
    rest = inversion.strip(inversion.simplify(divergence), fields, range(len(space.independent)))
    if rest:
        options = [(integrate(rest, x), i) for i, x in enumerate(space.independent)]
        term, direction = min(options, key=lambda option: option[0].size)
        inversion.flux[direction] += term
    flux = [inversion.simplify(component) for component in inversion.flux]
    if inversion.simplify(space.divergence(flux) - divergence):
        raise Unfinished("no rule finds a conserved vector")
    return flux


def find_lagrangian(
    space: JetSpace, equations: Sequence[Element], simplify: Simplifier | None = None
) -> Element:
    """A Lagrangian of low order for a system that satisfies the Helmholtz conditions, checked."""
    fields = [space.base(i) for i in range(len(equations))]
    inversion = _Inversion(space, simplify)
    found = inversion.potential(list(equations), fields, range(len(space.independent)))
    for field, equation in zip(fields, equations, strict=True):
        if inversion.simplify(euler(space, found, field) - equation):
            raise Unfinished("no rule finds a Lagrangian")
    return found
