"""Bases as a person would write them: short elements, small numbers, the simplest first."""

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

Vector = list[Element]
Place = tuple[int, Monomial]


def _complexity(scope: Scope, vector: Vector) -> tuple[int, int, int, list[bool], list[str]]:
    order = max((scope.weight(s) for entry in vector for s in entry.symbols), default=0)
    entries = [entry for entry in vector if entry]
    degree = max(e.numerator.total_degree() + e.denominator.total_degree() for e in entries)
    texts = [write(scope, entry) for entry in vector]
    return (
        max(order, 2),
        degree,
        sum(entry.size for entry in entries),
        [not e for e in vector],
        texts,
    )


def _echelon(scope: Scope, vectors: list[Vector], variables: Collection[Symbol]) -> list[Vector]:
    """Eliminate the highest terms, then subtract whatever else makes an element shorter."""
    ring, sparse = scope.ring, coordinates(vectors, variables)

    def height(place: Place) -> tuple[int, int, int, str]:
        position, monomial = place
        weight = max((scope.weight(s) for g, _ in monomial for s in g.symbols), default=0)
        return (
            max(weight, 2),
            sum(k for _, k in monomial),
            -position,
            write(scope, from_terms(ring, [(monomial, 1)])),
        )

    def subtract(target: int, source: int, factor: Element) -> None:
        accumulate(sparse[target], sparse[source], -factor)
        vectors[target] = [
            a - factor * b for a, b in zip(vectors[target], vectors[source], strict=True)
        ]

    heights = {place: height(place) for entry in sparse for place in entry}
    waiting = list(range(len(vectors)))
    while waiting := [i for i in waiting if sparse[i]]:
        pivot = max((place for i in waiting for place in sparse[i]), key=heights.__getitem__)
        chosen = min((i for i in waiting if pivot in sparse[i]), key=lambda i: len(sparse[i]))
        waiting.remove(chosen)
        for i in range(len(vectors)):
            if i != chosen and pivot in sparse[i]:
                subtract(i, chosen, sparse[i][pivot] / sparse[chosen][pivot])

    def length(vector: Vector) -> int:
        return sum(len(entry.numerator) + len(entry.denominator) for entry in vector if entry)

    improved = True
    while improved:
        improved = False
        for i, j in ((i, j) for i in range(len(vectors)) for j in range(len(vectors)) if i != j):
            ratios = dict.fromkeys(
                sparse[i][place] / c for place, c in sparse[j].items() if place in sparse[i]
            )
            for ratio in list(ratios)[:4]:
                if length(
                    [a - ratio * b for a, b in zip(vectors[i], vectors[j], strict=True)]
                ) < length(vectors[i]):
                    subtract(i, j, ratio)
                    improved = True
                    break
    return [vector for vector in vectors if any(vector)]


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

    def cost(option: Vector) -> tuple[object, ...]:
        texts = [write(scope, entry) for entry in option]
        joined = " ".join(texts)
        return (
            not _leads_with_one(scope, option) and not whole,
            joined.count("-"),
            len(joined),
            [t.startswith("-") for t in texts],
            [t.index("-") for t in texts if "-" in t],
            texts,
        )

    return min(options, key=cost)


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
    return sorted(found, key=lambda vector: _complexity(scope, vector))
