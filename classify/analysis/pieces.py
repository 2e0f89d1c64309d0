"""A claimed row in the variables of our own rows, with the region of constants that it names."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

from classify.analysis.regions import Region, cover
from classify.forms.branches import Branch, Step
from classify.forms.containment import Route, singular_members
from classify.forms.ground import Ground
from classify.forms.moves import Move
from classify.forms.orbits import Normalizer
from classify.forms.signs import choices
from classify.groups.transformation import compose
from classify.problems.model import Model
from classify.problems.subclass import Subclass
from classify.tables.locating import gauged, ways_to_rows
from classify.tables.table import Table
from diffalg.algebra import Element, Symbol, add_all
from diffalg.errors import Unfinished
from diffalg.families import FunctionFamily, irreducible_factors, move
from diffalg.notation import read


@dataclass(frozen=True)
class Piece:
    """The members of a `family` in a `region`. `forward` took them into our row number `index`."""

    index: int
    family: FunctionFamily
    region: Region
    forward: list[Element]


@dataclass(frozen=True)
class _Conditions:
    """Which of the formulas that a family carries are to be `positive`, and which `nonzero`."""

    positive: frozenset[int]
    nonzero: frozenset[int]
    is_exact: bool

    def region(self, family: FunctionFamily) -> Region:
        positive = [family.carried[k] for k in sorted(self.positive)]
        return Region(positive, [family.carried[k] for k in sorted(self.nonzero)], self.is_exact)

    def after(self, move: Move, family: FunctionFamily) -> _Conditions:
        """A condition stays if the flow keeps its zeros. An orbit leaves those of any other."""

        def stays(condition: Element) -> bool:
            rate = add_all(family.ring, (condition.diff(c) * speed for c, speed in move.rates))
            return not rate or (rate / condition).denominator.gcd(condition.numerator).is_number()

        kept = {
            k
            for k in self.positive | self.nonzero
            if family.carried[k] and stays(family.carried[k])
        }
        kept |= {k for k in self.positive | self.nonzero if not family.carried[k]}
        return _Conditions(
            self.positive & kept, self.nonzero & kept, self.is_exact and self.positive <= kept
        )


class ClaimedPieces:
    """Of the `members` of a claimed row, whose `model` has been read."""

    def __init__(self, table: Table, ground: Ground, members: Subclass, model: Model) -> None:
        self.table, self.ground = table, ground
        family = members.family(table.setting.strict, model, ground.whole_class.variables)
        start = gauged(table, family.values)
        if start is None:
            raise Unfinished("no transformation to the gauged class was found")
        self._gauges, values = start
        positive, nonzero, is_exact = _stated_conditions(
            table.setting.strict, members, model, family
        )
        count = len(positive)
        self._conditions = _Conditions(
            frozenset(range(count)), frozenset(range(count, count + len(nonzero))), is_exact
        )
        self._family = replace(
            family,
            elements=[element.moved(family.ring) for element in table.model.elements],
            values={name: move(family.ring, value) for name, value in values.items()},
            carried=[*positive, *nonzero],
        )
        self._signs = list(members.signs)

    def general(self) -> list[Piece]:
        """One for each choice of the signs, as far as one transformation serves all its members."""
        members = _definite(self._family, self._signs, self._conditions)
        return [piece for own in members for piece in self._pieces(own, self._conditions)[:1]]

    def normal_forms(self) -> list[Piece]:
        """They hold all members with the size of the general one, up to equivalence."""
        found = []
        for member in _definite(self._family, self._signs, self._conditions):
            size = self.table.gauged_size(member.values)
            normalize = Normalizer(self.table.group, partial(self.ground.has_size, size=size))
            for end, conditions in _ends(normalize(Branch(member)), self._conditions):
                for form in _definite(end.family, end.signs, conditions):
                    if not self.ground.has_size(form, size):
                        continue
                    pieces = [] if form.zero else self._pieces(form, conditions)
                    if not pieces:
                        raise Unfinished("no transformation to a normal form was found")
                    found += pieces
        return found

    def _pieces(self, family: FunctionFamily, conditions: _Conditions) -> list[Piece]:
        """The image of the generic member first, and then those of the members where that fails."""
        table, size = self.table, self.table.gauged_size(family.values)
        for index, steps, values in ways_to_rows(table, family.values, size):
            coordinates = [family.ring.symbol(z.name) for z in table.model.space.coordinates]
            forward = [z.element for z in coordinates]
            for step in self._gauges + steps:
                forward = compose(coordinates, forward, step.forward)
            moved = {name: move(family.ring, value) for name, value in values.items()}
            found = [
                Piece(index, replace(family, values=moved), conditions.region(family), forward)
            ]
            for part in singular_members(family, Route(steps, values)):
                if (
                    not part.zero
                    and self.ground.has_size(part, size)
                    and _is_inhabited(part, conditions)
                ):
                    found += self._pieces(part, conditions)
            return found
        return []


def _stated_conditions(
    whole: Model, members: Subclass, model: Model, family: FunctionFamily
) -> tuple[list[Element], list[Element], bool]:
    """The row's signs and inequations on its constants, and whether it has no other signs.

    An inequation with a function or a variable leaves out only special members.
    """
    constants = set(family.constants)
    own = whole.specialized(family.values, family.parameters, check=False).positive
    given = {move(family.ring, Element(p)) for p in own}
    positive = [move(family.ring, read(model.space, text)) for text in members.positive]
    plain = [value for value in positive if _has_only(value, constants)]
    is_exact = all(p in plain or Element(p.numerator * p.denominator) in given for p in positive)
    nonzero = [move(family.ring, read(model.space, text)).numerator for text in members.nonzero]
    factors = [Element(factor) for factor in dict.fromkeys(irreducible_factors(nonzero))]
    return plain, [factor for factor in factors if _has_only(factor, constants)], is_exact


def _has_only(value: Element, constants: set[Symbol]) -> bool:
    return value.symbols <= constants


def _is_inhabited(family: FunctionFamily, conditions: _Conditions) -> bool:
    return bool(cover(conditions.region(family), []).bare)


def _definite(
    family: FunctionFamily, signs: list[str], conditions: _Conditions
) -> Iterator[FunctionFamily]:
    for choice in choices((0,) * len(signs)):
        member = family.at_numbers(dict(zip(signs, choice, strict=True)))
        if member is not None and _is_inhabited(member, conditions):
            yield member


def _ends(branch: Branch, conditions: _Conditions) -> Iterator[tuple[Branch, _Conditions]]:
    """The normal forms, each with the conditions that have come through the steps to it."""
    if branch.rule is None:
        yield branch, conditions
    elif isinstance(branch.rule, Step):
        following, *special = branch.parts
        yield from _ends(following, conditions.after(branch.rule.move, branch.family))
        for part in special:
            yield from _ends(part, conditions)
