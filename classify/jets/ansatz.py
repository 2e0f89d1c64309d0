"""Expressions that are linear in unknown functions, and their splitting into linear rows.

The unknowns' derivatives are dictionary keys and not ring generators. There are thousands of them,
and keeping them out keeps the ring small.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import TypeVar

from diffalg.algebra import Derivation, Element, Generator, Ranking, Ring, Symbol, Unknown
from diffalg.elimination import Basis, LinearForm, LinearRow, row_of
from diffalg.runtime import budget


class Linear:
    """A linear form in the derivatives of the unknowns of a ranking."""

    __slots__ = ("form", "known", "ranking")

    def __init__(self, ranking: Ranking, form: LinearForm, known: Basis | None = None) -> None:
        """Each derivative of the form is reduced at once by the equations that are `known`."""
        self.ranking, self.form, self.known = ranking, form, known

    @staticmethod
    def of(ranking: Ranking, unknown: Unknown) -> Linear:
        """The unknown itself."""
        return Linear(ranking, {ranking.base[unknown]: ranking.ring.one})

    def _like(self, form: LinearForm) -> Linear:
        return Linear(self.ranking, form, self.known)

    @property
    def ring(self) -> Ring:
        """The ring of the coefficients."""
        return self.ranking.ring

    @property
    def symbols(self) -> frozenset[Symbol]:
        """What the coefficients and the unknowns depend on."""
        arguments = {self.ranking.unknown(key).arguments for key in self.form}
        return frozenset().union(*arguments, *(c.symbols for c in self.form.values()))

    def __bool__(self) -> bool:
        return bool(self.form)

    def __add__(self, other: Linear) -> Linear:
        return self._like(_sum(self.form, other.form.items()))

    def __neg__(self) -> Linear:
        return self._like({key: -c for key, c in self.form.items()})

    def __sub__(self, other: Linear) -> Linear:
        return self + -other

    def __mul__(self, factor: Element) -> Linear:
        if factor == 1:
            return self
        return self._like({key: c * factor for key, c in self.form.items()} if factor else {})

    def derived(self, derivation: Derivation) -> Linear:
        """The derivative, by the chain rule through the unknowns' arguments."""
        budget.check(len(self.form))
        ranking = self.ranking
        rates = [
            (i, rate)
            for i, x in enumerate(ranking.variables)
            if (rate := derivation.of_generator(x))
        ]
        terms = [(key, derivation(c)) for key, c in self.form.items() if not c.is_rational()]
        for key, coefficient in self.form.items():
            own = ranking.directions(key)
            terms += [(key + ranking.steps[i], coefficient * rate) for i, rate in rates if i in own]
        return self._like(
            _sum({}, terms) if self.known is None else self.known.normal_form(_sum({}, terms))
        )


Value = TypeVar("Value", Element, Linear)


def derive(derivation: Derivation, value: Value) -> Value:
    """The derivative of an element, or of an expression that is linear in unknowns."""
    return derivation(value) if isinstance(value, Element) else value.derived(derivation)


def _sum(form: LinearForm, terms: Iterable[tuple[int, Element]]) -> LinearForm:
    total = dict(form)
    for key, coefficient in terms:
        if value := total[key] + coefficient if key in total else coefficient:
            total[key] = value
        else:
            total.pop(key, None)
    return total


def split_rows(forms: Iterable[LinearForm], free: Collection[Generator]) -> list[LinearRow]:
    """The coefficients of the monomials in symbols that nothing else depends on."""
    rows: list[LinearRow] = []
    for form in forms:
        budget.check()
        parts: dict[object, LinearRow] = {}
        for key, coefficient in row_of(form).items():
            for monomial, part in coefficient.collect(free).items():
                parts.setdefault(monomial, {})[key] = part
        rows += parts.values()
    distinct = {}
    for row in rows:
        if len(row) == 1:
            row = {key: c.primitive() for key, c in row.items()}
        distinct[frozenset(row.items())] = row
    return list(distinct.values())
