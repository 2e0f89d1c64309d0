"""Writes long polynomials by Horner's rule, which halves the length of a determinant."""

from collections import Counter

from diffalg.algebra import Polynomial
from diffalg.notation.printer import wrapped, write
from diffalg.notation.scope import Scope

_MAX_DEPTH = 12

_Term = tuple[tuple[str, ...], int]  # its factors in order, with repetitions, and its number


def _product(factors: tuple[str, ...], number: int) -> str:
    powers = [name if k == 1 else f"{name}**{k}" for name, k in Counter(factors).items()]
    return "*".join(powers if powers and abs(number) == 1 else [str(abs(number)), *powers])


def _without(name: str, term: _Term) -> _Term:
    factors, number = term
    index = factors.index(name)
    return factors[:index] + factors[index + 1 :], number


def _sum(terms: list[_Term], depth: int) -> str:
    parts: list[tuple[bool, str]] = []
    while len(terms) > 2 and depth < _MAX_DEPTH:
        counts = Counter(name for factors, _ in terms for name in set(factors))
        count, shared = max((count, name) for name, count in counts.items())
        if count < 2:
            break
        inner = [_without(shared, term) for term in terms if shared in term[0]]
        terms = [term for term in terms if shared not in term[0]]
        parts.append((False, f"{shared}*({_sum(inner, depth + 1)})"))
    parts += [(number < 0, _product(factors, number)) for factors, number in terms]
    (negative, first), *rest = sorted(parts, key=lambda part: part[0])
    return "-" * negative + first + "".join(f" {'-' if n else '+'} {text}" for n, text in rest)


def write_nested(scope: Scope, polynomial: Polynomial) -> str:
    """The text of a nonzero polynomial that matters only up to its sign."""
    names = {g: wrapped(write(scope, g.element)) for g in polynomial.degrees}
    terms = sorted(
        (tuple(sorted(names[g] for g, k in monomial for _ in range(k))), number)
        for monomial, number in polynomial.terms()
    )
    sign = 1 if terms[0][1] > 0 else -1
    return _sum([(factors, sign * number) for factors, number in terms], 0)
