"""Integers as products of powers, for their roots and logarithms."""

from collections.abc import Iterable

from flint import fmpz

from diffalg.runtime import limits


def prime_powers(number: int) -> list[tuple[int, int]]:
    """The prime factors of an integer, each with its exponent."""
    return [(int(prime), int(count)) for prime, count in fmpz(number).factor()]


def _as_power(number: int) -> tuple[int, int]:
    """The least base of which the number is a power, and the exponent."""
    if fmpz(number).is_perfect_power():
        for exponent in range(number.bit_length(), 1, -1):
            base = int(fmpz(number).root(exponent))
            if base**exponent == number:
                return base, exponent
    return number, 1


def atomic_powers(number: int, known: Iterable[int]) -> list[tuple[int, int]]:
    """Like `prime_powers`, but a large factor that resists stays whole, and is no power.

    The `known` bases are divided out first.
    """
    if number.bit_length() <= limits.FACTORABLE_BITS:
        return prime_powers(number)
    counts: dict[int, int] = {}
    for base in known:
        while base > 1 and number % base == 0:
            counts[base] = counts.get(base, 0) + 1
            number //= base
    for factor, count in fmpz(number).factor_smooth(limits.SMALL_FACTOR_BITS):
        if factor.bit_length() <= limits.FACTORABLE_BITS:
            parts = prime_powers(int(factor))
        else:
            parts = [_as_power(int(factor))]
        for base, exponent in parts:
            counts[base] = counts.get(base, 0) + exponent * int(count)
    return sorted(counts.items())
