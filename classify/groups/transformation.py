"""Finite equivalence transformations, and their action on the members of a class."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from classify.groups.inverses import Inverse, Points, pulled_back
from classify.groups.variation import value_symbols
from classify.jets.flows import flow
from classify.jets.prolongation import PointMap, Prolongation
from classify.jets.solved import NoSolutions, Unsolvable
from classify.problems.model import Model
from diffalg.algebra import Element, Polynomial, Ring, Symbol
from diffalg.errors import Undecided
from diffalg.families import Values, assignment, move
from diffalg.functions import Substitution, substitute


@dataclass
class Transformation:
    """New coordinates in the old ones, the way back, and each element's new value."""

    model: Model
    forward: list[Element]
    backward: list[Element]
    images: dict[str, Element]  # in the old variables and the old values of the elements
    inverse: Inverse | None = None  # a function without a closed form that `backward` calls

    @staticmethod
    def identity(model: Model) -> Transformation:
        """The transformation that moves nothing."""
        same = [z.element for z in model.space.coordinates]
        return Transformation(model, same, same, {s.name: s.element for s in value_symbols(model)})

    @staticmethod
    def along(model: Model, generator: Sequence[Element], time: Element) -> Transformation | None:
        """The flow of an equivalence generator, if it has a closed form."""
        space, values = model.space, value_symbols(model)
        count = len(space.coordinates)
        prolonged = Prolongation(space, generator[:count])
        field = dict(zip(space.coordinates + values, generator, strict=True))
        needed = frozenset().union(*(rate.symbols for rate in generator[count:]))
        field |= {z: prolonged.along(z) for z in space.ordered(needed)}

        # Integration leaves generators behind, which would slow all later work in the class's ring.
        ring = Ring()
        own = {z: ring.symbol(z.name) for z in field}
        clock = ring.dummy()
        if (moved := flow({own[z]: move(ring, rate) for z, rate in field.items()}, clock)) is None:
            return None
        try:
            ahead, back = (Substitution(space.ring, {clock: value}) for value in (time, -time))
            images = {s.name: ahead(moved[own[s]]) for s in values}
            return Transformation(
                model,
                [ahead(moved[own[z]]) for z in space.coordinates],
                [back(moved[own[z]]) for z in space.coordinates],
                images,
            )
        except (ArithmeticError, Undecided):
            return None

    @cached_property
    def _old_arguments(self) -> dict[Symbol, Element]:
        back = PointMap(self.model.space, self.backward)
        return {a: back.image(a) for element in self.model.elements for a in element.arguments}

    def __call__(self, values: Values) -> dict[str, Element] | None:
        """The transformed member, in a new ring, or None where it is undefined."""
        ring, source = Ring(), self.model.space.ring
        old = {a.name: move(ring, value) for a, value in self._old_arguments.items()}
        try:
            shifted = {
                name: Substitution(ring, {value.ring.symbol(a): point for a, point in old.items()})(
                    value
                )
                for name, value in values.items()
            }
            put = Substitution(
                ring, {source.symbol(name): value for name, value in (old | shifted).items()}
            )
            member = {name: put(image) for name, image in self.images.items()}
            if self.inverse is None:
                return member
            return {name: self.inverse.simplified(value) for name, value in member.items()}
        except ZeroDivisionError:
            return None

    def then(self, later: Transformation) -> Transformation:
        """This transformation, followed by a `later` one."""
        space = self.model.space
        ahead = PointMap(space, self.forward)
        needed = frozenset().union(*(image.symbols for image in later.images.values()))
        middle = {z: ahead.image(z) for z in space.ordered(needed)} | {
            space.ring.symbol(n): v for n, v in self.images.items()
        }
        return Transformation(
            self.model,
            compose(space.coordinates, self.forward, later.forward),
            compose(space.coordinates, later.backward, self.backward),
            {name: substitute(image, middle) for name, image in later.images.items()},
        )


def compose(
    coordinates: Sequence[Symbol], first: Sequence[Element], second: Sequence[Element]
) -> list[Element]:
    """The map that applies `first` and then `second`, in the ring of the coordinates."""
    ring = coordinates[0].ring
    points = [move(ring, value) for value in first]
    return [
        Substitution(
            ring,
            {
                value.ring.symbol(z.name): point
                for z, point in zip(coordinates, points, strict=True)
            },
        )(value)
        for value in second
    ]


def maps_into(
    member: Model,
    forward: Sequence[Element],
    model: Model,
    target: Mapping[str, Element],
    inverses: Points = (),
    left_over: Callable[[list[Element]], list[Element]] = lambda residuals: residuals,
) -> bool:
    """Whether the change of variables takes the solutions of `member` to those of the target.

    That is a member of the class `model`, whose formulas may call the `inverses`. Of the
    residuals, those must be zero that the member's conditions have `left_over`.
    """
    ring = member.space.ring
    change = PointMap(member.space, [move(ring, value) for value in forward])
    put = assignment(Ring(), model.space.ring, model.elements, target)
    pulled = []
    for equation in map(put, model.equations):
        images = {s: change.image(ring.symbol(s.name)) for s in sorted(equation.symbols)}
        pulled.append(pulled_back(equation, ring, images, inverses))
    try:
        solved = member.solve_for_leading()
    except NoSolutions:
        return True
    except Unsolvable:  # then each new equation must be a multiple of an old one
        old = [equation.numerator.primitive() for equation in member.equations if equation]
        return all(_is_multiple(new.numerator, old) for new in pulled if new)
    return not any(left_over(list(map(solved.on_solutions, pulled))))


def _is_multiple(polynomial: Polynomial, divisors: Sequence[Polynomial]) -> bool:
    """Up to factors without variables."""
    for divisor in divisors:
        rest = (Element(polynomial) / Element(divisor)).denominator
        if not Element(rest).symbols:
            return True
    return False
