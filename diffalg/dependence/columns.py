"""Writes the rows with elements as a sum of products, column(x) * form(other variables)."""

from __future__ import annotations

from dataclasses import dataclass, replace

from diffalg.algebra.element import Element
from diffalg.algebra.generators import Generator, Symbol
from diffalg.algebra.matrices import Span, accumulate, coordinates
from diffalg.algebra.polynomial import Monomial, from_terms
from diffalg.cases.spine import System
from diffalg.elimination.conditions import Conditions
from diffalg.elimination.linear import Completion, complete
from diffalg.elimination.rows import Form, Row, row_of

Column = list[Element]  # one entry for each row that was separated


@dataclass
class Separated:
    """The system is `rest` and sum(column * form) = 0. Only the columns hold the `variables`."""

    variables: list[Symbol]
    columns: list[Column]
    forms: list[Form]
    rest: System

    def product_rows(self) -> list[Row]:
        totals = [Form() for _ in self.columns[0]]
        for column, form in zip(self.columns, self.forms, strict=True):
            for total, entry in zip(totals, column, strict=True):
                accumulate(total, form, entry)
        return list(filter(None, map(row_of, totals)))

    def is_upper(self, row: Row) -> bool:
        """Whether the row has an unknown that depends on the variables."""
        assert self.rest.unknowns is not None
        unknowns = map(self.rest.unknowns.unknown, row)
        return any(x in unknown.arguments for unknown in unknowns for x in self.variables)

    def upper_rows(self) -> list[Row]:
        """They are complete as they stand, whatever the member."""
        return [row for row in self.rest.rows if self.is_upper(row)]

    def lower_rows(self) -> list[Row]:
        return [row for row in self.rest.rows if not self.is_upper(row)]


def _generators(row: Row) -> set[Generator]:
    return {g for coefficient in row.values() for g in coefficient.degrees}


def _own_variables(system: System, row: Row) -> set[Symbol]:
    """The arguments of the elements in a row, as far as no unknown in it shares any of them."""
    assert system.unknowns is not None
    bound = {x for key in row for x in system.unknowns.unknown(key).arguments}
    elements = [g for g in _generators(row) if system.elements.rank(g) and g.arguments]
    return {x for g in elements if bound.isdisjoint(g.symbols) for x in g.symbols}


def _is_separable(system: System, row: Row, variables: set[Symbol]) -> bool:
    assert system.unknowns is not None
    others = set(system.unknowns.variables) - variables
    return (
        not variables.isdisjoint(_own_variables(system, row))
        and all(variables.isdisjoint(system.unknowns.unknown(key).arguments) for key in row)
        and all(
            variables.isdisjoint(g.symbols) or others.isdisjoint(g.symbols)
            for g in _generators(row)
        )
    )


def _products(system: System, rows: list[Row], variables: set[Symbol]) -> list[tuple[Column, Form]]:
    ring, others = system.elements.ring, set(system.elements.variables) - variables
    outer = {g for row in rows for g in _generators(row) if not others.isdisjoint(g.symbols)}
    columns: dict[tuple[int, Monomial], Column] = {}
    for index, row in enumerate(rows):
        for key in sorted(row):
            for monomial, part in row[key].collect(outer).items():
                columns.setdefault((key, monomial), [ring.zero] * len(rows))[index] = Element(part)
    return [
        (column, {key: Element(from_terms(ring, [(monomial, 1)]))})
        for (key, monomial), column in columns.items()
    ]


def _complete_upper_rows(separated: Separated) -> bool:
    """False if they need a split, or put a condition on the other unknowns."""
    rest, lower = separated.rest, separated.lower_rows()
    assert rest.unknowns is not None
    conditions = Conditions.settled(rest.elements, [], rest.nonzero)
    plain = [
        row for row in lower if not any(map(conditions.pivots.involves_unknowns, row.values()))
    ]
    known = complete(rest.unknowns, plain)[0]
    completion = Completion(rest.unknowns, conditions, separated.upper_rows() + plain)
    if completion.settle() is not None or conditions.pivots.unproved:
        return False
    rows = completion.basis.rows()
    upper = [row for row in rows if separated.is_upper({max(row): row[max(row)]})]
    separated.rest = replace(rest, rows=upper + lower)
    return not any(known.reduce(row) for row in rows if row not in upper)


def separate(system: System) -> Separated | None:
    """With the simplest columns first, and none that is a rational combination of the others."""
    options = [
        (variables, [row for row in system.rows if _is_separable(system, row, variables)])
        for variables in (_own_variables(system, row) for row in system.rows)
    ]
    variables, rows = max(options, key=lambda o: (len(o[1]), len(o[0])), default=(set(), []))
    if not rows:
        return None

    def complexity(product: tuple[Column, Form]) -> tuple[bool, int, int, int]:
        entries = [entry.numerator for entry in product[0] if entry]
        rank = max((system.elements.rank(g) for p in entries for g in p.degrees), default=0)
        return bool(rank), max(p.total_degree() for p in entries), sum(map(len, entries)), rank

    products = sorted(_products(system, rows, variables), key=complexity)
    span, kept = Span(), dict[int, tuple[Column, Form]]()
    for index, vector in enumerate(coordinates([column for column, _ in products])):
        if (combination := span.add(vector)) is None:
            kept[index] = products[index]
        for earlier, factor in (combination or {}).items():
            accumulate(kept[earlier][1], products[index][1], factor)
    separated = Separated(
        [x for x in system.elements.variables if x in variables],
        [column for column, _ in kept.values()],
        [form for _, form in kept.values()],
        replace(system, rows=[row for row in system.rows if row not in rows]),
    )
    return separated if _complete_upper_rows(separated) else None
