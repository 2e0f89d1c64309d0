"""Differential invariants of an algebra, and invariant systems written in them."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

from classify.determining.basis import Vector, scaled
from classify.jets.prolongation import Prolongation
from classify.model import Model
from diffalg import budget
from diffalg.algebra.derivation import vector_field
from diffalg.algebra.element import Element, add_all
from diffalg.algebra.generators import Symbol
from diffalg.algebra.inversion import solve_system
from diffalg.algebra.matrices import Span, inverse, rank
from diffalg.algebra.substitution import Substitution, substitute
from diffalg.errors import Unfinished
from diffalg.integration.characteristics import find_charts
from diffalg.notation.printer import write

Field = dict[Symbol, Element]

_MAX_CROSS_SECTIONS = 256


@dataclass
class Invariants:
    variables: list[Symbol]
    prolonged: list[Vector]
    count: int  # how many a complete set has
    found: list[Element]


def _involutive(fields: list[Field], variables: list[Symbol]) -> list[Field]:
    """Independent fields that span the same distribution as these and all their commutators."""
    span = Span()
    kept = list[Field]()
    waiting = sorted(fields, key=lambda f: sum(c.size for c in f.values()))
    for field in waiting:
        if span.add(field) is None:
            for other in kept:
                first, second = (vector_field(variables[0].ring, f) for f in (field, other))
                zero = variables[0].ring.zero
                waiting.append(
                    {
                        z: c
                        for z in variables
                        if (c := first(other.get(z, zero)) - second(field.get(z, zero)))
                    }
                )
            kept.append(field)
    return kept


def _on_section(fields: list[Field], variable: Symbol) -> list[Field] | None:
    """Once one field is d/d(variable), the others can be taken at any regular value of it."""
    for number in range(4):
        try:
            cut = [
                {
                    z: substitute(c, {variable: variable.ring.number(number)})
                    for z, c in f.items()
                    if z is not variable
                }
                for f in fields
            ]
        except ArithmeticError:
            continue
        span = Span()
        if all(span.add(field) is None for field in cut):
            return [{z: c for z, c in field.items() if c} for field in cut]
    return None


def _parameter(field: Field, meaning: dict[Symbol, Element]) -> Symbol | None:
    """The simplest coordinate that moves on its own. Invariants are built with its powers."""
    alone = [z for z in meaning if z in field and field[z].symbols <= {z}]
    return min(alone, key=lambda z: meaning[z].size, default=None)


def _first_integrals(fields: list[Field], variables: list[Symbol]) -> list[Element]:
    """Straighten one field after another. Each new coordinate keeps the symbol that it replaces."""
    ring, meaning = variables[0].ring, {z: z.element for z in variables}
    while fields:
        budget.check()
        fields = sorted(fields, key=lambda f: (len(f) > 1, sum(c.size for c in f.values())))
        if (
            len(fields[0]) == 1
            and (rest := _on_section(fields[1:], variable := next(iter(fields[0])))) is not None
        ):
            fields = rest
            del meaning[variable]
        elif len(fields[0]) > 1 and (
            chart := next(find_charts(fields[0], _parameter(fields[0], meaning)), None)
        ):
            meaning[chart.symbol] = substitute(chart.invariant, meaning)
            put = Substitution(ring, {chart.symbol: chart.inverse})
            moved = [
                field | {chart.symbol: vector_field(ring, field)(chart.invariant)}
                for field in fields
            ]
            fields = [{z: put(c) for z, c in field.items() if c} for field in moved]
        else:
            break
    return list(meaning.values())


def differential_invariants(model: Model, fields: Sequence[Vector], order: int) -> Invariants:
    """The invariants of the algebra that the fields generate. Constants count as generic."""
    space, ring = model.space, model.space.ring
    variables = space.ordered([*space.independent, *map(space.symbol, space.up_to(order))])
    prolonged = [
        [prolongation.along(z) for z in variables]
        for prolongation in (Prolongation(space, f) for f in fields)
    ]
    spanning = _involutive(
        [{z: c for z, c in zip(variables, vector, strict=True) if c} for vector in prolonged],
        variables,
    )
    count, candidates = len(variables) - len(spanning), _first_integrals(spanning, variables)
    span, found = Span(), []
    for candidate in candidates:
        gradient = [candidate.diff(z) for z in variables]
        invariant = not any(
            add_all(ring, (c * slope for c, slope in zip(vector, gradient, strict=True)))
            for vector in prolonged
        )
        if invariant and span.add(dict(enumerate(gradient))) is None:
            found.append(candidate)
    found = [scaled(space, [invariant], variables, whole=True)[0] for invariant in found]
    found.sort(key=lambda e: (max(map(space.weight, e.symbols)), e.size, write(space, e)))
    return Invariants(variables, prolonged, count, found)


def rewrite(
    model: Model, invariants: Invariants, names: Sequence[Symbol]
) -> tuple[list[Element], list[list[Element]]]:
    """The equations H in the named invariants, and the matrix with H = Gamma * equations.

    H is the system on a cross-section to the orbits, as in the replacement theorem.
    """
    ring, variables = model.space.ring, invariants.variables
    solved = solve_system(
        [i - name.element for i, name in zip(invariants.found, names, strict=True)], variables[::-1]
    )
    if solved is None:
        raise Unfinished("the invariants could not be solved for coordinates")
    free = [z for z in variables if z not in solved]
    back = dict(zip(names, invariants.found, strict=True))
    leaders = model.solved.leaders
    slopes = [[equation.diff(z) for z in leaders] for equation in model.equations]
    if len(leaders) != len(slopes) or rank(slopes) < len(slopes):
        raise Unfinished("Gamma needs one leading derivative for each equation")
    unslope = inverse(slopes)
    for numbers in itertools.islice(
        sorted(itertools.product((0, 1), repeat=min(len(free), 12)), key=sum), _MAX_CROSS_SECTIONS
    ):
        section = {
            z: ring.number(n)
            for z, n in itertools.zip_longest(free, numbers, fillvalue=0)
            if isinstance(z, Symbol)
        }
        try:
            point = section | {z: substitute(value, section) for z, value in solved.items()}
            rewritten = [substitute(equation, point) for equation in model.equations]
            expanded = [substitute(equation, back) for equation in rewritten]
        except ArithmeticError:
            continue
        gamma = [
            [
                add_all(ring, (e.diff(z) * row[j] for z, row in zip(leaders, unslope, strict=True)))
                for j in range(len(slopes))
            ]
            for e in expanded
        ]
        products = [
            add_all(ring, (g * e for g, e in zip(row, model.equations, strict=True)))
            for row in gamma
        ]
        if products == expanded and rank(gamma) == len(gamma):
            return rewritten, gamma
    raise Unfinished("no cross-section gives the system in the invariants")
