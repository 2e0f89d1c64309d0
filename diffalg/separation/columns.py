"""Writes the rows with elements as a sum of products, column(x) * form(other variables)."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from math import gcd

from flint import fmpz_mat

from diffalg.algebra import Element, Generator, Monomial, Symbol, accumulate, from_terms
from diffalg.cases import System
from diffalg.elimination import Completion, Conditions, LinearForm, LinearRow, complete, row_of

Column = list[Element]  # one entry for each row that was separated
Relation = dict[int, Element]  # coefficients by column
_Place = tuple[int, Monomial]


@dataclass
class Separated:
    """The system is `rest` and sum(column * form) = 0. Only the columns hold the `variables`.

    Both may hold a `passive` variable. A relation between the columns then has functions of it as
    its coefficients.
    """

    variables: list[Symbol]
    columns: list[Column]
    forms: list[LinearForm]
    rest: System
    passive: Symbol | None = None

    def product_rows(self) -> list[LinearRow]:
        """The equations that the columns and their linear forms multiply out to."""
        totals = [LinearForm() for _ in self.columns[0]]
        for column, form in zip(self.columns, self.forms, strict=True):
            for total, entry in zip(totals, column, strict=True):
                accumulate(total, form, entry)
        return list(filter(None, map(row_of, totals)))

    def rows_under(self, relations: Iterable[Relation]) -> list[LinearRow]:
        """The coefficients of the independent columns, if there are just these relations.

        Each has 1 at its last column, and otherwise holds only independent ones.
        """
        totals = dict(enumerate(map(dict, self.forms)))
        for relation in relations:
            form = totals.pop(max(relation))
            for other in relation.keys() & totals.keys():
                accumulate(totals[other], form, -relation[other])
        return list(filter(None, map(row_of, totals.values())))

    def is_upper(self, row: LinearRow) -> bool:
        """Whether the row has an unknown that depends on the variables."""
        unknowns = map(self.rest.linear_ranking.unknown, row)
        return any(x in unknown.arguments for unknown in unknowns for x in self.variables)

    def upper_rows(self) -> list[LinearRow]:
        """They are complete as they stand, whatever the member."""
        return [row for row in self.rest.rows if self.is_upper(row)]

    def lower_rows(self) -> list[LinearRow]:
        """The remaining equations that are not `is_upper`."""
        return [row for row in self.rest.rows if not self.is_upper(row)]


def _generators(row: LinearRow) -> set[Generator]:
    return {g for coefficient in row.values() for g in coefficient.degrees}


def _own_variables(system: System, row: LinearRow) -> set[Symbol]:
    """The arguments of the elements in a row, as far as no unknown in it shares any of them."""
    bound = {x for key in row for x in system.linear_ranking.unknown(key).arguments}
    elements = [g for g in _generators(row) if system.elements.rank(g) and g.arguments]
    return {x for g in elements if bound.isdisjoint(g.symbols) for x in g.symbols}


def _is_separable(system: System, row: LinearRow, variables: set[Symbol]) -> bool:
    others = set(system.linear_ranking.variables) - variables
    return (
        not variables.isdisjoint(_own_variables(system, row))
        and all(variables.isdisjoint(system.linear_ranking.unknown(key).arguments) for key in row)
        and all(
            variables.isdisjoint(g.symbols) or others.isdisjoint(g.symbols)
            for g in _generators(row)
        )
    )


def _terms(
    rows: list[LinearRow], is_inner: Callable[[Generator], bool]
) -> dict[_Place, dict[_Place, int]]:
    """For each unknown with its outer factor, the terms of its column."""
    found: dict[_Place, dict[_Place, int]] = {}
    for index, row in enumerate(rows):
        for key in sorted(row):
            for monomial, number in row[key].terms():
                inner = tuple(power for power in monomial if is_inner(power[0]))
                outer = tuple(power for power in monomial if power not in inner)
                found.setdefault((key, outer), {})[index, inner] = number
    return found


def products(
    system: System,
    rows: list[LinearRow],
    is_inner: Callable[[Generator], bool],
    is_late: Callable[[Generator], bool] = lambda generator: False,
) -> list[tuple[Column, LinearForm]]:
    """The columns hold the inner generators. They are in reduced echelon form, simplest first."""
    ring, rank = system.elements.ring, system.elements.rank
    terms = _terms(rows, is_inner)

    def complexity(place: _Place) -> tuple[bool, bool, int, int, list[tuple[int, int]], int]:
        line, monomial = place
        highest = max((rank(g) for g, _ in monomial), default=0)
        powers = [(g.index, count) for g, count in monomial]
        late = any(is_late(g) for g, _ in monomial)
        return late, bool(highest), sum(count for _, count in monomial), highest, powers, -line

    def term(monomial: Monomial, number: int) -> Element:
        return Element(from_terms(ring, [(monomial, number)]))

    places = sorted({p for column in terms.values() for p in column}, key=complexity, reverse=True)
    matrix = fmpz_mat([[column.get(place, 0) for place in places] for column in terms.values()])
    echelon, _, count = matrix.rref()
    found = []
    for numbers in reversed(echelon.tolist()[:count]):
        shared = gcd(*map(int, numbers)) * (1 if next(filter(None, numbers)) > 0 else -1)
        own = {place: int(n) // shared for place, n in zip(places, numbers, strict=True) if n}
        column, form, pivot = [ring.zero] * len(rows), LinearForm(), next(iter(own))
        for (line, monomial), number in own.items():
            column[line] += term(monomial, number)
        for (key, outer), old in terms.items():
            if pivot in old:
                accumulate(form, {key: term(outer, old[pivot])}, ring.one / own[pivot])
        found.append((column, form))
    return found


def _complete_upper_rows(separated: Separated) -> list[LinearRow] | None:
    """Returns the conditions that they put on the other unknowns, or None if they need a split."""
    rest, lower = separated.rest, separated.lower_rows()
    conditions = Conditions.settled(rest.elements, [], rest.nonzero)
    plain = [
        row for row in lower if not any(map(conditions.pivots.involves_unknowns, row.values()))
    ]
    known = complete(rest.linear_ranking, plain)[0]
    completion = Completion(rest.linear_ranking, conditions, separated.upper_rows() + plain)
    question = completion.settle()
    rows = completion.present_rows()
    upper = [row for row in rows if separated.is_upper({max(row): row[max(row)]})]
    separated.rest = replace(rest, rows=upper + lower)
    new = [row for row in rows if row not in upper and known.reduce(row)]
    return None if conditions.pivots.unproved or (question and not new) else new


def separate(system: System) -> Separated | None:
    """None if no row separates, or if the other rows need splits of their own."""
    options = [
        (variables, [row for row in system.rows if _is_separable(system, row, variables)])
        for variables in (_own_variables(system, row) for row in system.rows)
    ]
    variables, rows = max(options, key=lambda o: (len(o[1]), len(o[0])), default=(set(), []))
    if not rows:
        return None

    others = set(system.elements.variables) - variables
    pairs = products(system, rows, lambda generator: others.isdisjoint(generator.symbols))
    separated = Separated(
        [x for x in system.elements.variables if x in variables],
        [column for column, _ in pairs],
        [form for _, form in pairs],
        replace(system, rows=[row for row in system.rows if row not in rows]),
    )
    conditions = _complete_upper_rows(separated)
    if not conditions:
        return None if conditions is None else separated
    if any(row in system.rows for row in conditions):
        return None
    return separate(replace(system, rows=[*separated.rest.rows, *rows, *conditions]))
