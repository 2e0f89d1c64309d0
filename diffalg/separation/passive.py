"""Columns for a row whose unknowns share one variable with the functions in it.

The row xi(x)*f_x + eta(x)*f_u = 0 for f(x, u) does not separate by x and u. But at each value of
the *passive* variable x it separates by u. So its columns are independent over the functions of x,
and then every form vanishes, or else f obeys a template with such functions as its weights.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations

from diffalg.algebra import Applied, Element, Generator, Symbol, quotient
from diffalg.cases import System
from diffalg.elimination import LinearRow, derive_row, eliminate
from diffalg.separation.columns import Separated, products
from diffalg.separation.templates import simplified


def _calls(system: System, row: LinearRow) -> list[Applied]:
    generators = dict.fromkeys(g for coefficient in row.values() for g in coefficient.degrees)
    return [g for g in generators if isinstance(g, Applied) and system.elements.rank(g)]


def _order(system: System, row: LinearRow) -> int:
    return max((sum(call.orders) for call in _calls(system, row)), default=0)


def _lower_row(system: System, row: LinearRow, source: LinearRow) -> LinearRow | None:
    """The row less a derivative of the source, if that lowers its order in the elements."""
    ranking, order = system.linear_ranking, _order(system, row)
    if order != _order(system, source) + 1:
        return None
    highest = [call for call in _calls(system, row) if sum(call.orders) == order]
    for direction in range(len(ranking.variables)):
        derived = derive_row(ranking, source, direction)
        for key in sorted(row.keys() & derived.keys()):
            if (
                any(map(row[key].degree, highest))
                and quotient(row[key], derived[key]).is_rational()
            ):
                rest = eliminate(row, derived, key)
                if _order(system, rest) < order:
                    return rest
    return None


def _lowered(system: System) -> System:
    for row, source in permutations(system.rows, 2):
        rest = _lower_row(system, row, source)
        if rest is not None:
            rows = [rest if other is row else other for other in system.rows]
            return _lowered(replace(system, rows=list(filter(None, rows))))
    return system


def _separations(system: System, row: LinearRow) -> Iterator[Separated]:
    """By one argument of a function, if one other variable is left in the columns."""
    ranking = system.linear_ranking
    bound = {x for key in row for x in ranking.unknown(key).arguments}
    generators = {g for coefficient in row.values() for g in coefficient.degrees}
    arguments = {x for call in _calls(system, row) for x in call.symbols}
    for variable in (x for x in ranking.variables if x in arguments - bound):
        inner = {g for g in generators if variable in g.symbols}
        others = [x for x in ranking.variables if any(x in g.symbols for g in inner)]
        others.remove(variable)
        if len(others) == 1:
            yield _separated(system, row, variable, others[0])


def _is_late(generator: Generator, passive: Symbol) -> bool:
    """A derivative by the passive variable makes a template a PDE, so it comes last."""
    if not isinstance(generator, Applied):
        return False
    pairs = zip(generator.arguments, generator.orders, strict=True)
    return any(order and argument.depends_on(passive) for argument, order in pairs)


def _separated(system: System, row: LinearRow, variable: Symbol, passive: Symbol) -> Separated:
    pairs = products(system, [row], lambda g: variable in g.symbols, lambda g: _is_late(g, passive))
    rest = replace(system, rows=[other for other in system.rows if other is not row])
    columns, forms = [column for column, _ in pairs], [form for _, form in pairs]
    return Separated([variable], columns, forms, rest, passive)


def _cost(separated: Separated) -> tuple[int, int, int]:
    """The functions come one at a time, and their ODEs before their PDEs."""

    def calls(entry: Element) -> list[Applied]:
        return [g for g in entry.generators if isinstance(g, Applied)]

    passive = separated.passive
    entries = [entry for (entry,) in separated.columns if calls(entry)]
    names = {call.name for entry in entries for call in calls(entry)}
    late = [e for e in entries if passive and any(_is_late(call, passive) for call in calls(e))]
    return len(names), len(late), len(entries)


def narrowest_with_passive(system: System) -> Separated | None:
    """None if no row separates so."""
    if all(len(element.arguments) < 2 for element in system.elements.unknowns):
        return None
    system = _lowered(simplified(system))
    options = [own for row in system.rows for own in _separations(system, row)]
    return min(options, key=_cost, default=None)
