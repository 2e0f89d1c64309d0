"""Differential invariants of an algebra, and invariant systems written in them."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from operator import mul

from classify.determining.basis import Vector, scaled
from classify.jets.prolongation import Prolongation
from classify.problems.members import Component, Members
from classify.problems.model import Model
from diffalg.algebra import (
    Element,
    Polynomial,
    Span,
    Symbol,
    accumulate,
    add_all,
    inverse,
    largest_minor,
    rank,
    vector_field,
)
from diffalg.errors import Unfinished
from diffalg.functions import Substitution, denominators, solve_system, substitute
from diffalg.integration import find_charts
from diffalg.notation import write
from diffalg.runtime import budget, limits

Field = dict[Symbol, Element]


@dataclass
class InvariantSet:
    variables: list[Symbol]
    prolonged: list[Vector]
    count: int  # how many a complete set has
    found: list[Element]
    critical: list[Polynomial]  # unless one vanishes identically, the set is regular and complete


def _is_new_direction(
    field: Field, kept: list[Field], simplify: Callable[[Element], Element]
) -> bool:
    """Elimination, in which the constraints apply to each product."""
    echelon: list[tuple[Symbol, Field]] = []
    for rest in map(dict, [*kept, field]):
        for pivot, row in echelon:
            if pivot in rest:
                accumulate(rest, row, -rest[pivot] / row[pivot])
                rest = {z: c for z, entry in rest.items() if (c := simplify(entry))}
        if not rest:
            return False
        echelon.append((min(rest, key=lambda z: rest[z].size), rest))
    return True


def _involutive(
    fields: list[Field], variables: list[Symbol], simplify: Callable[[Element], Element]
) -> list[Field]:
    """Independent fields that span the same distribution as these and all their commutators."""
    kept = list[Field]()
    waiting = sorted(fields, key=lambda f: sum(c.size for c in f.values()))
    for field in waiting:
        if _is_new_direction(field, kept, simplify):
            for other in kept:
                first, second = (vector_field(variables[0].ring, f) for f in (field, other))
                zero = variables[0].ring.zero
                waiting.append(
                    {
                        z: c
                        for z in variables
                        if (c := simplify(first(other.get(z, zero)) - second(field.get(z, zero))))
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


def _is_invariant(candidate: Element, found: InvariantSet, component: Component) -> bool:
    gradient = [candidate.diff(z) for z in found.variables]
    products = (map(mul, vector, gradient) for vector in found.prolonged)
    if component.is_singular([candidate]):
        return False
    return all(component.vanishes(add_all(candidate.ring, terms)) for terms in products)


def class_invariants(
    members: Members, fields: Sequence[Vector], order: int
) -> tuple[InvariantSet, list[Component]]:
    """Invariants for all the members, and the components that have more than these."""
    options = [_invariants(component, fields, order) for component in members.maximal]
    counts = [option.count for option in options]
    if len(options) == 1:
        return options[0], []
    unconstrained = Members(replace(members.model, constraints=[])).components[0]
    common = []
    for option in [_invariants(unconstrained, fields, order), *options]:
        prolonged = _prolonged(members.model, fields, option.variables)
        option = replace(option, prolonged=prolonged, count=min(counts))
        kept = [
            i for i in option.found if all(_is_invariant(i, option, c) for c in members.maximal)
        ]
        critical = [p for own in (option, *options) for p in own.critical]
        common.append(replace(option, found=kept, critical=critical))
    best = max(common, key=lambda option: len(option.found))
    richer = [
        c for c, count in zip(members.maximal, counts, strict=True) if count > len(best.found)
    ]
    return replace(best, count=len(best.found)), richer


def _prolonged(model: Model, fields: Sequence[Vector], variables: list[Symbol]) -> list[Vector]:
    prolongations = (Prolongation(model.space, field) for field in fields)
    return [[prolongation.along(z) for z in variables] for prolongation in prolongations]


def _critical(
    spanning: list[Field], found: list[Element], variables: list[Symbol]
) -> list[Polynomial]:
    """The poles of the invariants, and where they or the fields lose their rank."""
    zero = variables[0].ring.zero
    fields = [[field.get(z, zero) for z in variables] for field in spanning]
    gradients = [[invariant.diff(z) for z in variables] for invariant in found]
    minors = [*largest_minor(fields).value, *largest_minor(gradients).value]
    return [*denominators(found), *(minor.numerator for minor in minors)]


def _invariants(component: Component, fields: Sequence[Vector], order: int) -> InvariantSet:
    """Those of the algebra that the fields generate, for the generic member of a component."""
    model, space, ring = component.model, component.model.space, component.model.space.ring
    variables = space.ordered([*space.independent, *map(space.symbol, space.up_to(order))])
    prolonged = [list(map(component.simplify, v)) for v in _prolonged(model, fields, variables)]
    sparse = [{z: c for z, c in zip(variables, vector, strict=True) if c} for vector in prolonged]
    spanning = _involutive(sparse, variables, component.simplify)
    count, candidates = len(variables) - len(spanning), _first_integrals(spanning, variables)
    span, found = Span(), []
    for candidate in candidates:
        gradient = [candidate.diff(z) for z in variables]
        invariant = all(component.vanishes(add_all(ring, map(mul, v, gradient))) for v in prolonged)
        if invariant and span.add(dict(enumerate(gradient))) is None:
            found.append(candidate)
    found = [scaled(space, [invariant], variables, whole=True)[0] for invariant in found]
    found.sort(key=lambda e: (max(map(space.weight, e.symbols)), e.size, write(space, e)))
    return InvariantSet(variables, prolonged, count, found, _critical(spanning, found, variables))


def rewrite(
    model: Model, invariants: InvariantSet, names: Sequence[Symbol]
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
        sorted(itertools.product((0, 1), repeat=min(len(free), 12)), key=sum),
        limits.MAX_CROSS_SECTIONS,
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
