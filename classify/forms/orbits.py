"""Normal forms of a family: the group removes its constants one at a time.

The generators that keep the family act on its constants. One that translates a constant sets it
to 0, one that scales it leaves a sign, and one that rotates two of them, or turns a slope, removes
one. Wherever a step is singular, the special values form a subfamily that is treated the same way.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction

from classify.forms.moves import Action, Move, possible_moves
from classify.forms.naming import length, reparametrized
from diffalg.algebra import Element, Polynomial, Unknown
from diffalg.families import FunctionFamily, solve_conditions, solve_constant
from diffalg.families import move as moved_to
from diffalg.functions import is_real, substitute

_MAGNITUDES = [
    Fraction(2),
    Fraction(1, 2),
    Fraction(3),
    Fraction(1, 3),
    Fraction(4),
    Fraction(1, 4),
]

Solve = Callable[[FunctionFamily], list[FunctionFamily]]


@dataclass
class Stage:
    family: FunctionFamily
    signs: list[str]
    move: Move | None = None
    following: Stage | None = None
    special: list[Stage] = field(default_factory=list)
    solved: bool = False  # whether `special` holds the solutions of the family's conditions

    def ends(self) -> Iterator[Stage]:
        """The stages with nothing left to remove, the generic one first."""
        if self.move is None and not self.solved:
            yield self
        for stage in filter(None, [self.following, *self.special]):
            yield from stage.ends()


def _final_length(family: FunctionFamily, sign: Unknown, signs: list[str]) -> int:
    """For the better sign, since one of them may make the formula factor."""
    choices = (family.substituted({sign.name: family.ring.number(k)}) for k in (1, -1))
    return min(length(reparametrized(choice or family, signs)) for choice in choices)


@dataclass
class Normalizer:
    """`belongs` says whether a subfamily still has the solutions that the family has.

    With `solve`, a family's conditions are first simplified by the group, and then solved by it.
    """

    group: Action
    belongs: Callable[[FunctionFamily], bool]
    may_split: bool = True
    solve: Solve | None = None
    admits: Callable[[FunctionFamily], bool] = lambda family: (
        True
    )  # whether it has real members of the class

    def __call__(self, family: FunctionFamily, signs: list[str]) -> Stage:
        if not family.zero:
            # Its inequations are accidents of the tree, and `belongs` replaces them.
            family = reparametrized(replace(family, nonzero=[]), signs)
        signs = [name for name in signs if any(p.name == name for p in family.parameters)]
        constants = [c for c in family.constants if c.name not in signs]
        options: list[tuple[Move, FunctionFamily, list[FunctionFamily]]] = []
        sign, solve = Unknown(family.ring.dummy_name()), self.solve if family.zero else None
        for move in (
            possible_moves(self.group.at(family.values), family, constants) if constants else []
        ):
            if solve and move.kind == "scaling":
                continue  # the solutions show better which magnitude reads well
            if options and move.rank > options[0][0].rank:
                break
            following = self._after(family, move, sign)
            if following is not None and self._stays_inside(following, sign):
                special = [f for p in move.singularities() for f in self._special(family, p, signs)]
                if self.may_split or not special:
                    options.append((move, following, special))
        if not options and solve:
            rest = replace(self, solve=None)
            stages = [rest(solution, signs) for solution in solve(family)]
            return Stage(family, signs, special=stages, solved=True)
        if not options:
            return Stage(family, signs)
        move, following, special = min(
            options, key=lambda o: (not o[0].inside, len(o[2]), length(o[1]))
        )
        if move.kind == "scaling":  # a number in the formulas may go together with the constant
            others = [replace(move, magnitude=magnitude) for magnitude in _MAGNITUDES]
            inside = move.inside
            choices = [(move, following)] + [
                (m, f) for m in others if (f := self._after(family, m, sign))
            ]
            move, following = min(
                choices, key=lambda c: _final_length(c[1], sign, signs) if inside else length(c[1])
            )
        return Stage(
            family,
            signs,
            move,
            self(following, [*signs, sign.name]),
            [self(f, signs) for f in special],
        )

    def _stays_inside(self, following: FunctionFamily, sign: Unknown) -> bool:
        """A flow keeps the solutions. If its end has others, it has run into a singularity."""
        if not self.belongs(following):
            return False
        if following.zero or sign not in following.parameters:
            return True
        for number in (1, -1):
            end = following.substituted({sign.name: following.ring.number(number)})
            if end is not None and self.admits(end) and not self.belongs(end):
                return False
        return True

    @staticmethod
    def _after(family: FunctionFamily, move: Move, sign: Unknown) -> FunctionFamily | None:
        ring = family.ring
        value = (
            move.centre + sign.element(ring) * move.magnitude
            if move.kind == "scaling"
            else ring.zero
        )
        found = family.substituted({move.constant.name: value}, [sign])
        return found if found is not None and all(map(is_real, found.values.values())) else None

    def _special(
        self, family: FunctionFamily, equation: Polynomial, signs: list[str]
    ) -> list[FunctionFamily]:
        """The subfamilies on which an irreducible polynomial in the constants vanishes."""
        ring, symbols = family.ring, Element(equation).symbols
        sign = next((symbol for symbol in sorted(symbols) if symbol.name in signs), None)
        if sign is None:
            if not family.zero:
                parts = solve_conditions(family.assuming([equation]))
            elif (solved := solve_constant(family, equation)) is not None:
                parts = solved
            else:  # with no closed form it stays a condition
                parts = [family.assuming([equation])]
            return list(filter(self.belongs, parts))
        found = []
        for number in (ring.one, -ring.one):
            choice = family.substituted({sign.name: number})
            if choice is None:
                continue
            rest = moved_to(choice.ring, substitute(Element(equation), {sign: number}))
            if not rest and self.belongs(choice):
                found.append(choice)
            for factor, _ in rest.numerator.factors():
                if Element(factor).symbols:
                    found += self._special(choice, factor, signs)
        return found
