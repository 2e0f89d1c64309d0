"""Point vector fields and point transformations, prolonged to derivatives."""

from collections.abc import Sequence
from typing import Generic

from classify.jets.ansatz import Value, derive
from classify.jets.space import Jet, JetSpace
from diffalg.algebra import Derivation, Element, Symbol, add_all, inverse, vector_field
from diffalg.functions import Lambda, Substitution


class Prolongation(Generic[Value]):
    """A vector field, given along the independent and then the dependent variables."""

    def __init__(self, space: JetSpace, components: Sequence[Value]) -> None:
        self.space = space
        self._components: dict[Symbol, Value] = dict(
            zip(space.coordinates, components, strict=True)
        )
        self._slopes: dict[int, list[Value]] = {}
        self.zero: Value = components[0] * space.ring.zero

    def along(self, symbol: Symbol) -> Value:
        """The component of the prolonged field along a variable or a derivative."""
        space = self.space
        if symbol not in self._components:
            jet = space.jet(symbol)
            if jet is None:
                return self.zero
            direction = space.base(jet.dependent).path(jet)[-1]
            lower, total = jet.shifted(direction, -1), space.total(direction)
            if direction not in self._slopes:
                self._slopes[direction] = [derive(total, self.along(x)) for x in space.independent]
            value = derive(total, self.along(space.symbol(lower)))
            for i, slope in enumerate(self._slopes[direction]):
                if slope:
                    value = value + slope * -space.symbol(lower.shifted(i)).element
            self._components[symbol] = value
        return self._components[symbol]

    @property
    def derivation(self: "Prolongation[Element]") -> Derivation:
        """The same action. It is faster on arbitrary functions of many variables."""
        return Derivation(self.space.ring, self.along)

    def __call__(self, expression: Element) -> Value:
        total = self.zero
        for symbol in self.space.ordered(expression.symbols):
            total = total + self.along(symbol) * expression.diff(symbol)
        return total


def characteristic(space: JetSpace, field: Sequence[Element]) -> list[Element]:
    """The components eta - xi*Du, one for each dependent variable."""
    count = len(space.independent)
    return [
        eta
        - add_all(
            space.ring,
            (
                xi * space.symbol(space.base(k).shifted(i)).element
                for i, xi in enumerate(field[:count])
            ),
        )
        for k, eta in enumerate(field[count:])
    ]


def commutator(
    space: JetSpace,
    first: Sequence[Element],
    second: Sequence[Element],
    symbols: Sequence[Symbol] | None = None,
) -> list[Element]:
    """The Lie bracket of two fields along the `symbols`, which default to the coordinates."""
    along = space.coordinates if symbols is None else symbols
    left, right = (
        vector_field(space.ring, dict(zip(along, f, strict=True))) for f in (first, second)
    )
    return [left(b) - right(a) for a, b in zip(first, second, strict=True)]


class PointMap:
    """New coordinates as functions of the old ones, which share their symbols."""

    def __init__(self, space: JetSpace, images: Sequence[Element]) -> None:
        self.space, self.images = space, list(images)
        self._known = dict(zip(space.coordinates, images, strict=True))
        count = len(space.independent)
        self.jacobian = [[space.total(i)(image) for image in images[:count]] for i in range(count)]
        self._inverse = self._inverted(self.jacobian)

    def _inverted(self, jacobian: list[list[Element]]) -> list[list[Element]]:
        return inverse(jacobian)

    def _tidied(self, value: Element, jet: Jet) -> Element:
        return value

    def require_regular(self) -> None:
        """Raise ZeroDivisionError if the map has no inverse."""
        inverse([[image.diff(z) for z in self.space.coordinates] for image in self.images])

    def image(self, symbol: Symbol) -> Element:
        """The new value of a variable or a derivative, in terms of the old ones."""
        space = self.space
        if symbol not in self._known:
            jet = space.jet(symbol)
            if jet is None:
                return symbol.element
            direction = space.base(jet.dependent).path(jet)[-1]
            lower = self.image(space.symbol(Jet.shifted(jet, direction, -1)))
            terms = (c * space.total(i)(lower) for i, c in enumerate(self._inverse[direction]) if c)
            self._known[symbol] = self._tidied(add_all(space.ring, terms), jet)
        return self._known[symbol]

    def pull_back(self, expression: Element, functions: dict[str, Lambda] | None = None) -> Element:
        """An expression in the new coordinates, written in the old ones."""
        values = {symbol: self.image(symbol) for symbol in self.space.ordered(expression.symbols)}
        return Substitution(self.space.ring, values, functions)(expression)
