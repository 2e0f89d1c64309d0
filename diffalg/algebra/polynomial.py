"""Integer polynomials in the generators of a ring: a thin layer over FLINT.

A FLINT context has a fixed list of variables, but derivatives appear without bound. So the ring
swaps its context for a larger one when it is full, and a polynomial moves over the first time it
meets a newer one. Generator i is the FLINT variable "v{i}", and later generators are
lexicographically greater, so the relation of an algebraic generator has that generator as its
leading variable.

Polynomials are free: they ignore such relations until `Ring.normalize` is applied.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any

from flint import fmpq_mpoly, fmpq_mpoly_ctx, fmpz, fmpz_mpoly, fmpz_mpoly_ctx
from flint.utils.flint_exceptions import DomainError, IncompatibleContextError

from diffalg.runtime import budget, limits

if TYPE_CHECKING:
    from diffalg.algebra.generators import Generator
    from diffalg.algebra.ring import Ring

Monomial = tuple[tuple["Generator", int], ...]

_SHORT = 200
_POWER = re.compile(r"v(\d+)\^?(\d*)")
_VARIABLE = re.compile(r"(v\d+)")


@cache
def context(size: int) -> fmpz_mpoly_ctx:
    """FLINT's ring in this many variables, ordered so that later ones are higher."""
    return fmpz_mpoly_ctx.get(tuple(f"v{i}" for i in reversed(range(size))), "lex")


@cache
def variable(size: int, index: int) -> fmpz_mpoly:
    """One variable of FLINT's ring. Thousands of rings start with the same ones."""
    return context(size).gen(size - 1 - index)


def rename_text(text: str, names: dict[str, str]) -> str:
    """FLINT's printed form of a polynomial, with other names for its variables."""
    pieces = _VARIABLE.split(text)
    pieces[1::2] = map(names.__getitem__, pieces[1::2])
    return "".join(pieces)


def parse_raw(text: str, size: int) -> fmpz_mpoly:
    """FLINT's parser is slow to start, and the same short polynomials come up in every ring."""
    return _parse_short(text, size) if len(text) < _SHORT else fmpz_mpoly(text, context(size))


@lru_cache(maxsize=20_000)
def _parse_short(text: str, size: int) -> fmpz_mpoly:
    return fmpz_mpoly(text, context(size))


@lru_cache(maxsize=2_000)
def _factor_texts(text: str, size: int) -> list[tuple[str, int]]:
    # Over the integers python-flint 0.9 overflows when it sorts factors with large coefficients.
    rational = fmpq_mpoly(text, fmpq_mpoly_ctx.get(context(size).names(), "lex"))
    return [(str(part), int(count)) for part, count in rational.factor()[1]]


def _degrees(raw: fmpz_mpoly) -> list[tuple[int, int]]:
    found = raw.degrees()
    return [(len(found) - 1 - i, int(degree)) for i, degree in enumerate(found) if degree]


@lru_cache(maxsize=50_000)
def _short_degrees(text: str) -> list[tuple[int, int]]:
    """From the text, which unlike FLINT's own answer does not grow with the context."""
    powers = sorted((int(index), int(degree or 1)) for index, degree in _POWER.findall(text))
    return list(dict(powers).items())[::-1]


class Polynomial:
    __slots__ = ("_degrees", "_key", "raw", "ring")

    def __init__(self, ring: Ring, raw: fmpz_mpoly) -> None:
        self.ring = ring
        self.raw = raw
        self._degrees: dict[Generator, int] | None = None
        self._key: str | None = None

    @staticmethod
    def of_variable(ring: Ring, generator: Generator, index: int) -> Polynomial:
        """The polynomial of a new generator, with its text and degree known at once."""
        polynomial = Polynomial(ring, variable(ring.capacity, index))
        polynomial._key, polynomial._degrees = f"v{index}", {generator: 1}
        return polynomial

    def current(self) -> fmpz_mpoly:
        """The FLINT polynomial, in the ring's present context."""
        if self.raw.context() is not self.ring.context:
            self.raw = parse_raw(self.key, self.ring.capacity)
        return self.raw

    @property
    def key(self) -> str:
        """A text that identifies the polynomial within its ring."""
        if self._key is None:
            self._key = str(self.raw)
        return self._key

    def __hash__(self) -> int:
        return hash(self.key)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Polynomial):
            return self.current() == other.current()
        return isinstance(other, int) and self.raw == other  # type: ignore[comparison-overlap]

    def __bool__(self) -> bool:
        return not self.raw.is_zero()

    def __len__(self) -> int:
        return len(self.raw)

    def __neg__(self) -> Polynomial:
        return Polynomial(self.ring, -self.raw)

    def __add__(self, other: Polynomial) -> Polynomial:
        try:
            return Polynomial(self.ring, self.raw + other.raw)
        except IncompatibleContextError:
            return Polynomial(self.ring, self.current() + other.current())

    def __sub__(self, other: Polynomial) -> Polynomial:
        try:
            return Polynomial(self.ring, self.raw - other.raw)
        except IncompatibleContextError:
            return Polynomial(self.ring, self.current() - other.current())

    def __mul__(self, other: Polynomial) -> Polynomial:
        # FLINT's product costs as much as the context is large, and would drop what is cached.
        if other.raw.is_one():
            return self
        if self.raw.is_one():
            return other
        try:
            return Polynomial(self.ring, self.raw * other.raw)
        except IncompatibleContextError:
            return Polynomial(self.ring, self.current() * other.current())

    def __truediv__(self, other: Polynomial) -> Polynomial:
        """The exact quotient."""
        try:
            return Polynomial(self.ring, self.raw / other.raw)
        except IncompatibleContextError:
            return Polynomial(self.ring, self.current() / other.current())

    def __pow__(self, exponent: int) -> Polynomial:
        return Polynomial(self.ring, self.raw**exponent)

    def __mod__(self, other: Polynomial) -> Polynomial:
        return Polynomial(self.ring, self.current() % other.current())

    def scaled(self, factor: int) -> Polynomial:
        """The product with an integer."""
        return Polynomial(self.ring, self.raw * factor)

    def quotient(self, divisor: Polynomial) -> Polynomial | None:
        """The exact quotient, or None if there is none."""
        try:
            return self / divisor
        except DomainError:
            return None

    def gcd(self, other: Polynomial) -> Polynomial:
        """The greatest common divisor over the integers."""
        try:
            return Polynomial(self.ring, self.raw.gcd(other.raw))
        except IncompatibleContextError:
            return Polynomial(self.ring, self.current().gcd(other.current()))

    def lcm(self, other: Polynomial) -> Polynomial:
        """A least common multiple over the integers."""
        return self if other.is_one() else self * (other / self.gcd(other))

    def is_one(self) -> bool:
        """Whether it is the number 1."""
        return self.raw.is_one()

    def is_number(self) -> bool:
        """Whether no generator occurs in it."""
        if self._degrees is not None:
            return not self._degrees
        return len(self.raw) < 2 and self.raw.is_constant()

    def total_degree(self) -> int:
        """The highest degree of a term. That of zero is -1."""
        return int(self.raw.total_degree())

    def leading_number(self) -> int:
        """The integer coefficient of its highest term."""
        return int(self.raw.leading_coefficient())

    def content(self) -> int:
        """The greatest common divisor of its integer coefficients."""
        return int(self.raw.content())  # type: ignore[attr-defined]

    def primitive(self) -> Polynomial:
        """Divided by its integer content, with a positive leading coefficient."""
        divisor = self.content() * (-1 if self.leading_number() < 0 else 1)
        return self if divisor in (0, 1) else Polynomial(self.ring, self.raw / divisor)

    @property
    def degrees(self) -> dict[Generator, int]:
        """The degree in each generator that occurs, latest generator first."""
        if self._degrees is None:
            if self.is_number():
                self._degrees = {}
            else:
                generators = self.ring.generators
                found = _short_degrees(self.key) if len(self.raw) < 4 else _degrees(self.raw)
                self._degrees = {generators[index]: degree for index, degree in found}
        return self._degrees

    def degree(self, generator: Generator) -> int:
        """The highest power of a generator, or 0 if it does not occur."""
        return (self._degrees or self.degrees).get(generator, 0)

    def _position(self, generator: Generator) -> int:
        return self.ring.capacity - 1 - generator.index

    def derivative(self, generator: Generator) -> Polynomial:
        """The formal derivative, with all other generators held fixed."""
        return Polynomial(self.ring, self.current().derivative(self._position(generator)))

    def integral(self, generator: Generator) -> tuple[Polynomial, int]:
        """The formal antiderivative, as a polynomial and its integer denominator."""
        scale, raw = self.current().integral(self._position(generator))
        return Polynomial(self.ring, raw), int(scale)

    def resultant(self, other: Polynomial, generator: Generator) -> Polynomial:
        """The resultant of the two, as polynomials in one generator."""
        raw = self.current().resultant(other.current(), self._position(generator))
        return Polynomial(self.ring, raw)

    def specialized(self, values: dict[Generator, int]) -> Polynomial:
        """With integers in place of some generators."""
        table: Any = {self._position(g): values[g] for g in self.degrees if g in values}
        return Polynomial(self.ring, self.current().subs(table)) if table else self

    def evaluated(self, values: dict[Generator, int]) -> int:
        """The value when every generator in it has one."""
        arguments = [0] * self.ring.capacity
        for generator in self.degrees:
            arguments[self._position(generator)] = values[generator]
        return int(self.current()(*arguments))

    def divide(self, generator: Generator, degree: int) -> tuple[Polynomial, Polynomial]:
        """Quotient and remainder by generator**degree."""
        high, low = divmod(self.current(), generator.polynomial.current() ** degree)
        return Polynomial(self.ring, high), Polynomial(self.ring, low)

    def leading_coefficient(self, generator: Generator) -> Polynomial:
        """The coefficient of the highest power of a generator."""
        return self.divide(generator, self.degree(generator))[0]

    def coefficients(self, generator: Generator) -> dict[int, Polynomial]:
        """The nonzero coefficients of the powers of one generator, lowest power first."""
        found, rest, degree = {}, self.current(), 0
        variable = generator.polynomial.current()
        while not rest.is_zero():
            rest, low = divmod(rest, variable)
            if not low.is_zero():
                found[degree] = Polynomial(self.ring, low)
            degree += 1
        return found

    def terms(self) -> list[tuple[Monomial, int]]:
        """Each monomial with its integer coefficient, highest first."""
        # FLINT's text is sparse, while its exponent vectors are as long as the context.
        if not self:
            return []
        by_name, found = self.ring.by_variable, []
        for term in self.key.replace(" - ", " + -").split(" + "):
            number, powers = 1, []
            if term[0] == "-":
                number, term = -1, term[1:]
            for factor in term.split("*"):
                if factor[0] == "v":
                    name, _, exponent = factor.partition("^")
                    powers.append((by_name[name], int(exponent) if exponent else 1))
                else:
                    number *= int(fmpz(factor))
            found.append((tuple(powers), number))
        return found

    def collect(self, generators: Collection[Generator]) -> dict[Monomial, Polynomial]:
        """The coefficients of the monomials in the given generators."""
        present = [g for g in self.degrees if g in generators]
        if not present:
            return {(): self} if self else {}
        if len(present) == 1 and len(self) > 3:
            (g,) = present
            return {((g, k),) if k else (): c for k, c in self.coefficients(g).items()}
        groups: dict[Monomial, list[tuple[Monomial, int]]] = {}
        for monomial, number in self.terms():
            outer = tuple(power for power in monomial if power[0] in generators)
            inner = tuple(power for power in monomial if power[0] not in generators)
            groups.setdefault(outer, []).append((inner, number))
        return {outer: from_terms(self.ring, terms) for outer, terms in groups.items()}

    def factors(self) -> list[tuple[Polynomial, int]]:
        """Irreducible factors, primitive with positive leading coefficient, and multiplicities."""
        if self.is_number():
            return []
        known = self.ring.factorizations
        if self.key not in known:
            known[self.key] = self._factorize()
        return known[self.key]

    def _factorize(self) -> list[tuple[Polynomial, int]]:
        monomial = Polynomial(self.ring, self.raw.term_content())
        found = [(g.polynomial, k) for g, k in monomial.degrees.items()]
        rest = (self / monomial).primitive()
        if rest.is_number():
            return found
        if rest.total_degree() == 1:
            return [*found, (rest, 1)]
        if len(rest) > limits.LONG_POLYNOMIAL_TERMS:
            budget.check(len(rest), limits.FACTORING_COST)
        # FLINT's factoring time is quadratic in the size of the context, so use the least one.
        inward = {f"v{g.index}": f"v{i}" for i, g in enumerate(sorted(rest.degrees))}
        outward = {small: large for large, small in inward.items()}
        parts = _factor_texts(rename_text(rest.key, inward), len(inward))
        if len(parts) == 1 and parts[0][1] == 1:
            return [*found, (rest, 1)]
        for part, multiplicity in parts:
            raw = parse_raw(rename_text(part, outward), self.ring.capacity)
            found.append((Polynomial(self.ring, raw).primitive(), multiplicity))
        return found

    def renamed(self, target: Ring, generators: dict[Generator, Generator]) -> Polynomial:
        """The same polynomial in other generators, possibly of another ring."""
        names = {f"v{g.index}": f"v{generators.get(g, g).index}" for g in self.degrees}
        return Polynomial(target, parse_raw(rename_text(self.key, names), target.capacity))


def from_terms(ring: Ring, terms: Sequence[tuple[Monomial, int]]) -> Polynomial:
    """The inverse of `Polynomial.terms`."""
    if len(terms) != 1:
        return _parse_terms(ring, terms)
    # Splitting an equation gives the same few terms many times, and a shared one keeps its caches.
    if (known := ring.single_terms.get(terms[0])) is None:
        known = ring.single_terms[terms[0]] = _parse_terms(ring, terms)
    return known


def _parse_terms(ring: Ring, terms: Sequence[tuple[Monomial, int]]) -> Polynomial:
    text = "+".join(
        "*".join([f"({fmpz(number)})", *(f"v{g.index}^{k}" for g, k in monomial)])
        for monomial, number in terms
    )
    return Polynomial(ring, parse_raw(text or "0", ring.capacity))


def common_divisor(polynomials: Iterable[Polynomial]) -> Polynomial:
    """The gcd of one or more polynomials."""
    divisor, *rest = sorted(polynomials, key=len)
    for polynomial in rest:
        if divisor.is_one():
            break
        divisor = divisor.gcd(polynomial)
    return divisor
