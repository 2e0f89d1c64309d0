"""Normal forms of a family: the group removes its constants one at a time.

The generators that keep the family act on its constants. One that translates a constant sets it
to 0, one that scales it leaves a sign, and one that rotates two of them, or turns a slope, removes
one. Wherever a step is singular, the special values form a subfamily that is treated the same way.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from classify.forms.actions import Action
from classify.forms.branches import GENERIC, NO_MEMBER, OTHER_SIZE, Branch, Solve, Step, Weights
from classify.forms.moves import Move, possible_moves
from classify.forms.naming import length, reparametrized
from diffalg.algebra import Element, Polynomial, Symbol, Unknown
from diffalg.families import (
    FunctionFamily,
    hide_functions,
    names_in,
    solve_conditions,
    solve_constant,
)
from diffalg.families import move as moved_to
from diffalg.functions import exp, is_real, substitute
from diffalg.runtime import budget, limits

Solver = Callable[[FunctionFamily], list[FunctionFamily]]


class _Option(NamedTuple):
    """A move, the family after it, and for each singular factor the subfamilies where it fails."""

    move: Move
    following: FunctionFamily
    special: dict[Polynomial, list[FunctionFamily]]

    @property
    def failures(self) -> int:
        return sum(map(len, self.special.values()))


def _after(family: FunctionFamily, move: Move, sign: Unknown) -> FunctionFamily | None:
    """The family with the constant at its normal value, or None if that is not real."""
    value = family.ring.zero
    if move.kind == "scaling" and move.free is not None:
        value = sign.element(family.ring)
    elif move.kind == "scaling":
        value = move.centre + sign.element(family.ring) * move.magnitude
    following = family.substituted({move.constant.name: value}, [sign])
    if following is None or not all(map(is_real, following.values.values())):
        return None
    return following


def _magnitudes(family: FunctionFamily, move: Move) -> list[Fraction]:
    """Besides 1, the distances from its centre at which a scaling may leave a constant.

    They are small numbers that stand with it in the formulas, and their inverses.
    """
    values = [value for value in family.values.values() if value.depends_on(move.constant)]
    inner = [a for value in values for g in value.nested_generators() for a in g.arguments]
    parts = [part for part in [*values, *inner, move.centre] if part]
    polynomials = [p for part in parts for p in (part.numerator, part.denominator)]
    numbers = {number for p in polynomials for _, number in p.terms()}
    divisors = [n for n in (2, 3, 4) if any(number % n == 0 for number in numbers)]
    return [Fraction(n) ** exponent for n in divisors for exponent in (1, -1)]


def _with_best_magnitude(
    family: FunctionFamily, scaling: _Option, sign: Unknown, signs: list[str]
) -> _Option:
    """A number in the formulas may go together with the constant."""

    def final_length(option: _Option) -> int:
        if not scaling.move.inside:
            return length(option.following)
        # One of the signs may make the formula factor.
        ends = [option.following.at_numbers({sign.name: k}) for k in (1, -1)]
        return min(length(reparametrized(end or option.following, signs)) for end in ends)

    options = [scaling]
    for magnitude in _magnitudes(family, scaling.move):
        move = replace(scaling.move, magnitude=magnitude)
        following = _after(family, move, sign)
        if following is not None:
            options.append(_Option(move, following, scaling.special))
    return min(options, key=final_length) if len(options) > 1 else scaling


def _in_closed_form(family: FunctionFamily) -> list[FunctionFamily]:
    """At special constants, conditions without a closed form may have one."""
    found = budget.attempt(limits.RELATION_WORK, partial(solve_conditions, family))
    if found is None or any(part.zero for part in found) or hide_functions(found, family):
        return [family]
    return found


@dataclass
class Normalizer:
    """Splits a branch by steps of the group, until nothing is left to remove in its open ends.

    `belongs` says whether a subfamily still has the solutions that the family has, and `admits`
    whether it has real members of the class. The `function_moves` go before all others.

    With `solve`, a family's conditions are first simplified by the group, and then solved by it.
    Until then only the constants in `early` are moved, if that is given, and none is scaled unless
    it `scales_early`. No part goes on that `is_settled`, and `on_solution` may take over the
    solutions. If there is a normalizer `then`, `solve` only selects the weights of a template, and
    that one solves it. Where a constant of a family with conditions takes a special value, the
    subfamily is passed through `widen`.
    """

    group: Action
    belongs: Callable[[FunctionFamily], bool]
    admits: Callable[[FunctionFamily], bool] = lambda family: True
    function_moves: Callable[[FunctionFamily], list[Move]] = lambda family: []
    solve: Solver | None = None
    is_settled: Callable[[Branch], bool] = lambda branch: False
    early: frozenset[str] | None = None
    scales_early: bool = False
    on_solution: Callable[[Branch], None] | None = None
    then: Normalizer | None = None
    widen: Callable[[FunctionFamily], FunctionFamily] = lambda family: family
    may_split: bool = True  # whether a move may have special members
    solves_special: bool = False  # whether unsolved conditions are tried again at special constants

    def __call__(self, branch: Branch) -> Branch:
        """The same branch, with its steps."""
        family = branch.family
        if self.on_solution is not None and not (family.zero and self.solve):
            self.on_solution(branch)
            return branch
        if not family.zero:
            # Its inequations are accidents of the tree, and `belongs` replaces them.
            family = branch.family = reparametrized(replace(family, nonzero=[]), branch.signs)
        signs = branch.signs
        sign = Unknown(family.ring.dummy_name())  # what a scaling leaves of a constant

        best = self._without_function(family, signs, sign) or self._best_option(family, signs, sign)
        if best is not None:
            scales_constant = best.move.kind == "scaling" and best.move.free is None
            if scales_constant and not (family.zero and self.solve):
                neat = _with_best_magnitude(family, best, sign, signs)
                if neat is best or self._stays_inside(family, neat.move, neat.following, sign):
                    best = neat
            self._take_step(branch, best, sign)
        elif self.solve is not None and (family.zero or self.then is not None):
            self._take_solutions(branch, self.solve)
        return branch

    def _take_step(self, branch: Branch, option: _Option, sign: Unknown) -> None:
        branch.rule = Step(option.move, list(option.special))
        following = branch.part(option.following, GENERIC)
        if sign in option.following.parameters:
            following.signs.append(sign.name)
        self(following)
        for number, subfamilies in enumerate(option.special.values()):
            for subfamily in subfamilies:
                self._go_on(branch.part(subfamily, str(number)))
            if not subfamilies:
                branch.part(
                    branch.family, str(number), rule=OTHER_SIZE if branch.size else NO_MEMBER
                )

    def _take_solutions(self, branch: Branch, solve: Solver) -> None:
        family = branch.family
        branch.rule = Solve() if self.then is None else Weights()
        normalize = self.then or replace(self, solve=None)
        used = [name for name in branch.signs if name in names_in(map(Element, family.zero))]
        for numbers in itertools.product((1, -1), repeat=len(used)):
            definite = family.at_numbers(dict(zip(used, numbers, strict=True))) if used else family
            for solution in [] if definite is None else solve(definite):
                normalize._go_on(branch.part(solution))

    def _go_on(self, part: Branch) -> None:
        if not self.is_settled(part):
            self(part)

    def _without_function(
        self, family: FunctionFamily, signs: list[str], sign: Unknown
    ) -> _Option | None:
        """The first move of a function that works. A family with conditions is not split."""
        is_early = bool(family.zero) and self.solve is not None
        for move in self.function_moves(family):
            singularities = move.singularities()
            if singularities and (family.zero or not self.may_split):
                continue
            if is_early and self.then is None and self._waits_for_solutions(move):
                continue
            following = _after(family, move, sign)
            if following is None or not self.belongs(following):
                continue
            special = {p: self._special(family, p, signs) for p in singularities}
            return _Option(move, following, special)
        return None

    def _best_option(
        self, family: FunctionFamily, signs: list[str], sign: Unknown
    ) -> _Option | None:
        """Of the lowest rank that has a move that works. Those inside a function go first."""
        constants = [c for c in family.constants if c.name not in signs]
        movable = {constant.name for constant in constants}
        if family.zero and self.solve is not None and self.early is not None:
            movable &= self.early
        if not movable:
            return None
        moves = possible_moves(self.group.at(family.values), family, constants)
        if family.zero and self.solve is not None:
            moves = [move for move in moves if not self._waits_for_solutions(move)]

        def precedence(move: Move) -> tuple[tuple[int, int], bool]:
            return move.rank, not move.inside

        for _, alike in itertools.groupby(sorted(moves, key=precedence), precedence):
            best = self._least_special(family, list(alike), signs, sign)
            if best is not None:
                return best
        return None

    def _least_special(
        self, family: FunctionFamily, moves: list[Move], signs: list[str], sign: Unknown
    ) -> _Option | None:
        """The move that works and fails on the fewest subfamilies, and then gives the shortest."""
        ends = [(move, end) for move in moves if (end := _after(family, move, sign)) is not None]
        if len(ends) > 1:
            ends.sort(key=lambda pair: length(pair[1]))
        best = None
        for move, following in ends:
            if not self._stays_inside(family, move, following, sign):
                continue
            special = {p: self._special(family, p, signs) for p in move.singularities()}
            option = _Option(move, following, special)
            if not option.failures:
                return option
            if self.may_split and (best is None or option.failures < best.failures):
                best = option
        return best

    def _waits_for_solutions(self, move: Move) -> bool:
        """They show better which normal value reads well."""
        if move.kind == "scaling" and not self.scales_early:
            return True
        return self.early is not None and move.constant.name not in self.early

    def _stays_inside(
        self, family: FunctionFamily, move: Move, following: FunctionFamily, sign: Unknown
    ) -> bool:
        """A flow keeps the solutions and the class. If its end does not, it met a singularity."""
        if not self.belongs(following):
            return False
        if sign not in following.parameters:
            return self.admits(following) or not self.admits(family)
        if following.zero:
            return True
        for number in (1, -1):
            end = following.at_numbers({sign.name: number})
            if end is None:
                return False
            if self.admits(end):
                if not self.belongs(end):
                    return False
            elif self._has_members_on_side(family, move, number):
                return False
        return True

    def _has_members_on_side(self, family: FunctionFamily, scaling: Move, side: int) -> bool:
        """Whether the class may have members whose constant lies on this side of the centre."""
        distance = Unknown(family.ring.dummy_name())
        value = scaling.centre + side * exp(distance.element(family.ring))
        half = family.substituted({scaling.constant.name: value}, [distance])
        return half is not None and self.admits(half)

    def _special(
        self, family: FunctionFamily, equation: Polynomial, signs: list[str]
    ) -> list[FunctionFamily]:
        """The subfamilies on which an irreducible polynomial in the constants vanishes."""
        for symbol in sorted(Element(equation).symbols):
            if symbol.name in signs:
                return self._special_by_sign(family, equation, symbol, signs)
        if not family.zero:
            parts = solve_conditions(family.assuming([equation]))
        else:
            solved = solve_constant(family, equation)
            # With no closed form it stays a condition.
            parts = [family.assuming([equation])] if solved is None else solved
            parts = list(map(self.widen, parts))
            if self.solve is None and self.solves_special:
                parts = [own for part in parts for own in _in_closed_form(part)]
        return [part for part in parts if self.belongs(part)]

    def _special_by_sign(
        self, family: FunctionFamily, equation: Polynomial, sign: Symbol, signs: list[str]
    ) -> list[FunctionFamily]:
        """A sign cannot be solved for, so each of its values is taken in turn."""
        found = []
        for number in (1, -1):
            choice = family.at_numbers({sign.name: number})
            if choice is None:
                continue
            rest = substitute(Element(equation), {sign: family.ring.number(number)})
            rest = moved_to(choice.ring, rest)
            if not rest and self.belongs(choice):
                found.append(choice)
            for factor, _ in rest.numerator.factors():
                if Element(factor).symbols:
                    found += self._special(choice, factor, signs)
        return found
