"""Point transformations outside the equivalence group, from the symmetries of one member.

A symmetry X that crosses the slice z = z0 can be straightened: take the time along its flow as the
new z, and carry the other coordinates along from the slice. The new equation is free of z, so it
is known once it is known on the slice, and there a few terms of the flow's series give it. So it
is an algebraic question which X give a member of the class, and which of those is the simplest.
This removes sources, drifts and potentials, and gives the projective maps.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import NamedTuple

from classify.jets.flows import flow
from classify.jets.prolongation import PointMap
from classify.jets.series import SeriesMap
from classify.jets.solved import NoSolvedForm
from classify.problems.model import Model
from diffalg.algebra import Element, Polynomial, Symbol, Unknown, add_all, vector_field
from diffalg.errors import Undecided
from diffalg.families import (
    FunctionFamily,
    Values,
    assignment,
    complexity,
    move,
    solve_conditions,
    solve_linearly,
)
from diffalg.functions import Root, Substitution, closed_form, inverse_map, is_real, substitute
from diffalg.runtime import budget, limits

Field = list[Element]


class Change(NamedTuple):
    """The new coordinates in the old ones, and the member of the class that they give."""

    forward: list[Element]
    values: Values


class Crossing(NamedTuple):
    """A combination of symmetries, with some `weights` left free."""

    field: Field
    weights: list[Symbol]


def _by_plain_variables(
    equation: Polynomial, member: Model, arguments: set[Symbol]
) -> list[Polynomial]:
    """Its coefficients in the derivatives that are no `arguments`, and stand in no function.

    Completion would keep it whole as long as it has a power with an unknown exponent.
    """
    inside = arguments.union(*(g.symbols for g in equation.degrees if g.arguments))
    plain = [jet for jet in member.space.ordered(equation.symbols) if jet not in inside]
    return list(equation.collect(plain).values())


def _members_with(
    whole: Model,
    member: Model,
    equations: list[Element],
    weights: Sequence[Symbol] = (),
    carried: Sequence[Element] = (),
) -> list[FunctionFamily]:
    """The members of the class with these equations. They may have `weights` in them."""
    ring = member.space.ring
    budget.check(sum(len(equation.numerator) for equation in equations))
    try:
        solved = replace(member, equations=equations).solve_for_leading(uniform=False)
    except NoSolvedForm:
        return []
    sought = {e.name: Unknown(ring.dummy_name(), e.moved(ring).arguments) for e in whole.elements}
    values = {name: unknown.element(ring) for name, unknown in sought.items()}
    put = assignment(ring, whole.space.ring, whole.elements, values)
    zero = [solved.on_solutions(put(equation)) for equation in whole.equations]
    zero += [put.of_polynomial(constraint) for constraint in whole.constraints]
    arguments = {a for unknown in sought.values() for a in unknown.arguments}
    arguments.update(member.space.coordinates)
    family = FunctionFamily(
        ring,
        variables=member.space.ordered(arguments.union(*(e.symbols for e in zero))),
        elements=[element.moved(ring) for element in whole.elements],
        values=values,
        parameters=[*sought.values(), *(Unknown(weight.name) for weight in weights)],
        zero=[part for e in zero for part in _by_plain_variables(e.numerator, member, arguments)],
        nonzero=[put.of_polynomial(p).numerator for p in whole.nonzero],
        carried=list(carried),
    )
    small = family.substituted({})
    found = [] if small is None else solve_conditions(small, guess=False)
    return [family for family in found if not family.zero and not family.functions]


def _coefficients(family: FunctionFamily) -> list[Element]:
    """Those with constants in them, of its formulas and then of what it carries."""
    found: list[Element] = []
    for value in [*family.values.values(), *family.carried]:
        moving = [g for g in value.numerator.degrees if not g.symbols.isdisjoint(family.variables)]
        found += map(Element, value.numerator.collect(moving).values())
    return [c for c in found if not c.symbols.isdisjoint(family.constants)]


def _zeros(family: FunctionFamily, polynomial: Polynomial) -> Iterator[FunctionFamily]:
    """Some subfamilies on which it vanishes. If it is linear in no constant, one is set to 0."""
    for factor, _ in polynomial.factors():
        solution = solve_linearly(family, factor)
        if solution is not None:
            special = family.substituted({solution.constant.name: solution.value})
            yield from filter(None, [special])
            return
    constants = [constant for constant in family.constants if polynomial.degree(constant)]
    if len(constants) > 1:
        yield from filter(None, [family.at_numbers({constants[0].name: 0})])


def _simplest(family: FunctionFamily) -> FunctionFamily | None:
    """The member in which as many terms as possible vanish."""
    for coefficient in _coefficients(family):
        for special in _zeros(family, coefficient.numerator):
            if (found := _simplest(special)) is not None:
                return found
    for number in (0, 1):
        found = family.at_numbers({constant.name: number for constant in family.constants})
        if found is not None and all(map(is_real, [*found.values.values(), *found.carried])):
            return found
    return None


class _Slice:
    """The straightenings from the slice on which the independent variable `z` is `start`."""

    def __init__(self, whole: Model, member: Model, z: Symbol, start: int) -> None:
        self.whole, self.member, self.z = whole, member, z
        self.space, self.ring = member.space, member.space.ring
        self.position = self.space.coordinates.index(z)
        self.start = self.ring.number(start)
        self.on_slice = Substitution(self.ring, {z: self.start})

    def crossing(self, fields: Sequence[Field], *, upright: bool) -> Crossing | None:
        """The general combination that crosses the slice at unit speed.

        If it is `upright`, it moves no other independent variable there.
        """
        ring = self.ring
        weights = [ring.dummy() for _ in fields]
        pairs = list(zip(weights, fields, strict=True))
        total = [
            add_all(ring, (weight.element * field[i] for weight, field in pairs))
            for i in range(len(self.space.coordinates))
        ]
        zero = [total[self.position] - 1]
        if upright:
            zero += [total[i] for i in range(len(self.space.independent)) if i != self.position]
        conditions = [self.on_slice(condition).numerator for condition in zero]
        unknowns = [Unknown(weight.name) for weight in weights]
        family = FunctionFamily(
            ring,
            self.space.coordinates,
            [],
            {},
            unknowns,
            [p for p in conditions if p],
            carried=total,
        )
        for solution in solve_conditions(family, guess=False)[:1]:
            field = [move(ring, component) for component in solution.carried]
            return Crossing(field, [ring.symbol(c.name) for c in solution.constants])
        return None

    def _new_equations(self, field: Field) -> list[Element]:
        """On the slice, from the series of the flow."""
        space = self.space
        symbols = {symbol for equation in self.member.equations for symbol in equation.symbols}
        order = max(1, *(jet.counts[self.position] for jet in space.jets_among(symbols)))
        along = vector_field(self.ring, dict(zip(space.coordinates, field, strict=True)))
        old = []
        for coordinate in space.coordinates:
            term, total = coordinate.element, self.on_slice(coordinate.element)
            for count in range(1, order + 1):
                term = along(term) / count
                total += self.on_slice(term) * self.z.element**count
            old.append(total)
        change = SeriesMap(space, old, self.z, order)
        at_start = Substitution(self.ring, {self.z: self.ring.zero})
        images = {s: at_start(change.image(s)) for s in space.ordered(symbols)}
        return [substitute(equation, images) for equation in self.member.equations]

    def _forward(self, field: Field) -> list[Element] | None:
        """The new coordinates, if the flow has a closed form."""
        space, z, time = self.space, self.z, self.ring.dummy()
        elapsed = {time: z.element - self.start}
        speed = field[self.position]
        if set(space.ordered(speed.symbols)) <= {z}:  # then z itself can serve as the time
            clock = closed_form(1 / speed, z)
            later = Substitution(self.ring, {z: time.element + self.start})
            pairs = zip(space.coordinates, field, strict=True)
            paths = flow({w: later(rate / speed) for w, rate in pairs if w is not z}, time)
            if clock is None or paths is None:
                return None
            old = [substitute(paths.get(w, z.element), elapsed) for w in space.coordinates]
            forward = inverse_map(space.coordinates, old)
            if forward is not None:
                forward[self.position] = clock
            return forward
        paths = flow(dict(zip(space.coordinates, field, strict=True)), time)
        if paths is None:
            return None
        old = [substitute(self.on_slice(path), elapsed) for path in paths.values()]
        return inverse_map(space.coordinates, old)

    def _has_root_of_constants(self, field: Field) -> bool:
        """Then its flow is real for only some members of the row."""
        roots = (g for entry in field for g in entry.nested_generators() if isinstance(g, Root))
        return any(root.symbols and not self.space.ordered(root.symbols) for root in roots)

    def changes(self, crossing: Crossing, longest: int) -> list[Change]:
        """At most one, whose member has formulas of a smaller complexity than `longest`."""
        field, weights = crossing
        # A field that is plain on the slice gives a plain transformation.
        carried = [*map(self.on_slice, field), *(weight.element for weight in weights)]
        equations = self._new_equations(field)
        for family in _members_with(self.whole, self.member, equations, weights, carried):
            best = _simplest(family)
            if best is None or complexity(best) >= longest:
                continue
            numbers = [move(self.ring, value) for value in best.carried[len(field) :]]
            put = Substitution(self.ring, dict(zip(weights, numbers, strict=True)))
            chosen = [put(component) for component in field]
            forward = None if self._has_root_of_constants(chosen) else self._forward(chosen)
            if forward is not None:
                return [Change(forward, best.values)]
        return []


def straightenings(
    whole: Model, member: Model, fields: Sequence[Field], longest: int
) -> Iterator[Change | None]:
    """Changes to simpler members of the `whole` class, from the symmetries of one member.

    A search that takes too much work, or lacks a rule, gives None.
    """
    tried = set[tuple[Symbol, int]]()
    for upright, z in product((True, False), member.space.independent):
        for start in (0, 1):
            own = _Slice(whole, member, z, start)
            try:
                crossing = own.crossing(fields, upright=upright)
                if crossing is None:
                    continue
                if (z, len(crossing.weights)) not in tried:
                    search = partial(own.changes, crossing, longest)
                    found = budget.attempt(limits.SLICE_WORK, search, limits.MAX_SLICE_TERMS)
                    yield from [None] if found is None else found
                tried.add((z, len(crossing.weights)))
                break
            except ZeroDivisionError:  # the slice is singular
                continue
            except Undecided:
                yield None


def members_after(whole: Model, member: Model, old: Field) -> list[FunctionFamily]:
    """Those of the class that a member becomes, given the `old` coordinates in the new ones."""
    change = PointMap(member.space, old)
    return _members_with(whole, member, [change.pull_back(e) for e in member.equations])


def hodographs(whole: Model, member: Model) -> Iterator[Change | None]:
    """The same, by the exchange of a variable and the one unknown."""
    space = member.space
    for x, u in product(space.independent, space.dependent) if len(space.dependent) == 1 else ():
        forward = [{x: u, u: x}.get(z, z).element for z in space.coordinates]
        search = partial(members_after, whole, member, forward)
        found = budget.attempt(limits.SLICE_WORK, search, limits.MAX_SLICE_TERMS)
        if found is None:
            yield None
        for family in found or ():
            if not family.parameters:
                yield Change(forward, family.values)
