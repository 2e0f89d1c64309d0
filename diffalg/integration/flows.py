"""Coordinates along linear flows, where no two components of a field give an invariant alone."""

from collections.abc import Iterator

from diffalg.algebra import Element, Span, Symbol, add_all, inverse, vector_field
from diffalg.functions import exp, substitute
from diffalg.integration.ode import antiderivative, fundamental_system
from diffalg.integration.operators import derivatives

Field = dict[Symbol, Element]
Coordinates = tuple[list[Element], list[Symbol]]  # new variables, and those that they may replace


def _affine_blocks(field: Field, clock: Symbol | None = None) -> list[list[Symbol]]:
    """Sets of several variables whose rates are affine in them, and hold no other that moves."""
    moving = [z for z in field if z is not clock]
    blocks = {}
    for start in moving:
        block = [start]
        for member in block:
            block += [z for z in moving if z not in block and field[member].depends_on(z)]
        slopes = (field[y].diff(z) for y in block for z in block)
        if len(block) > 1 and all(slope.symbols.isdisjoint(block) for slope in slopes):
            blocks[frozenset(block)] = [z for z in moving if z in block]
    return sorted(blocks.values(), key=len)


def _equation_of(
    field: Field, block: list[Symbol], start: Symbol
) -> tuple[list[Element], list[Element], Element]:
    """A variable's derivatives along the field, and the ODE that it obeys: operator and source."""
    ring, along = start.ring, vector_field(start.ring, field)
    span, chain = Span(), [start.element]
    while (combination := span.add({z: chain[-1].diff(z) for z in block})) is None:
        chain.append(along(chain[-1]))
    operator = [-combination.get(k, ring.zero) for k in range(len(chain) - 1)] + [ring.one]
    source = add_all(ring, (c * link for c, link in zip(operator, chain, strict=True)))
    return chain[:-1], operator, source


def timed_invariants(field: Field, clock: Symbol) -> Iterator[Coordinates]:
    """Constants of the motion of a linear system in the time `clock`. They are linear too."""
    if any(field[clock].depends_on(z) for z in field if z is not clock):
        return
    rates = {z: rate / field[clock] for z, rate in field.items()}
    for block in _affine_blocks(rates, clock):
        chain, operator, source = _equation_of(rates, block, block[0])
        if (solutions := fundamental_system(operator, clock)) is None:
            continue
        rows = inverse([derivatives(solution, clock, len(chain)) for solution in solutions])
        invariants = []
        for index, weight in enumerate(rows[-1]):
            if (drift := antiderivative(weight * source, clock)) is not None:
                terms = (link * row[index] for link, row in zip(chain, rows, strict=True))
                invariants.append(add_all(clock.ring, terms) - drift)
        if invariants:
            yield invariants, block


def polar_coordinates(field: Field) -> Iterator[Coordinates]:
    """For a spiral in a plane: the slope of the ray from its centre, and then an invariant."""
    for block in (block for block in _affine_blocks(field) if len(block) == 2):
        x, y = block
        (a, b), (c, d) = ([field[row].diff(z) for z in block] for row in block)
        if not (b and c and (area := a * d - b * c)):
            continue
        run = (d * field[x] - b * field[y]) / area
        rise = (a * field[y] - c * field[x]) / area
        slope = y.element
        growth = antiderivative((a + b * slope) / (c + (d - a) * slope - b * slope**2), y)
        if growth is not None:
            yield [rise / run, run * exp(-substitute(growth, {y: rise / run}))], [y, x]


def modes(field: Field) -> Iterator[Coordinates]:
    """Linear forms that move on their own or in pairs, as the characteristic polynomial factors.

    A pair takes two steps: first one form, and then its rate.
    """
    for block in _affine_blocks(field)[:1]:
        ring = block[0].ring
        for x in block:
            others = [z for z in block if z is not x and field[x].depends_on(z)]
            if len(others) > 1 and len(_equation_of(field, block, x)[0]) == 2:
                yield [field[x]], others
        unknown = ring.symbol("#exponent")
        for x in block:
            chain, operator, _ = _equation_of(field, block, x)
            whole = add_all(ring, (c * unknown.element**k for k, c in enumerate(operator)))
            factors = [f for f, _ in whole.numerator.factors() if 0 < f.degree(unknown) < 3]
            for factor in sorted(factors, key=lambda f: f.degree(unknown)):
                parts = (whole.numerator / factor).coefficients(unknown)
                form = add_all(ring, (chain[k] * Element(c) for k, c in parts.items()))
                form -= substitute(form, dict.fromkeys(block, ring.zero))
                if len(form.symbols.intersection(block)) > 1:
                    yield [form], [z for z in block if form.depends_on(z)]
