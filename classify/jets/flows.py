"""One-parameter groups of vector fields."""

from collections.abc import Mapping

from diffalg.algebra import Element, Ranking, Symbol, Unknown, add_all, inverse
from diffalg.elimination import row_of
from diffalg.errors import Undecided
from diffalg.functions import Substitution, closed_form, solve_for, substitute
from diffalg.integration import solve_linear


def _affine_block(rates: dict[Symbol, Element], time: Symbol) -> list[Element] | None:
    """Solve z' = A*z + b, where A and b may depend on time, from the present values of z."""
    ring, moving = time.ring, list(rates)
    matrix = [[rate.diff(z) for z in moving] for rate in rates.values()]
    if any(entry.depends_on(z) for row in matrix for entry in row for z in moving):
        return None
    unknowns = [Unknown(ring.dummy_name(), (time,)) for _ in moving]
    ranking = Ranking(ring, [time], [unknowns, [Unknown(ring.dummy_name())]])
    *keys, one = ranking.base.values()
    rows = []
    for key, rate, row in zip(keys, rates.values(), matrix, strict=True):
        rest = rate - add_all(
            ring, (entry * z.element for entry, z in zip(row, moving, strict=True))
        )
        rows.append(
            row_of(
                dict(zip(keys, row, strict=True)) | {key + ranking.steps[0]: -ring.one, one: rest}
            )
        )
    parts = solve_linear(ranking, rows)
    if any(part.functions for part in parts):
        return None
    start = inverse(
        [[substitute(value, {time: ring.zero}) for value in part.values] for part in parts]
    )
    initial = [z.element for z in moving] + [ring.one]
    weights = [
        add_all(ring, (value * row[j] for value, row in zip(initial, start, strict=True)))
        for j in range(len(parts))
    ]
    return [
        add_all(ring, (w * part.values[i] for w, part in zip(weights, parts, strict=True)))
        for i in range(len(moving))
    ]


def _separable(z: Symbol, rate: Element, time: Symbol) -> list[Element] | None:
    if rate.depends_on(time) or (clock := closed_form(1 / rate, z)) is None:
        return None
    later = z.ring.dummy()
    value = solve_for(substitute(clock, {z: later.element}) - clock - time.element, later)
    return None if value is None or substitute(value, {time: z.ring.zero}) != z.element else [value]


def flow(field: Mapping[Symbol, Element], time: Symbol) -> dict[Symbol, Element] | None:
    """Where each coordinate is after some time, or None if no rule gives a closed form."""
    solved = {z: z.element for z, rate in field.items() if not rate}
    while waiting := [z for z in field if z not in solved]:
        blocks = []
        for z in waiting:  # the smallest set of coordinates that moves on its own goes first
            block = [z]
            for member in block:
                block += [
                    other
                    for other in waiting
                    if other not in block and field[member].depends_on(other)
                ]
            blocks.append(block)
        block = min(blocks, key=len)
        put = Substitution(time.ring, solved)
        rates = {z: put(field[z]) for z in block}
        try:
            values = _affine_block(rates, time) or (
                _separable(block[0], rates[block[0]], time) if len(block) == 1 else None
            )
        except (ArithmeticError, Undecided):
            return None
        if values is None:
            return None
        solved |= dict(zip(block, values, strict=True))
    return {z: solved[z] for z in field}
