"""Functions defined by an ODE. Each is a generator whose derivative is given by that ODE.

To add one, give its derivative in `_SLOPES`, its value in `_BALLS`, and its name in
`notation.functions`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from math import prod

from flint import acb

from diffalg.algebra import Element, Generator, Ring
from diffalg.errors import Undecided
from diffalg.functions.elementary import exp, power, sqrt
from diffalg.functions.trigonometric import cos, pi, sin
from diffalg.runtime import budget, limits


class Special(Generator):
    """A named function of one argument. Its parameters, such as an order, stand before that."""

    def __init__(self, name: str, arguments: Sequence[Element]) -> None:
        super().__init__(arguments[0].ring, arguments)
        self.name = name

    def slope(self, position: int) -> Element:
        if self.name in _SLOPES:
            return _SLOPES[self.name](self.arguments[0])
        if self.name not in _BESSEL_SIGNS:
            *parameters, z = self.arguments
            if position < len(parameters):
                raise Undecided("the parameters of a hypergeometric function must be constant")
            return _ratio(parameters) * hypergeometric(_shifted(parameters, 1), z)
        if position == 0:
            raise Undecided("the order of a Bessel function must be constant")
        order, z = self.arguments
        step = bessel(self.name, order + 1, z) * _BESSEL_SIGNS[self.name][0]
        return order / z * self.element + step

    def rebuild(self, ring: Ring, arguments: Sequence[Element]) -> Element:
        return special_function(self.name, *arguments)

    def ball(self, arguments: Sequence[acb]) -> acb:
        return _BALLS[self.name](*arguments)


_BALLS: dict[str, Callable[..., acb]] = {
    "erf": acb.erf,
    "erfi": acb.erfi,
    "Ei": acb.ei,
    "airyai": acb.airy_ai,
    "airybi": acb.airy_bi,
    "airyaiprime": lambda z: z.airy_ai(derivative=1),
    "airybiprime": lambda z: z.airy_bi(derivative=1),
    "besselj": lambda order, z: z.bessel_j(order),
    "bessely": lambda order, z: z.bessel_y(order),
    "besseli": lambda order, z: z.bessel_i(order),
    "besselk": lambda order, z: z.bessel_k(order),
    "hyp1f1": lambda a, c, z: z.hypgeom_1f1(a, c),
    "hyp2f1": lambda a, b, c, z: z.hypgeom_2f1(a, b, c),
}


_SLOPES: dict[str, Callable[[Element], Element]] = {
    "erf": lambda z: 2 * exp(-(z**2)) / sqrt(pi(z.ring)),
    "erfi": lambda z: 2 * exp(z**2) / sqrt(pi(z.ring)),
    "Ei": lambda z: exp(z) / z,
    "airyai": lambda z: special_function("airyaiprime", z),
    "airybi": lambda z: special_function("airybiprime", z),
    "airyaiprime": lambda z: z * special_function("airyai", z),
    "airybiprime": lambda z: z * special_function("airybi", z),
}

# Signs (a, b) in  Z[n]' = n/z*Z[n] + a*Z[n+1]  and  Z[n+1] = b*Z[n-1] - a*(2n/z)*Z[n].
_BESSEL_SIGNS = {"besselj": (-1, -1), "bessely": (-1, -1), "besseli": (1, 1), "besselk": (-1, 1)}


def _generator(name: str, *arguments: Element) -> Element:
    ring, z = arguments[0].ring, arguments[-1]

    def create() -> Special:
        created = Special(name, arguments)
        for other in ring.of_kind(Special):
            mirrored = other.name[:3] == name[:3] and other.arguments[-1] == -z
            opposite = (
                len(arguments) == len(other.arguments) == 2
                and other.arguments[1] == z
                and _is_integer(other.arguments[0] + arguments[0])
                and not _is_integer(other.arguments[0] - arguments[0])
            )
            if mirrored or opposite:
                ring.doubts.append(created)
        return created

    return ring.intern((Special, name, arguments), create).element


def _by_wronskian(
    name: str,
    arguments: list[Element],
    pair: tuple[Element, Element],
    constant: Element,
    sign: int,
    divisor: Element,
) -> Element:
    """The function (constant + sign * product of the pair) / divisor, which prints by its name."""
    ring, first, second = constant.ring, pair[0].generators[0], pair[1].generators[0]
    if (first, second) not in ring.spellings:
        ring.spellings[first, second] = (
            Special(name, arguments).element * divisor - constant
        ) * sign
    return (constant + pair[0] * pair[1] * sign) / divisor


def _is_integer(element: Element) -> bool:
    return element.is_rational() and element.denominator.is_one()


def special_function(name: str, *arguments: Element) -> Element:
    """The function of this name, in its normal form."""
    *parameters, z = arguments
    if parameters:
        return bessel(name, *arguments) if name in _BESSEL_SIGNS else hypergeometric(parameters, z)
    if name in ("erf", "erfi") and z.numerator.leading_number() <= 0:
        return -special_function(name, -z) if z else z
    if name == "Ei" and not z:
        raise ZeroDivisionError("Ei is singular at 0")
    if name == "airybiprime":  # the Wronskian is 1/pi
        pair = special_function("airyaiprime", z), special_function("airybi", z)
        return _by_wronskian(name, [z], pair, 1 / pi(z.ring), 1, special_function("airyai", z))
    return _generator(name, z)


def _half_order_pair(name: str, z: Element) -> tuple[Element, Element]:
    """The functions of order 1/2 and 3/2."""
    scale = sqrt(2 / (pi(z.ring) * z))
    if name == "besselk":
        return pi(z.ring) / 2 * scale * exp(-z), pi(z.ring) / 2 * scale * exp(-z) * (1 + 1 / z)
    if name == "besseli":
        odd, even = (exp(z) - exp(-z)) / 2, (exp(z) + exp(-z)) / 2
        return scale * odd, scale * (even - odd / z)
    first, second = (sin(z), cos(z)) if name == "besselj" else (-cos(z), sin(z))
    return scale * first, scale * (first / z - second)


def _base_pair(name: str, order: Element, z: Element) -> tuple[Element, Element]:
    if order == Fraction(1, 2):
        return _half_order_pair(name, z)
    lower = _generator(name, order, z)
    if name in ("besselj", "besseli"):
        return lower, _generator(name, order + 1, z)
    # The Wronskian with the regular solution fixes the second function of the pair.
    regular, following = _base_pair("besselj" if name == "bessely" else "besseli", order, z)
    constant, sign = (-2 / (pi(z.ring) * z), 1) if name == "bessely" else (1 / z, -1)
    return lower, _by_wronskian(name, [order + 1, z], (following, lower), constant, sign, regular)


def bessel(name: str, order: Element, z: Element) -> Element:
    """A Bessel function, by the recurrence from the two lowest orders of its family."""
    if not z and name in ("bessely", "besselk"):
        raise ZeroDivisionError(f"{name} is singular at 0")
    if not z and order.is_rational() and (_is_integer(order) or order.as_fraction() > 0):
        return z if order else z.ring.one
    # Adding 1 to the order raises this coefficient by the denominator's leading number.
    leading_monomial, unit = order.denominator.terms()[0]
    steps = dict(order.numerator.terms()).get(leading_monomial, 0) // unit
    base = order - steps
    lower, upper = _base_pair(name, base, z)
    a, b = _BESSEL_SIGNS[name]
    for k in range(steps):
        lower, upper = upper, lower * b - (base + k + 1) * upper * (2 * a) / z
    for k in range(0, steps, -1):
        lower, upper = (upper + (base + k) * lower * (2 * a) / z) * b, lower
    return lower


def _shifted(parameters: Sequence[Element], step: int) -> list[Element]:
    return [parameter + step for parameter in parameters]


def _ratio(parameters: Sequence[Element]) -> Element:
    """The slope at zero of the hypergeometric function."""
    *upper, lower = parameters
    return prod(upper, start=1 / lower)


def _recurrence(parameters: Sequence[Element], z: Element) -> tuple[Element, Element]:
    """The ODE as F = p*F1 + q*F2, where each parameter of Fk is higher by k."""
    *upper, c = parameters
    following = _ratio(_shifted(parameters, 1)) * z / c
    if len(upper) == 1:
        return 1 - z / c, following
    return 1 - (upper[0] + upper[1] + 1) * z / c, following * (1 - z)


def _partner(parameters: Sequence[Element]) -> list[Element]:
    """Those of the other solution at zero."""
    *upper, c = parameters
    return [*(a - c + 1 for a in upper), 2 - c]


def _first_pair(name: str, parameters: list[Element], z: Element) -> tuple[Element, Element]:
    """F and F1. If the other solution at zero is known, their Wronskian fixes F1."""
    pairs = z.ring.memo.setdefault((name, z), {})
    if (key := tuple(parameters)) not in pairs:
        *upper, c = parameters
        own, raised = _generator(name, *parameters, z), [*_shifted(parameters, 1), z]
        other = tuple(_partner(parameters))
        if other in pairs:
            value, following = pairs[other]
            weight = exp(z) if len(upper) == 1 else power(1 - z, c - upper[0] - upper[1] - 1)
            constant = (c - 1) * (weight - value * own) / (z * _ratio(other))
            divisor = value * _ratio(parameters) / _ratio(other)
            pairs[key] = own, _by_wronskian(name, raised, (following, own), constant, 1, divisor)
        else:
            pairs[key] = own, _generator(name, *raised)
    pair: tuple[Element, Element] = pairs[key]
    return pair


def _along_diagonal(name: str, base: list[Element], steps: int, z: Element) -> Element:
    lower, higher = _first_pair(name, base, z)
    for k in range(steps - 1):
        p, q = _recurrence(_shifted(base, k), z)
        lower, higher = higher, (lower - p * higher) / q
    for k in range(-1, steps - 1, -1):
        p, q = _recurrence(_shifted(base, k), z)
        lower, higher = p * lower + q * higher, lower
    return higher if steps > 0 else lower


def _contiguous(name: str, base: list[Element], parameters: list[Element], z: Element) -> Element:
    """By Gauss's relations, each of which brings one upper parameter nearer to the diagonal."""
    budget.check()
    *gaps, steps = (int((a - b).as_fraction()) for a, b in zip(parameters, base, strict=True))
    position = next((i for i, gap in enumerate(gaps) if gap != steps), None)
    if position is None:
        return _along_diagonal(name, base, steps, z)
    is_above, near = gaps[position] > steps, list(parameters)
    near[position] += -1 if is_above else 1
    value, following = (_contiguous(name, base, _shifted(near, k), z) for k in (0, 1))
    a, c = near[position], near[-1]
    b = near[1 - position] if len(gaps) == 2 else z.ring.one
    if is_above:
        return value + z * b / c * following
    slope = z * _ratio(near) * following * (1 - z if len(gaps) == 2 else 1)
    return value + (slope - b * z * value) / (c - a)


def _are_contiguous(first: Sequence[Element], second: Sequence[Element]) -> bool:
    gaps = (a - b for a, b in zip(first, second, strict=True))
    return all(_is_integer(g) and abs(g.as_fraction()) <= limits.MAX_CONTIGUOUS_STEPS for g in gaps)


def hypergeometric(parameters: Sequence[Element], z: Element) -> Element:
    """Kummer's or Gauss's function, in terms of the first one met of its equation's family."""
    *upper, c = parameters
    ring, name = z.ring, f"hyp{len(upper)}f1"
    if _is_integer(c) and c.as_fraction() <= 0:
        raise ZeroDivisionError(f"{name} is singular at this lower parameter")
    if not z or any(_is_integer(a) and -limits.MAX_MULTIPLE <= a.as_fraction() <= 0 for a in upper):
        total, term, count = ring.zero, ring.one, 0
        while term:
            total += term
            term *= _ratio(_shifted(parameters, count)) * z / (count + 1)
            count += 1
        return total
    bases = [list(known) for known in ring.memo.get((name, z), ())]
    bases += [_partner(known) for known in bases if not _is_integer(known[-1])]
    for base in bases:
        for own in ([*upper, c], [*reversed(upper), c]):
            if _are_contiguous(own, base):
                with suppress(ZeroDivisionError):  # a relation degenerates on the way
                    return _contiguous(name, base, own, z)
    return _first_pair(name, list(parameters), z)[0]


def is_foreign(function: Generator) -> bool:
    """Whether a hypergeometric function is not of the first family that its ring met.

    Kummer's and Euler's transformations may then relate the two unseen.
    """
    if not isinstance(function, Special) or not function.name.startswith("hyp"):
        return False
    first = next(g for g in function.ring.of_kind(Special) if g.name.startswith("hyp"))
    (*known, z), (*own, argument) = first.arguments, function.arguments
    if (first.name, z) != (function.name, argument):
        return True
    return not (_are_contiguous(own, known) or _are_contiguous(own, _partner(known)))
