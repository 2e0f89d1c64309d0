"""Unknown functions, their derivatives, and rankings of those.

A derivative is one integer, with the fields

    block | order | position in the block | one count for each variable

so comparing integers is the ranking, differentiating is adding a constant, and "is a derivative
of" is one subtraction, thanks to a guard bit above each count.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from diffalg.algebra.element import Element
from diffalg.algebra.generators import Applied, Generator, Symbol
from diffalg.algebra.polynomial import Polynomial
from diffalg.algebra.ring import Ring

_BITS = 10
_FIELD = (1 << _BITS) - 1
_POSITION_BITS = 16
_POSITIONS = (1 << _POSITION_BITS) - 1


class Unknown(NamedTuple):
    """A function of some of the variables. With no arguments it is a constant."""

    name: str
    arguments: tuple[Symbol, ...] = ()

    def __str__(self) -> str:
        listed = ", ".join(argument.name for argument in self.arguments)
        return f"{self.name}({listed})" if listed else self.name

    def element(self, ring: Ring) -> Element:
        """The unknown, undifferentiated, as an element of a ring."""
        if not self.arguments:
            return ring.symbol(self.name).element
        return ring.applied(self.name, [a.element for a in self.arguments]).element

    def moved(self, ring: Ring) -> Unknown:
        """The same unknown in another ring."""
        if not self.arguments:
            return self
        return Unknown(self.name, tuple([ring.symbol(a.name) for a in self.arguments]))


class _Keys(dict[Generator, int]):
    """Each is computed on first use, and from then on found without a call of ours."""

    def __init__(self, compute: Callable[[Generator], int]) -> None:
        self._compute = compute

    def __missing__(self, generator: Generator) -> int:
        key = self[generator] = self._compute(generator)
        return key


class Ranking:
    """Blocks of unknowns, highest first. In a block: by order, position, then lexicographic."""

    def __init__(
        self, ring: Ring, variables: Sequence[Symbol], blocks: Sequence[Sequence[Unknown]]
    ) -> None:
        self.ring = ring
        self.variables = tuple(variables)
        self.blocks = [list(block) for block in blocks]
        count = len(variables)
        self._shifts = [_BITS * (count - 1 - i) for i in range(count)]
        self._position_shift = _BITS * count
        self._order_shift = self._position_shift + _POSITION_BITS
        self._guards = sum(1 << (shift + _BITS - 1) for shift in self._shifts)
        self._count_mask = (1 << self._position_shift) - 1
        self._identity = _POSITIONS << self._position_shift
        self.steps = [(1 << shift) + (1 << self._order_shift) for shift in self._shifts]
        self.direction: dict[Generator, int] = {variable: i for i, variable in enumerate(variables)}
        self.unknowns: list[Unknown] = []
        self.base: dict[Unknown, int] = {}
        self._by_name: dict[str, Unknown] = {}
        self._directions: list[frozenset[int]] = []
        # The key of a generator that is a derivative of an unknown, and 0 for any other.
        self.rank: Callable[[Generator], int] = _Keys(self._rank).__getitem__
        self._counts: dict[int, tuple[int, ...]] = {}
        for level, block in enumerate(blocks):
            for unknown in block:
                self.add(unknown, len(blocks) - level)

    def add(self, unknown: Unknown, height: int) -> int:
        """Put an unknown last in the block at this height, and return its key."""
        position = _POSITIONS - len(self.unknowns)
        key = (height << (self._order_shift + 2 * _BITS)) + (position << self._position_shift)
        self.unknowns.append(unknown)
        self.base[unknown], self._by_name[unknown.name] = key, unknown
        self._directions.append(frozenset([self.direction[a] for a in unknown.arguments]))
        return key

    def position(self, key: int) -> int:
        """The index in `unknowns` of the unknown that this is a derivative of."""
        return _POSITIONS - ((key >> self._position_shift) & _POSITIONS)

    def unknown(self, key: int) -> Unknown:
        """The function of which a key is a derivative."""
        return self.unknowns[_POSITIONS - ((key >> self._position_shift) & _POSITIONS)]

    def called(self, generator: Generator) -> Unknown | None:
        """The unknown function of which a generator is a derivative, at whatever arguments."""
        unknown = self._by_name.get(generator.name) if isinstance(generator, Applied) else None
        return unknown if unknown and len(unknown.arguments) == len(generator.arguments) else None

    def directions(self, key: int) -> frozenset[int]:
        """The indices of the variables that the derivative depends on."""
        return self._directions[_POSITIONS - ((key >> self._position_shift) & _POSITIONS)]

    def order(self, key: int) -> int:
        """The total order of a derivative."""
        return (key >> self._order_shift) & ((1 << 2 * _BITS) - 1)

    def counts(self, key: int) -> tuple[int, ...]:
        """How often a derivative is taken by each variable."""
        if key not in self._counts:
            self._counts[key] = tuple([(key >> shift) & _FIELD for shift in self._shifts])
        return self._counts[key]

    def key(self, unknown: Unknown, counts: Sequence[int] = ()) -> int:
        """The integer that encodes a derivative."""
        return self.base[unknown] + sum(
            n * step for n, step in zip(counts, self.steps, strict=False)
        )

    def divides(self, lower: int, higher: int) -> bool:
        """Whether `higher` is `lower` or a derivative of it."""
        return (
            not (lower ^ higher) & self._identity
            and ((higher | self._guards) - (lower & self._count_mask)) & self._guards
            == self._guards
        )

    def divisors(self, keys: Iterable[int], higher: int) -> list[int]:
        """Those keys of the same unknown of which `higher` is a derivative, or that it is."""
        guards, mask = self._guards, self._count_mask
        guarded = higher | guards
        return [key for key in keys if (guarded - (key & mask)) & guards == guards]

    def multiples(self, keys: Iterable[int], lower: int) -> list[int]:
        """Those keys of the same unknown that are `lower` or a derivative of it."""
        guards, counts = self._guards, lower & self._count_mask
        return [key for key in keys if ((key | guards) - counts) & guards == guards]

    def lcm(self, first: int, second: int) -> int:
        """The least common derivative of two derivatives of one unknown."""
        larger = ((first | self._guards) - (second & self._count_mask)) & self._guards
        mask = larger - (larger >> (_BITS - 1))  # the fields in which `first` is at least `second`
        counts = (first & mask) | (second & self._count_mask & ~mask)
        order = counts % _FIELD  # the sum of the fields
        return (
            first
            - (first & self._count_mask)
            + counts
            + ((order - self.order(first)) << self._order_shift)
        )

    def path(self, lower: int, higher: int) -> Iterator[int]:
        """The directions in which to differentiate `lower` to reach `higher`."""
        for i, (a, b) in enumerate(zip(self.counts(lower), self.counts(higher), strict=True)):
            yield from [i] * (b - a)

    def generator(self, key: int) -> Generator:
        """A derivative as a generator of the ring."""
        unknown, counts = self.unknown(key), self.counts(key)
        if not unknown.arguments:
            return self.ring.symbol(unknown.name)
        orders = tuple(counts[self.direction[a]] for a in unknown.arguments)
        return self.ring.applied(unknown.name, [a.element for a in unknown.arguments], orders)

    def _rank(self, generator: Generator) -> int:
        if not isinstance(generator, (Symbol, Applied)) or generator.name not in self._by_name:
            return 0
        unknown = self._by_name[generator.name]
        if generator.arguments != tuple([a.element for a in unknown.arguments]):
            return 0
        key = self.base[unknown]
        if isinstance(generator, Applied):
            for order, argument in zip(generator.orders, unknown.arguments, strict=True):
                if order < 0:
                    return 0
                key += order * self.steps[self.direction[argument]]
        return key

    def leader(self, polynomial: Polynomial) -> Generator | None:
        """The highest derivative of an unknown in the polynomial."""
        best = max(polynomial.degrees, key=self.rank, default=None)
        return best if best is not None and self.rank(best) else None
