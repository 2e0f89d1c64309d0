"""Writes elements as a person would, in a form that the reader takes back.

The text depends on names alone, never on the order in which the ring met its generators.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import fmpz

from diffalg.algebra import Applied, Element, Generator, Polynomial, Symbol, from_terms, quotient
from diffalg.functions import Atan, Cos, Exp, Integral, Log, Pi, Root, Sin, Special, cos
from diffalg.notation.scope import Scope
from diffalg.runtime import budget

_FUNCTION_NAMES: dict[type[Generator], str] = {Log: "log", Sin: "sin", Cos: "cos", Atan: "atan"}
_MAX_FACTORED_TERMS = 300


@dataclass(frozen=True, order=True)
class _Term:
    place: tuple[int, int, int]
    text: str
    negative: bool


@dataclass(frozen=True)
class _Factor:
    """A power of `base`. `terms` are those of a base that is a sum, as `text` has them."""

    place: tuple[bool, bool, int, int, str]
    text: str
    terms: list[_Term]
    base: Polynomial
    power: Element


def write(scope: Scope, element: Element | Polynomial, *, arguments: bool = False) -> str:
    """The text of an element. With `arguments`, a declared function is g(u) and not g."""
    value = element if isinstance(element, Element) else Element(element)
    return _Printer(scope, arguments).expression(value)


def write_condition(scope: Scope, polynomial: Polynomial) -> str:
    """The expanded text of a polynomial that matters only up to its sign."""
    printer = _Printer(scope, False)
    terms = printer.expanded(Element(polynomial))
    if terms and min(terms).negative:
        terms = printer.expanded(Element(-polynomial))
    return _join(terms)


def any_nonzero(texts: Sequence[str]) -> str:
    """One text that is zero exactly where all of these are, for real values."""
    return texts[0] if len(texts) == 1 else " + ".join(f"{wrapped(text)}**2" for text in texts)


def _digits(number: int) -> str:
    """Python refuses to write an integer of more than 4300 digits."""
    return str(fmpz(number))


def _join(terms: list[_Term]) -> str:
    if not terms:
        return "0"
    terms = sorted(terms)
    first = next((term for term in terms if not term.negative), terms[0])
    terms.remove(first)
    rest = "".join(f" {'-' if term.negative else '+'} {term.text}" for term in terms)
    return "-" * first.negative + first.text + rest


def _fraction(number: Fraction, above: list[str], below: list[str]) -> str:
    """A positive number times the factors `above`, divided by those `below`."""
    if number.numerator != 1 or not above:
        above = [_digits(number.numerator), *above]
    if number.denominator != 1:
        below = [_digits(number.denominator), *below]
    top, bottom = "*".join(above), "*".join(below)
    if not below:
        return top
    return f"{top}/{bottom}" if len(below) == 1 else f"{top}/({bottom})"


def wrapped(text: str) -> str:
    """In parentheses, unless it is a name, a natural number or one call."""
    depth, outside = 0, ""
    for character in text:
        depth += (character in "({") - (character in ")}")
        outside += character if depth == 0 else ""
    return f"({text})" if any(sign in outside for sign in "+-*/") else text


class _Printer:
    def __init__(self, scope: Scope, arguments: bool) -> None:
        self.scope, self.ring, self.show_arguments = scope, scope.ring, arguments
        self._texts: dict[Generator, str] = {}

    def _respelled(self, element: Element) -> Element:
        for (first, second), product in self.ring.spellings.items():
            shorter, rest, factor = self.ring.zero, element.numerator, self.ring.one
            while rest:
                high, low = rest.divide(first, 1)
                high, other = high.divide(second, 1)
                shorter += factor * Element(low + other * first.polynomial)
                rest, factor = high, factor * product
            shorter /= Element(element.denominator)
            element = min(element, shorter, key=lambda option: option.denominator.total_degree())
        return element

    def expression(self, element: Element) -> str:
        element = self._respelled(element)
        plain = _join(self.expanded(element))
        if not 1 < len(element.numerator) <= _MAX_FACTORED_TERMS:
            return plain
        others = [_join([self.factored(element)]), _join(self.grouped(element))]
        best = min(others, key=lambda text: (len(text), text))
        return best if len(best) + 2 < len(plain) or len(element.denominator) > 1 else plain

    def expanded(self, element: Element) -> list[_Term]:
        top, bottom = element.numerator, element.denominator
        if len(bottom) > 1:
            return [self.factored(element)]
        ((below, divisor),) = bottom.terms()
        terms = []
        for monomial, number in top.terms():
            if len(top) > _MAX_FACTORED_TERMS:
                budget.check_limits()
            powers = {g.polynomial: k for g, k in monomial}
            for g, k in below:
                powers[g.polynomial] = powers.get(g.polynomial, 0) - k
            terms.append(self.product(Fraction(number, divisor), powers))
        return terms

    def grouped(self, element: Element) -> list[_Term]:
        """One group for each product of functions, or else for each product of constants."""
        top = element.numerator
        outer = [g for g in top.degrees if not isinstance(g, Symbol)]
        outer = outer or [g for g in top.degrees if not self.weight(g)]
        terms = []
        for monomial, coefficient in top.collect(outer).items():
            part = quotient(
                from_terms(self.ring, [(monomial, 1)]) * coefficient, element.denominator
            )
            options = [self.expanded(part), [self.factored(part)]]
            terms += min(options, key=lambda option: len(_join(option))) if monomial else options[0]
        return terms

    def factored(self, element: Element) -> _Term:
        top, bottom = element.numerator, element.denominator
        sign = 1 if top.leading_number() > 0 else -1
        powers = dict(top.factors()) | {factor: -k for factor, k in bottom.factors()}
        for sine in [g for g in bottom.degrees if isinstance(g, Sin)]:
            pair = [sine.polynomial - self.ring.unit, sine.polynomial + self.ring.unit]
            if count := min(max(-powers.get(factor, 0), 0) for factor in pair):
                cosine = cos(sine.arguments[0]).numerator
                powers |= {factor: powers[factor] + count for factor in pair}
                powers[cosine] = powers.get(cosine, 0) - 2 * count
                sign *= (-1) ** count
        return self.product(Fraction(sign * top.content(), bottom.content()), powers)

    def weight(self, generator: Generator) -> int:
        return max(map(self.scope.weight, generator.symbols), default=0)

    def _merge_powers(
        self, powers: dict[Polynomial, int]
    ) -> tuple[int, dict[Polynomial, Element], Element]:
        """Turn roots and exponentials of logarithms into powers of their bases."""
        merged: dict[Polynomial, Element] = {}
        exponent, sign = self.ring.zero, 1
        for factor, count in powers.items():
            share, generator = self.ring.number(count), Element(factor).as_generator()
            while isinstance(generator, Root):
                share /= generator.degree
                factor = generator.arguments[0].numerator
                generator = Element(factor).as_generator()
            if isinstance(generator, Exp):
                exponent += generator.arguments[0] * share
            else:
                merged[factor] = merged.get(factor, self.ring.zero) + share
        for logarithm in [g for g in exponent.generators if isinstance(g, Log)]:
            slope = quotient(exponent.numerator.derivative(logarithm), exponent.denominator)
            if slope and not any(isinstance(g, Log) for g in slope.generators):
                base = logarithm.arguments[0].numerator
                merged[base] = merged.get(base, self.ring.zero) + slope
                exponent -= slope * logarithm.element
        for base in [b for b, e in merged.items() if not _is_integer(e) and -b in merged]:
            if _is_integer(whole := merged[-base]):
                sign *= (-1) ** abs(int(whole.as_fraction()))
                merged[base] += merged.pop(-base)
        numbers: dict[Element, Polynomial] = {}  # sqrt(6), not sqrt(2)*sqrt(3)
        for base in [b for b in merged if b.is_number() and b != -1]:
            share = merged.pop(base)
            numbers[share] = numbers.get(share, self.ring.unit) * base
        merged |= {base: share for share, base in numbers.items()}
        return sign, {base: e for base, e in merged.items() if e}, exponent

    def _factor(self, base: Polynomial, power: Element) -> tuple[_Factor, Fraction]:
        """A power as it is written, and the number that this moves to the front of the product."""
        generator, number = Element(base).as_generator(), Fraction(1)
        whole = int(power.as_fraction()) if _is_integer(power) else None
        terms: list[_Term] = []
        if generator is None:
            terms = self.expanded(Element(base))
            if terms and whole is not None and min(terms).negative:
                terms = self.expanded(Element(-base))
                number = Fraction(-1) ** whole
            text = _join(terms)
        else:
            text = self.generator(generator)
        if isinstance(generator, Cos) and generator.scale > 1:
            if whole is None:
                text = f"{generator.scale}*{text}"
            else:
                number = Fraction(generator.scale) ** whole
        # Constants stand first. Among them, and among the rest, come names, sums, then functions.
        weight = max(map(self.weight, base.degrees), default=-1)
        is_sum = generator is None and weight >= 0
        is_function = generator is not None and not isinstance(generator, Symbol)
        place = (weight > 0, is_function, weight, int(is_sum), text)
        return _Factor(place, text, terms, base, power), number

    def _negated(self, factor: _Factor) -> str:
        """The text of a sum, with the opposite sign to the one that it has."""
        text = _join(self.expanded(Element(factor.base)))
        return text if text != factor.text else _join(self.expanded(Element(-factor.base)))

    def product(self, number: Fraction, powers: dict[Polynomial, int]) -> _Term:
        sign, merged, exponent = self._merge_powers(powers)
        number *= sign
        factors = []
        for base, power in merged.items():
            factor, moved = self._factor(base, power)
            factors.append(factor)
            number *= moved
        above, below = list[str](), list[str]()
        for factor in sorted(factors, key=lambda factor: factor.place):
            text, power = factor.text, factor.power
            has_both_signs = len({term.negative for term in factor.terms}) == 2
            if number < 0 and has_both_signs and power == 1:  # b - a, and not -(a - b)
                number, text = -number, self._negated(factor)
            if (_is_integer(power) and power.as_fraction() < 0) or power == Fraction(-1, 2):
                below.append(self._power(text, -power))
            else:
                above.append(self._power(text, power))
        if exponent:
            above.append(f"exp({self.expression(exponent)})")
        return _Term(self._place(powers), _fraction(abs(number), above, below), number < 0)

    def _place(self, powers: dict[Polynomial, int]) -> tuple[int, int, int]:
        """High derivatives first, then high degrees, and constants last."""
        moving = [(g, k) for p, k in powers.items() for g in p.degrees if self.weight(g) and k > 0]
        order = max((sum(g.orders) + 1 for g, _ in moving if isinstance(g, Applied)), default=0)
        weight = max((self.weight(g) for g, _ in moving), default=0)
        return -order, -weight, -sum(k for p, k in powers.items() if k > 0)

    def _power(self, base: str, exponent: Element) -> str:
        if exponent == 1:
            return wrapped(base)
        if exponent == Fraction(1, 2):
            return f"sqrt({base})"
        return f"{wrapped(base)}**{wrapped(self.expression(exponent))}"

    def generator(self, generator: Generator) -> str:
        if generator not in self._texts:
            self._texts[generator] = self._generator(generator)
        return self._texts[generator]

    def _generator(self, generator: Generator) -> str:
        if isinstance(generator, Symbol):
            return generator.name
        if isinstance(generator, Pi):
            return "(4*atan(1))" if "pi" in self.scope.symbols else "pi"
        arguments = [self.expression(argument) for argument in generator.arguments]
        if isinstance(generator, Applied):
            return self._applied(generator, arguments)
        if isinstance(generator, Special):
            name = generator.name
        else:
            name = (
                "Integral" if isinstance(generator, Integral) else _FUNCTION_NAMES[type(generator)]
            )
        return f"{name}({', '.join(arguments)})"

    def _dummies(self, function: Applied) -> dict[int, str]:
        """By position, a name for each differentiated argument that is no variable of its own."""
        local, dummies = self.scope.child(), {}
        for position, argument in enumerate(function.arguments):
            symbol = argument.as_generator()
            others = [a for i, a in enumerate(function.arguments) if i != position]
            is_own = isinstance(symbol, Symbol) and not any(a.depends_on(symbol) for a in others)
            if function.orders[position] and not is_own:
                dummy = dummies[position] = local.fresh_name("z", "s", "w")
                local.symbols[dummy] = self.ring.symbol(dummy)
        return dummies

    def _subscripted(self, name: str, variables: list[str], arguments: list[str]) -> str | None:
        """A derivative as in f_xu, if the reader can take that in one way only."""
        subscript = "_" + "".join(variables)
        if "_" in name or any(len(variable) > 1 for variable in variables):
            return None
        if any(len(argument) > 1 and argument in subscript for argument in arguments):
            return None
        short = name + subscript
        return None if short in self.scope.symbols or short in self.scope.functions else short

    def _applied(self, function: Applied, points: list[str]) -> str:
        name, declared = function.name, self.scope.functions.get(function.name)
        is_usual = declared is not None and points == [a.name for a in declared.arguments]
        dummies = self._dummies(function)
        arguments = [dummies.get(position, point) for position, point in enumerate(points)]
        pairs = list(zip(arguments, function.orders, strict=True))
        differentiated = [argument for argument, order in pairs for _ in range(order)]
        integrated = [argument for argument, order in pairs for _ in range(-order)]
        is_bare = is_usual and (any(function.orders) or not self.show_arguments)
        text = name if is_bare else f"{name}({', '.join(arguments)})"
        if differentiated:
            short = self._subscripted(name, differentiated, arguments) if is_usual else None
            text = short or f"diff({text}, {', '.join(differentiated)})"
        if integrated:
            text = f"Integral({text}, {', '.join(integrated)})"
        for position, dummy in dummies.items():
            text = f"Subs({text}, {dummy}, {points[position]})"
        return text


def _is_integer(element: Element) -> bool:
    return element.is_rational() and element.denominator.is_one()
