"""Bases as a person would write them: short elements, small numbers, the simplest first."""

import itertools
from collections.abc import Collection, Sequence
from fractions import Fraction

from diffalg.algebra import (
    Element,
    Monomial,
    Polynomial,
    Symbol,
    accumulate,
    clear_denominators,
    common_divisor,
    coordinates,
    from_terms,
    quotient,
)
from diffalg.notation import Scope, write
from diffalg.runtime import limits

Vector = list[Element]
Place = tuple[int, Monomial]


def _complexity(scope: Scope, vector: Vector) -> tuple[int, int, int, tuple[bool, ...]]:
    order = max((scope.weight(s) for entry in vector for s in entry.symbols), default=0)
    entries = [entry for entry in vector if entry]
    degree = max(e.numerator.total_degree() + e.denominator.total_degree() for e in entries)
    size = sum(entry.size for entry in entries)
    return max(order, 2), degree, size, tuple(not entry for entry in vector)


def _sorted(scope: Scope, vectors: list[Vector]) -> list[Vector]:
    """By their structure. Writing is slow, so texts only break ties."""
    groups: dict[tuple[int, int, int, tuple[bool, ...]], list[Vector]] = {}
    for vector in vectors:
        groups.setdefault(_complexity(scope, vector), []).append(vector)
    for group in groups.values():
        if len(group) > 1:
            group.sort(key=lambda vector: [write(scope, entry) for entry in vector])
    return [vector for key in sorted(groups) for vector in groups[key]]


class _Combinations:
    """Vectors that can be subtracted from each other, with the coefficient at each place."""

    def __init__(self, vectors: list[Vector], variables: Collection[Symbol]) -> None:
        self.vectors = list(vectors)
        self.sparse = coordinates(vectors, variables)

    def difference(self, target: int, source: int, factor: Element) -> Vector:
        pairs = zip(self.vectors[target], self.vectors[source], strict=True)
        return [a - factor * b for a, b in pairs]

    def subtract(self, target: int, source: int, factor: Element) -> None:
        accumulate(self.sparse[target], self.sparse[source], -factor)
        self.vectors[target] = self.difference(target, source, factor)


def _height(scope: Scope, place: Place) -> tuple[int, int, int, str]:
    position, monomial = place
    weight = max((scope.weight(s) for g, _ in monomial for s in g.symbols), default=0)
    degree = sum(k for _, k in monomial)
    return max(weight, 2), degree, -position, write(scope, from_terms(scope.ring, [(monomial, 1)]))


def _eliminate_highest_terms(scope: Scope, span: _Combinations) -> None:
    """Gauss-Jordan elimination, with the highest term that is left as each pivot."""
    sparse = span.sparse
    heights = {place: _height(scope, place) for entry in sparse for place in entry}
    waiting = list(range(len(sparse)))
    while waiting := [i for i in waiting if sparse[i]]:
        pivot = max((place for i in waiting for place in sparse[i]), key=heights.__getitem__)
        chosen = min((i for i in waiting if pivot in sparse[i]), key=lambda i: len(sparse[i]))
        waiting.remove(chosen)
        for i, entry in enumerate(sparse):
            if i != chosen and pivot in entry:
                span.subtract(i, chosen, entry[pivot] / sparse[chosen][pivot])


def _length(vector: Vector) -> int:
    return sum(len(entry.numerator) + len(entry.denominator) for entry in vector if entry)


def _shorten(span: _Combinations, target: int, source: int) -> bool:
    """Cancel a term of one vector by another, if that makes it shorter."""
    own, other = span.sparse[target], span.sparse[source]
    ratios = dict.fromkeys(own[place] / c for place, c in other.items() if place in own)
    for ratio in list(ratios)[: limits.MAX_SHORTENING_TRIALS]:
        if _length(span.difference(target, source, ratio)) < _length(span.vectors[target]):
            span.subtract(target, source, ratio)
            return True
    return False


def _echelon(scope: Scope, vectors: list[Vector], variables: Collection[Symbol]) -> list[Vector]:
    """Eliminate the highest terms, then subtract whatever else makes an element shorter."""
    span = _Combinations(vectors, variables)
    _eliminate_highest_terms(scope, span)
    is_shorter = True
    while is_shorter:
        is_shorter = False
        for target, source in itertools.permutations(range(len(vectors)), 2):
            is_shorter |= _shorten(span, target, source)
    return [vector for vector in span.vectors if any(vector)]


def scaled(scope: Scope, vector: Vector, variables: Collection[Symbol], *, whole: bool) -> Vector:
    """Without constant factors: with whole numbers, or else in the scale that reads shortest."""
    if not any(vector):
        return vector
    tops = clear_denominators(vector)
    bottom = next(
        quotient(top) / entry for top, entry in zip(tops, vector, strict=True) if entry
    ).numerator

    def content(polynomials: list[Polynomial]) -> Element:
        parts = [
            c
            for p in polynomials
            for c in p.collect([g for g in p.degrees if g.symbols & set(variables)]).values()
        ]
        return quotient(common_divisor(parts))

    base = [quotient(top, bottom) * content([bottom]) / content(tops) for top in tops]
    numbers = (
        {1} if whole else {abs(number) for entry in base for _, number in entry.numerator.terms()}
    )
    options = [
        [entry * Fraction(sign, number) for entry in base]
        for number in sorted(numbers)[:6]
        for sign in (1, -1)
    ]

    if not whole:
        options = [option for option in options if _leads_with_one(scope, option)] or options

    if len(options) == 2 and (sign := _evident_sign(options[0])) is not None:
        return options[0] if sign > 0 else options[1]

    def cost(option: Vector) -> tuple[object, ...]:
        texts = [write(scope, entry) for entry in option]
        joined = " ".join(texts)
        return (
            joined.count("-"),
            len(joined),
            [t.startswith("-") for t in texts],
            [t.index("-") for t in texts if "-" in t],
            texts,
        )

    return min(options, key=cost)


def _evident_sign(vector: Vector) -> int | None:
    """The sign of all its terms, if they have one. Writing is slow, and could add nothing."""
    if any(len(entry.denominator) > 1 for entry in vector):
        return None
    signs = {1 if number > 0 else -1 for entry in vector for _, number in entry.numerator.terms()}
    return signs.pop() if len(signs) == 1 else None


def _leads_with_one(scope: Scope, vector: Vector) -> bool:
    """Whether a highest derivative in the first nonzero component has the coefficient 1 or -1."""
    first = next(entry for entry in vector if entry)
    terms = [
        (max((scope.weight(s) for g, _ in m for s in g.symbols), default=0), n)
        for m, n in first.numerator.terms()
    ]
    top = max(weight for weight, _ in terms)
    return any(
        abs(number) == first.denominator.content() for weight, number in terms if weight == top
    )


def readable_basis(
    scope: Scope, vectors: Sequence[Vector], variables: Collection[Symbol], *, whole: bool
) -> list[Vector]:
    """Another basis of the same span over the constants."""
    found = [
        scaled(scope, v, variables, whole=whole) for v in _echelon(scope, list(vectors), variables)
    ]
    return _sorted(scope, found)
