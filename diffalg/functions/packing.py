"""Polynomials as plain JSON data, to move between rings, processes and checkpoint files."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, Generic, TypeVar

from diffalg.algebra import (
    Applied,
    Element,
    Generator,
    Polynomial,
    Ring,
    Symbol,
    parse_raw,
    polynomial_of,
    quotient,
    rename_text,
)
from diffalg.functions.elementary import Root, exp, log, power
from diffalg.functions.quadrature import integrate
from diffalg.functions.special import Special, bessel, special_function
from diffalg.functions.substitution import Substitution
from diffalg.functions.trigonometric import Cos, atan, cos, pi, sin

Content = TypeVar("Content")

_BUILDERS: dict[str, Callable[[Ring, Any, list[Element]], Element]] = {
    "Symbol": lambda ring, name, _: ring.symbol(name).element,
    "Applied": lambda ring, data, a: ring.applied(data[0], a, tuple(data[1])).element,
    "Exp": lambda _, __, a: exp(a[0]),
    "Log": lambda _, __, a: log(a[0]),
    "Root": lambda ring, degree, a: power(a[0], ring.number(Fraction(1, degree))),
    "Pi": lambda ring, _, __: pi(ring),
    "Sin": lambda _, __, a: sin(a[0]),
    "Cos": lambda _, scale, a: cos(a[0]) * scale,
    "Atan": lambda _, __, a: atan(a[0]),
    "Special": lambda _, name, a: bessel(name, *a) if len(a) == 2 else special_function(name, a[0]),
    "Integral": lambda _, __, a: integrate(a[0], max(a[1].symbols)),
}


def _detail(generator: Generator) -> Any:
    if isinstance(generator, Applied):
        return [generator.name, list(generator.orders)]
    if isinstance(generator, Symbol | Special):
        return generator.name
    if isinstance(generator, Root):
        return generator.degree
    return generator.scale if isinstance(generator, Cos) else None


class Packer:
    """Call it on each polynomial, then store `generators()` beside the texts that it returned."""

    def __init__(self) -> None:
        self._used: set[Generator] = set()

    def __call__(self, polynomial: Polynomial) -> str:
        self._used.update(polynomial.degrees)
        return polynomial.key

    def generators(self) -> list[Any]:
        """Plain descriptions of the generators that the packed texts need."""
        used = self._used.union(*(g.nested for g in self._used))
        return [
            [
                g.index,
                type(g).__name__,
                _detail(g),
                [[a.numerator.key, a.denominator.key] for a in g.arguments],
            ]
            for g in sorted(used)
        ]


class Unpacker:
    """Rebuilds packed polynomials in any ring."""

    def __init__(self, ring: Ring, generators: Sequence[Any]) -> None:
        self.ring = ring
        self._names: dict[str, str] = {}
        self._stand_ins: dict[Generator, Element] = {}
        for index, kind, detail, arguments in generators:
            values = [self.element(top) / self.element(bottom) for top, bottom in arguments]
            image = _BUILDERS[kind](ring, detail, values)
            generator = image.as_generator()
            if generator is None:  # this ring writes it in terms of other generators
                generator = ring.dummy()
                self._stand_ins[generator] = image
            self._names[f"v{index}"] = f"v{generator.index}"

    def element(self, text: str) -> Element:
        """A packed polynomial in this ring."""
        raw = parse_raw(rename_text(text, self._names), self.ring.capacity)
        value = quotient(polynomial_of(self.ring, raw))
        return Substitution(self.ring, self._stand_ins)(value) if self._stand_ins else value

    def __call__(self, text: str) -> Polynomial:
        """The polynomial, up to a nonzero factor."""
        return self.element(text).numerator


class Parcel(Generic[Content]):
    """Nested lists, tuples and dicts of one ring's polynomials and elements, fit to be pickled."""

    def __init__(self, content: Content) -> None:
        packer = Packer()

        def pack(item: Polynomial | Element) -> str:
            if isinstance(item, Polynomial):
                return packer(item)
            return f"{packer(item.numerator)}/{packer(item.denominator)}"

        self._texts = _mapped(pack, content)
        self._generators = packer.generators()

    def open(self, ring: Ring) -> Content:
        """The content, rebuilt in a ring."""
        unpacker = Unpacker(ring, self._generators)

        def unpack(text: str) -> Polynomial | Element:
            top, _, bottom = text.partition("/")
            return unpacker.element(top) / unpacker.element(bottom) if bottom else unpacker(top)

        content: Content = _mapped(unpack, self._texts)
        return content


def _mapped(function: Callable[[Any], Any], nested: Any) -> Any:
    if isinstance(nested, dict):
        return {key: _mapped(function, item) for key, item in nested.items()}
    if isinstance(nested, list | tuple):
        items = [_mapped(function, item) for item in nested]
        return items if isinstance(nested, list) else tuple(items)
    return function(nested)
