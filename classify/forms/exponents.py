"""Determining equations in which a function stands inside another, as n does in u**n(x).

Conditions on n do not reach inside. They need not, once it is known that n is no constant: then the
power is independent of everything else, whatever n is. So is exp(n(x)*u), if n is not 0.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from itertools import combinations

from classify.jets.ansatz import split_rows
from diffalg.algebra import Element, Generator, Polynomial, Ranking, Symbol, from_terms, quotient
from diffalg.elimination import LinearForm, LinearRow, form_of, row_of
from diffalg.errors import Unfinished
from diffalg.families import FunctionFamily, calls_in
from diffalg.functions import Exp, Log, Root, Substitution, stands_plainly


def _generators(form: LinearForm) -> list[Generator]:
    return sorted({g for coefficient in form.values() for g in coefficient.nested_generators()})


def _holds_function(generator: Generator) -> bool:
    return bool(calls_in(list(generator.arguments)))


def _unshifted(form: LinearForm, u: Symbol) -> LinearForm:
    """With u in place of u + b(x) under a logarithm or root."""
    for generator in _generators(form):
        if isinstance(generator, Log | Root) and _holds_function(generator):
            (argument,) = generator.arguments
            slope = argument.diff(u)
            if slope.is_rational() and slope:
                put = Substitution(u.ring, {u: u.element + (u.element - argument) / slope})
                return {key: put(coefficient) for key, coefficient in form.items()}
    return form


def generic_split(ranking: Ranking, forms: Iterable[LinearForm]) -> list[LinearRow]:
    """For generic parameters, different functions of the free variables are all independent."""
    rows = []
    for form in forms:
        bound = {x for key in form for x in ranking.unknown(key).arguments}
        free = set(ranking.variables) - bound
        generators = {g for entry in form.values() for g in entry.generators}
        rows += split_rows([form], {g for g in generators if not g.symbols.isdisjoint(free)})
    return rows


class InnerFunctions:
    """A form of a family's determining system, whose unknowns do not have the `free` variables."""

    def __init__(self, family: FunctionFamily, form: LinearForm, free: Collection[Symbol]) -> None:
        self.family = family
        arguments = {x for call in calls_in(list(form.values())) for x in call.symbols}
        self._explicit = [u for u in family.variables if u in free and u not in arguments]
        for u in self._explicit:
            form = _unshifted(form, u)
        self.form, self._free = form, [u for u in family.variables if u in free]
        bound = set(family.variables).difference(free)
        powers = [g for entry in form.values() for g in entry.generators if isinstance(g, Exp)]
        mixed = [g for g in powers if g.symbols & bound and not g.symbols.isdisjoint(free)]
        self.powers = sorted(set(mixed))

    def pivots(self) -> Iterator[Polynomial]:
        """If none vanishes, the different products of the `powers` are independent."""
        ring = self.family.ring
        entries = row_of(self.form).values()
        monomials = dict.fromkeys(
            [(), *(m for entry in entries for m in entry.collect(self.powers))]
        )
        products = [from_terms(ring, [(monomial, 1)]) for monomial in monomials]
        for first, second in combinations(products, 2):
            yield self._pivot(quotient(first, second))

    def _pivot(self, ratio: Element) -> Polynomial:
        for u in self._free:
            exponent = u.element * ratio.diff(u) / ratio
            slopes = [exponent.diff(u), *map(exponent.diff, self.family.variables)]
            slope = next(filter(None, slopes), None)
            if slope is not None and stands_plainly(slope, self.family.functions):
                return slope.numerator
        raise Unfinished("no rule says when its powers are independent")

    def forms(self) -> list[LinearForm] | None:
        """Equivalent ones, where no pivot vanishes. None if functions stand inside others."""
        if not self.powers:
            forms, allowed = [self.form], self.powers
        elif all(g.symbols.intersection(self._free) <= set(self._explicit) for g in self.powers):
            forms = list(map(form_of, split_rows([self.form], self.powers)))
            allowed = []
        else:  # an arbitrary function may be any power, so the form cannot be split by those
            forms, allowed = [self.form], self.powers[:1]
        calls = {g for form in forms for entry in form.values() for g in entry.generators}
        functions = self.family.functions
        is_plain = all(g in allowed or stands_plainly(g.element, functions) for g in calls)
        return forms if is_plain else None
