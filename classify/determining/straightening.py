"""The determining equations of symmetries, solved in coordinates that suit a known symmetry.

There the equations do not depend on one variable, or only as Euler's equation does.
"""

from dataclasses import replace
from functools import reduce

from diffalg.algebra import Element, Ranking, Symbol, vector_field
from diffalg.elimination import LinearRow
from diffalg.functions import Substitution
from diffalg.integration import (
    Chart,
    Genericity,
    Part,
    State,
    find_charts,
    solve_linear,
    timing_chart,
    transform_rows,
)

Field = dict[Symbol, Element]


def pushed(field: Field, chart: Chart) -> Field:
    """The field in the chart."""
    ring = chart.symbol.ring
    put = Substitution(ring, {chart.symbol: chart.inverse})
    moved = field | {chart.symbol: vector_field(ring, field)(chart.invariant)}
    return {z: put(rate) for z, rate in moved.items() if rate}


def _straightening(field: Field, parameter: Symbol | None = None) -> list[Chart] | None:
    """Charts that leave the field one component, and make that constant or linear."""
    charts: list[Chart] = []
    most = 2 * len(field)
    while len(field) > 1:
        first = next(find_charts(field, parameter), None)
        if first is None or len(charts) > most:
            return None
        charts += first.steps()
        field = reduce(pushed, first.steps(), field)
    ((variable, rate),) = field.items()
    return [*charts, *filter(None, [timing_chart(variable, rate)])]


def _with_second(charts: list[Chart], first: Field, others: list[Field]) -> list[Chart] | None:
    """More charts that straighten another field too, along another variable."""
    straight = reduce(pushed, charts, first)
    for other in others:
        moved = reduce(pushed, charts, other)
        parameter = next((z for z in moved if z not in straight), None)
        if parameter is None or not (more := _straightening(moved, parameter)):
            continue
        if reduce(pushed, more, straight) == straight:
            return [*charts, *more]
    return None


def suitable_coordinates(fields: list[Field]) -> list[list[Chart]]:
    """Lists of charts, each of which straightens one field or two. The most promising go first."""
    options = []
    for field in fields:
        if (charts := _straightening(field)) is None:
            continue
        both = _with_second(charts, field, [other for other in fields if other is not field])
        if chosen := both or charts:
            options.append((both is None, sum(chart.inverse.size for chart in chosen), chosen))
    return [chosen for *_, chosen in sorted(options, key=lambda option: option[:2])]


def _moved_system(
    ranking: Ranking, rows: list[LinearRow], chart: Chart, genericity: Genericity
) -> tuple[Ranking, list[LinearRow]]:
    """The equations for the components of the same fields in the chart."""
    state = State(ranking, ranking.unknowns, rows, genericity, 0)
    own = dict(zip(ranking.variables, state.ranking.base.values(), strict=True))
    slope = chart.invariant.diff(chart.symbol)
    old = {key: -chart.invariant.diff(z) / slope for z, key in own.items()}
    new = state.new_function(ranking.variables)
    replaced = own.pop(chart.symbol)
    old = {key: c for key, c in old.items() if c and key != replaced} | {new: 1 / slope}
    state.replace({state.ranking.unknown(replaced): old})
    order = [state.ranking.unknown(own.get(z, new)) for z in ranking.variables]
    fresh = Ranking(ranking.ring, ranking.variables, [order])
    renamed = [
        {fresh.key(state.ranking.unknown(k), state.ranking.counts(k)): c for k, c in row.items()}
        for row in state.rows
    ]
    return fresh, transform_rows(fresh, renamed, chart)


def _pulled(values: list[Element], variables: tuple[Symbol, ...], chart: Chart) -> list[Element]:
    ring = chart.symbol.ring
    field = dict(zip(variables, values, strict=True))
    field[chart.symbol] = vector_field(ring, field)(chart.inverse)
    return list(map(Substitution(ring, {chart.symbol: chart.invariant}), field.values()))


def solve_in_charts(
    ranking: Ranking, rows: list[LinearRow], charts: list[Chart], genericity: Genericity
) -> list[Part]:
    """The solutions there, in the given coordinates. There is one unknown for each of these."""
    for chart in charts:
        ranking, rows = _moved_system(ranking, rows, chart, genericity)
    parts = solve_linear(ranking, rows, genericity, quadratures=True)
    for chart in reversed(charts):
        parts = [replace(p, values=_pulled(p.values, ranking.variables, chart)) for p in parts]
    return parts
