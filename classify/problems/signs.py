"""A problem with Abs or sign, as one problem without them for each case of the signs.

An argument is positive or negative on an open set, which is all that local results need. Where
it may vanish identically for some members, as a constant does, that is a third case.

Each factor under a root or a logarithm is taken as positive. So a case that would have a power
of -u is stated in reflected variables, with -u in the place of u.
"""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import prod
from typing import Any

from classify.jets.space import JetSpace
from classify.problems.declarations import declare_elements, declare_variables
from classify.problems.members import Members
from classify.problems.model import Model, with_sign_of
from classify.problems.problem import Problem
from classify.problems.stated import FORMULAS, SignCase
from diffalg.algebra import Applied, Element, Generator, Polynomial, Ring, Symbol
from diffalg.errors import InputError
from diffalg.families import assignment
from diffalg.functions import (
    Lambda,
    Log,
    Root,
    Substitution,
    is_contradictory,
    is_sum_of_squares,
)
from diffalg.notation import as_text, read, write, write_condition
from diffalg.runtime import budget, limits

_Choices = dict[Polynomial, int]  # the sign of each factor that was open


@dataclass(frozen=True)
class SignedProblem:
    """The `problem` of one case, with the user's `values` and `vectors` in it. None if not real."""

    case: SignCase
    problem: Problem | None
    values: dict[str, str] = field(default_factory=dict)
    vectors: dict[str, list[str]] = field(default_factory=dict)


class _OpenSign(Exception):
    def __init__(self, factor: Polynomial) -> None:
        self.factor = factor


def _is_absolute(generator: Generator) -> bool:
    return isinstance(generator, Applied) and generator.name == "Abs"


def _has_absolute(value: Element) -> bool:
    return any(map(_is_absolute, value.nested_generators()))


def _has_root_of_minus_one(ring: Ring) -> bool:
    return any(isinstance(g, Root | Log) and g.arguments[0] == -1 for g in ring.generators)


class _Resolution(Substitution):
    """Puts in the `signs` of the arguments of Abs, and negates the `reflected` names."""

    def __init__(
        self,
        target: Ring,
        space: JetSpace,
        signs: Mapping[Element, tuple[int, Element]],
        reflected: Collection[str] = (),
    ) -> None:
        """`signs` also has each argument with the values that the user fixed."""
        super().__init__(target)
        self.space, self.signs, self.reflected = space, signs, reflected

    def parity(self, symbol: Symbol) -> int:
        """The factor that the reflection gives a variable, a derivative or a constant."""
        space, jet = self.space, self.space.jet(symbol)
        if jet is None:
            return -1 if symbol.name in self.reflected else 1
        steps = [space.independent[i] for i in space.base(jet.dependent).path(jet)]
        return prod(
            -1 for z in [space.dependent[jet.dependent], *steps] if z.name in self.reflected
        )

    def _rebuild(self, generator: Generator) -> Element:
        if isinstance(generator, Symbol):
            return super()._rebuild(generator) * self.parity(generator)
        if not isinstance(generator, Applied):
            return super()._rebuild(generator)
        if _is_absolute(generator):
            sign, argument = self.signs[generator.arguments[0]]
            z = self.target.dummy()
            return Lambda((z,), z.element * sign).at([self(argument)], generator.orders)
        # After the reflection, f(u) stands for f(-u).
        arguments, factor = [], 1
        for argument, order in zip(generator.arguments, generator.orders, strict=True):
            symbol = argument.as_generator()
            parity = self.parity(symbol) if isinstance(symbol, Symbol) else 1
            arguments.append(self(argument) * parity)
            factor *= parity ** abs(order)
        return generator.rebuild(self.target, arguments) * factor


class SignCases:
    """Those of a problem, with `values` for some of its elements, and some claimed `vectors`."""

    @budget.suspended()
    def __init__(
        self,
        problem: Problem,
        values: Mapping[str, Any] | None = None,
        vectors: Mapping[str, Sequence[Any]] | None = None,
    ) -> None:
        self.problem = problem
        self.model = self._declared()
        space = self.space = self.model.space
        space.keeps_operators = True
        self.formulas = {key: self._read(key) for key in FORMULAS}
        self.values = self.model.member(values or {}, "set")
        self.vectors = {
            key: [read(space, as_text(text)) for text in texts]
            for key, texts in (vectors or {}).items()
        }
        self._fixed = assignment(space.ring, space.ring, self.model.elements, self.values)
        self._is_complex = _has_root_of_minus_one(space.ring)
        groups = [self.values.values(), *self.formulas.values(), *self.vectors.values()]
        inside = (g for group in groups for value in group for g in value.nested_generators())
        self._generators = list(dict.fromkeys(inside))
        self._positive = self._known_positive()

    def _declared(self) -> Model:
        space = declare_variables(self.problem)
        return Model(self.problem, space, (), declare_elements(self.problem, space))

    def _read(self, key: str) -> list[Element]:
        found = []
        for index, text in enumerate(getattr(self.problem, key)):
            with self.problem.reading(key, index):
                found.append(read(self.space, text))
        return found

    def _known_positive(self) -> list[Polynomial]:
        """What the problem says is positive, and what it takes a square root or logarithm of."""
        known = list(self.formulas["positive"])
        for g in self._generators:
            if g.symbols and (isinstance(g, Log) or (isinstance(g, Root) and g.degree == 2)):
                known.append(g.arguments[0])
        return [with_sign_of(value) for value in known if not _has_absolute(value)]

    # Finding the cases

    def _sign_of_factor(self, factor: Polynomial, choices: _Choices) -> int:
        if factor in choices:
            return choices[factor]
        positive = [*self._positive, *(p.scaled(sign) for p, sign in choices.items() if sign)]
        zero = [p for p, sign in choices.items() if not sign]
        options = [s for s in (1, -1) if not is_contradictory([*positive, factor.scaled(s)], zero)]
        if not options:
            return 0
        if len(options) == 1 and is_contradictory(positive, [*zero, factor]):
            return options[0]
        if len(options) == 1 and not self._may_vanish(factor):
            return options[0]
        raise _OpenSign(factor)

    def _may_vanish(self, factor: Polynomial) -> bool:
        return self.model.involves_elements(factor) and bool(self.model.doubtful([factor]))

    def _sign(self, argument: Element, choices: _Choices) -> int:
        """Factors that cannot vanish identically count together, so that u*v is one sign."""
        if not argument:
            return 0
        signed = with_sign_of(argument)
        sign, rest = 1 if signed.leading_number() > 0 else -1, self.space.ring.unit
        for factor, count in signed.factors():
            if self._may_vanish(factor):
                sign *= self._sign_of_factor(factor, choices) ** count
            elif count % 2 and not is_sum_of_squares(factor):
                try:
                    sign *= self._sign_of_factor(factor, choices)
                except _OpenSign:
                    rest *= factor
        return sign if rest.is_one() or not sign else sign * self._sign_of_factor(rest, choices)

    def _signs(self, choices: _Choices) -> dict[Element, tuple[int, Element]]:
        """By the arguments of Abs. Raises _OpenSign where the choices do not tell."""
        signs: dict[Element, tuple[int, Element]] = {}
        resolved = _Resolution(self.space.ring, self.space, signs)

        def settle(value: Element) -> None:
            for generator in filter(_is_absolute, value.nested_generators()):
                (argument,) = generator.arguments
                if argument not in signs:
                    settle(fixed := self._fixed(argument))
                    signs[argument] = self._sign(resolved(fixed), choices), fixed

        for generator in self._generators:
            settle(generator.element)
        return signs

    def _all_choices(self, choices: _Choices) -> Iterator[_Choices]:
        try:
            self._signs(choices)
        except _OpenSign as question:
            factor = question.factor
            # The case in which the factor is positive as it is printed comes first.
            is_printed = read(self.space, write_condition(self.space, factor)) == Element(factor)
            options = [1, -1] if is_printed else [-1, 1]
            for sign in options + [0] * self._may_vanish(factor):
                if not sign or not is_contradictory([*self._positive, factor.scaled(sign)]):
                    yield from self._all_choices(choices | {factor: sign})
        except ZeroDivisionError:
            return  # the equations are undefined for these members
        else:
            yield choices

    @budget.suspended()
    def problems(self) -> list[SignedProblem]:
        """One for each case that has members, the one with positive signs first."""
        every = list(itertools.islice(self._all_choices({}), limits.MAX_SIGN_CASES + 1))
        if len(every) > limits.MAX_SIGN_CASES:
            raise self.problem.error(
                "equations",
                f"Abs and sign make over {limits.MAX_SIGN_CASES} cases; "
                "fix some signs in `positive`",
            )
        found = [own for own in map(self._signed, every) if own is not None]
        if len(every) > 1:
            found = [own for own in found if _has_members(own)] or found[:1]
        if not found or found[0].problem is None:
            raise self.problem.error(
                "equations", "no choice of signs under Abs and sign makes these defined and real"
            )
        return found

    # The problem of one case

    def _reflections(self) -> Iterator[tuple[str, ...]]:
        names = [z.name for z in [*self.space.dependent, *reversed(self.space.independent)]]
        names += [c.name for c in self.model.constants if c.name not in self.values]
        bases = [
            g for g in self._generators if isinstance(g, Root | Log) and _has_absolute(g.element)
        ]
        for count in range(len(bases) + 1):
            yield from itertools.combinations(names, count)

    def _signed(self, choices: _Choices) -> SignedProblem | None:
        """None if the equations are undefined in this case."""
        case = SignCase(
            positive=[write(self.space, p.scaled(sign)) for p, sign in choices.items() if sign],
            zero=[write_condition(self.space, p) for p, sign in choices.items() if not sign],
        )
        signs = self._signs(choices)
        for reflected in self._reflections():
            space = self._declared().space
            put = _Resolution(space.ring, self.space, signs, reflected)
            try:
                found = self._rewritten(
                    replace(case, reflected=list(reflected)), choices, put, space
                )
            except ZeroDivisionError:
                return None
            if self._is_complex or not _has_root_of_minus_one(space.ring):
                return found
        return SignedProblem(case, None)

    def _rewritten(
        self, case: SignCase, choices: _Choices, put: _Resolution, space: JetSpace
    ) -> SignedProblem:
        problem = self.problem
        changes: dict[str, Any] = {}
        for key, values in self.formulas.items():
            changes[key] = []
            for text, value in zip(getattr(problem, key), values, strict=True):
                is_same = not case.reflected and not _has_absolute(value)
                changes[key].append(text if is_same else write(space, put(value)))
                put(value)  # it shows any root of a negative number
        for factor, sign in choices.items():
            if self._may_vanish(factor):
                is_own = all(self.model.involves_elements(g.polynomial) for g in factor.degrees)
                key = "constraints" if not sign else "positive" if is_own else "nonzero"
                changes[key].append(write(space, put(Element(factor.scaled(sign or 1)))))
        stated = None if case.reflected else problem._stated or problem._origin or problem
        vectors = {key: list(map(put, vector)) for key, vector in self.vectors.items()}
        for key in vectors.keys() - {"multiplier"}:  # its components turn with their variables
            pairs = zip(vectors[key], self.space.coordinates, strict=False)
            vectors[key][: len(self.space.coordinates)] = [c * put.parity(z) for c, z in pairs]
        return SignedProblem(
            case,
            replace(
                problem, **changes, _origin=problem._origin if stated else None, _stated=stated
            ),
            {name: write(space, put(value)) for name, value in self.values.items()},
            {key: [write(space, c) for c in vector] for key, vector in vectors.items()},
        )


def _has_members(signed: SignedProblem) -> bool:
    if signed.problem is None:
        return True
    try:
        whole = Model.read(signed.problem)
        model = whole.specialized(whole.member(signed.values, "set"))
    except InputError:  # its conditions contradict each other, or the values
        return False
    members = budget.attempt(limits.ROW_COMPONENTS_WORK, lambda: Members(model))
    return members is None or bool(members.components)


def only_sign_case(problem: Problem) -> Problem:
    """The problem without Abs and sign, for a command that does not go by cases."""
    first, *others = SignCases(problem).problems()
    if not others and first.problem is not None and not first.case.reflected:
        return first.problem
    if not first.case.positive:
        raise problem.error("positive", "a power of a negative variable is not taken; rename it")
    raise problem.error(
        "equations",
        "only laws, symmetries and check take Abs and sign by cases. Choose a case, as with "
        f"positive = {first.case.positive}".replace("'", '"'),
    )
