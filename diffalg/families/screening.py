"""A quick refutation of most matches, from a few derivatives at one point.

At u = 1 the derivatives of a*u**n are polynomials in a and n. Those of the target are numbers
modulo a prime, once its own constants have arbitrary values. Often the equations fix the constants
one after another, and then contradict each other.
"""

import zlib
from collections.abc import Sequence

from diffalg.algebra import Applied, Element, Generator, Monomial, Polynomial, Symbol
from diffalg.errors import Unfinished
from diffalg.families.family import FunctionFamily, Values
from diffalg.functions import Exp, Log, Substitution

_PRIME = 2**61 - 1
_ORDER = 3

_Point = tuple[tuple[str, int], ...]
_Terms = list[tuple[Monomial, int]]


def _point(formula: Element, variables: Sequence[Symbol]) -> _Point:
    """Where its exponentials and powers are 1."""
    calls = formula.nested_generators()
    powers = {x for g in calls if isinstance(g, Log) for x in g.symbols}
    rates = {x for g in calls if isinstance(g, Exp) for x in g.symbols}
    return tuple((x.name, int(x in powers or x not in rates)) for x in variables)


def _jets(formula: Element, point: _Point) -> list[Element] | None:
    """The value and the derivatives by each variable. None if they are undefined there."""
    ring = formula.ring
    key = ("jets", formula, point)
    if key not in ring.memo:
        put = Substitution(ring, {ring.symbol(name): ring.number(value) for name, value in point})
        derivatives = [formula]
        for name, _ in point:
            slope = formula
            for _ in range(_ORDER):
                slope = slope.diff(ring.symbol(name))
                derivatives.append(slope)
        try:
            ring.memo[key] = list(map(put, derivatives))
        except (ArithmeticError, Unfinished):
            ring.memo[key] = None
    found: list[Element] | None = ring.memo[key]
    return found


def _arbitrary(generator: Generator) -> int | None:
    """The same in every ring. None for a generator that may not be free to take any value."""
    if isinstance(generator, Symbol):
        return pow(zlib.crc32(generator.name.encode()) + 2, 7, _PRIME)
    return None


def _value(polynomial: Polynomial) -> int | None:
    values = {g: _arbitrary(g) for g in polynomial.degrees}
    known = {g: value for g, value in values.items() if value is not None}
    if len(known) < len(values):
        return None
    return _specialized(polynomial.terms(), known).get((), 0)


def _equations(family: FunctionFamily, name: str, target: Element) -> list[_Terms]:
    """Polynomials in the family's constants, which a match makes zero."""
    formula, constants = family.values[name], set(family.constants)
    if any(isinstance(g, Applied) for e in (formula, target) for g in e.nested_generators()):
        return []
    point = _point(formula, family.variables)
    own = _jets(formula, point)
    wanted = _jets(target, point) if own else None
    found = []
    for jet, goal in zip(own or (), wanted or (), strict=False):
        top, bottom = _value(goal.numerator), _value(goal.denominator)
        if top is not None and bottom and constants.issuperset(jet.generators):
            terms = [(monomial, c * bottom) for monomial, c in jet.numerator.terms()]
            found.append(terms + [(monomial, -c * top) for monomial, c in jet.denominator.terms()])
    return found


def _specialized(terms: _Terms, known: dict[Generator, int]) -> dict[Monomial, int]:
    total: dict[Monomial, int] = {}
    for monomial, number in terms:
        for constant, degree in monomial:
            if constant in known:
                number *= pow(known[constant], degree, _PRIME)
        rest = tuple(power for power in monomial if power[0] not in known)
        total[rest] = (total.get(rest, 0) + number) % _PRIME
    return {monomial: number for monomial, number in total.items() if number}


def is_refuted(family: FunctionFamily, target: Values) -> bool:
    """True only if no values of the parameters make the family equal to the target."""
    waiting = [terms for name in family.values for terms in _equations(family, name, target[name])]
    known: dict[Generator, int] = {}
    while True:
        count = len(known)
        for terms in waiting:
            equation = _specialized(terms, known)
            offset = equation.pop((), 0)
            if offset and not equation:
                return True
            if len(equation) == 1:
                ((monomial, slope),) = equation.items()
                if len(monomial) == 1 and monomial[0][1] == 1:
                    known[monomial[0][0]] = -offset * pow(slope, -1, _PRIME) % _PRIME
        if len(known) == count:
            return False
