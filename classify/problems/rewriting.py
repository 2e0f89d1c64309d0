"""A problem with complex variables or functions of formulas, rewritten without them.

A complex variable becomes its real and imaginary part. A function becomes one function of variables
for each point that it stands at. No differential constraint can say that f(u) and f(v) are the same
function, so a class with both is widened to one with two functions, and a note says so.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from classify.problems.arguments import FunctionOfVariables
from classify.problems.problem import Problem
from classify.problems.stated import CONDITIONS, FORMULAS
from classify.problems.stated_space import Point, StatedSpace
from diffalg.algebra import Applied, Element, Generator, Symbol, Unknown
from diffalg.errors import InputError
from diffalg.families import irreducible_factors
from diffalg.functions import Substitution, is_real, solve_system, substitute
from diffalg.notation import (
    declared_name,
    declared_signatures,
    read,
    suggestion,
    write,
    write_condition,
)


def _uses(name: str, values: Iterable[Element]) -> list[Applied]:
    """The function and its derivatives in these values, at whatever arguments."""
    generators = {g for value in values for g in value.nested_generators()}
    return [g for g in sorted(generators) if isinstance(g, Applied) and g.name == name]


class Rewriting:
    """`problem` is the `given` one, rewritten. `copies` has each function's, by their points."""

    def __init__(self, given: Problem) -> None:
        self.given, self.space = given, StatedSpace(given)
        self.values = {key: self._read(key) for key in FORMULAS}
        self.copies: dict[str, dict[Point, FunctionOfVariables]] = {}
        names = self.space.child()
        for index, function in enumerate(self.space.functions.values()):
            copies = self.copies[function.name] = {}
            for point in self._points(function):
                name = names.declare_symbol(names.fresh_name(function.name)).name if copies else ""
                with given.reading("functions", index):
                    copies[point] = self._copy(name or function.name, function, point)

    def _read(self, key: str) -> list[Element]:
        found = []
        for index, text in enumerate(getattr(self.given, key)):
            with self.given.reading(key, index):
                value = read(self.space, text)
                parts = self.space.real_and_imaginary(value) if self.space.parts else (value,)
                if key in CONDITIONS and any(parts[1:]):
                    raise InputError("a condition must be real")
                found += list(filter(None, parts)) or [value]
        return found

    def _declared_point(self, function: Unknown) -> Point:
        return self.space.points.get(function.name) or tuple(a.element for a in function.arguments)

    def _points(self, function: Unknown) -> list[Point]:
        """Where the equations have it, the declared point first."""
        declared = self._declared_point(function)
        used = dict.fromkeys(g.arguments for g in _uses(function.name, self.values["equations"]))
        return sorted(used, key=lambda point: point != declared) or [declared]

    def _shown(self, name: str, point: Point) -> str:
        return f"{name}({', '.join(write(self.space, z, arguments=True) for z in point)})"

    def _copy(self, name: str, function: Unknown, point: Point) -> FunctionOfVariables:
        space, shown = self.space, self._shown(function.name, point)
        for symbol in (s for s in space.formal if any(z.depends_on(s) for z in point)):
            hint = suggestion(symbol.name, [z.name for z in space.coordinates])
            raise InputError(
                f"an argument must be a declared variable, unless the equations give {name} its "
                f"arguments, and {symbol.name} is none{hint}"
            )
        if any(_uses(other, point) for other in space.functions):
            raise InputError(f"{shown} has an arbitrary function inside; declare the whole as one")
        if not all(map(is_real, point)):
            raise InputError(
                f"{shown} has a complex argument; give it Abs(...), re(...) or im(...)"
            )
        copy = FunctionOfVariables(space, name, point)
        if len(copy.pivots) < len(point):
            raise InputError(
                f"the arguments of {shown} do not vary independently; declare a constant, or a "
                "function with fewer arguments, in its place"
            )
        self._require_nonzero(copy.pivots, shown)
        return copy

    def _require_nonzero(self, pivots: list[Element], shown: str) -> None:
        """Where one vanishes, the constraints would not say what the function depends on."""
        stated = [*self.values["nonzero"], *self.values["positive"]]
        known = irreducible_factors([value.numerator for value in stated])
        for factor in irreducible_factors([pivot.numerator for pivot in pivots]):
            moving = [g for g in factor.degrees if self.space.ordered(g.symbols)]
            coefficients = factor.collect(moving).values()
            if factor not in known and all(Element(c).symbols for c in coefficients):
                text = write_condition(self.space, factor)
                raise InputError(
                    f"{shown} loses an argument if {text} = 0; list {text} in `nonzero`, and "
                    "state that case as a problem of its own"
                )

    def _at_each_point(self, condition: Element) -> list[Element]:
        """A condition on f(u) is one on f(v) too."""
        found = [condition]
        for name, function in self.space.functions.items():
            declared = self._declared_point(function)
            if name in self.space.points or all(
                g.arguments != declared for g in _uses(name, found)
            ):
                continue
            moves = [dict(zip(function.arguments, p, strict=True)) for p in self.copies[name]]
            found = [substitute(value, move) for value in found for move in moves]
        kept = [value for value in dict.fromkeys(found) if self._has_known_points(value)]
        if not kept:
            raise InputError("this has a function at other arguments than the equations have it")
        return kept

    def _has_known_points(self, value: Element) -> bool:
        uses = (use for name in self.copies for use in _uses(name, [value]))
        return all(use.arguments in self.copies[use.name] for use in uses)

    def _text(self, value: Element) -> str:
        images: dict[Generator, Element] = {}
        for name, copies in self.copies.items():
            for use in _uses(name, [value]):
                if min(use.orders) < 0:
                    raise InputError(f"declare the integral of {name}, and differentiate that")
                images[use] = copies[use.arguments].derivative(use.orders)
        return write(self._plain_space, Substitution(self.space.ring, images)(value))

    @cached_property
    def _all_copies(self) -> list[FunctionOfVariables]:
        return [copy for copies in self.copies.values() for copy in copies.values()]

    @cached_property
    def _plain_space(self) -> StatedSpace:
        scope = self.space.child()
        scope.functions = {copy.function.name: copy.function for copy in self._all_copies}
        return scope

    def _is_as_declared(self, name: str) -> bool:
        declared = tuple(a.element for a in self.space.functions[name].arguments)
        return list(self.copies[name]) == [declared]

    @cached_property
    def problem(self) -> Problem:
        """The given problem itself, if nothing in it needs rewriting."""
        given, space = self.given, self.space
        if not space.parts and all(map(self._is_as_declared, self.copies)):
            return given
        if space.parts and given.keep and given._origin and given._origin.vectors:
            raise given.error("keep", "with complex variables and vectors, use `keep_symmetries`")
        changes: dict[str, Any] = {}
        for key in FORMULAS:
            with given.reading(key):
                values = self.values[key]
                if key in CONDITIONS:
                    values = [own for value in values for own in self._at_each_point(value)]
                changes[key] = [self._text(value) for value in values]
        ties = [tie.numerator for copy in self._all_copies for tie in copy.ties]
        changes["constraints"] += [write_condition(self._plain_space, tie) for tie in ties]
        for key in ("leading", "multipliers"):
            if names := getattr(given, key):
                parts = ([z.name for z in space.complex_parts(name)] or [name] for name in names)
                changes[key] = [name for own in parts for name in own]
        return replace(
            given,
            **changes,
            dependent=[u.name for u in space.dependent],
            complex=(),
            functions=[str(copy.function) for copy in self._all_copies],
            _origin=None if space.parts else given._origin,
            _stated=given._origin or given,
            _meanings=(*given._meanings, *self._notes()),
        )

    def _notes(self) -> list[str]:
        notes = []
        if parts := self.space.parts:
            sums = ", ".join(f"{name} = {a} + I*{b}" for name, (a, b) in parts.items())
            notes.append(
                f"In real and imaginary parts, {sums}. All other names are real, and each equation "
                "stands for its real and then its imaginary part."
            )
        for name, copies in self.copies.items():
            for point, copy in copies.items():
                if str(copy.function) != self._shown(name, point):
                    notes.append(f"{copy.function} stands for {self._shown(name, point)}.")
            if len(copies) > 1:
                names = " and ".join(copy.function.name for copy in copies.values())
                notes.append(
                    f"Unless {name} is set, the class is widened: {names} vary independently. Each "
                    "stated member is in it, and can be located."
                )
        return notes

    def member(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Values of the stated functions, as values of their copies. Others stay as they are."""
        found: dict[str, Any] = {}
        for key, text in given.items():
            name = declared_name(key)
            if name not in self.copies:
                continue
            try:
                values = self._values_of_copies(name, key, text)
            except InputError as error:
                raise InputError(f"{key}: {error}") from None
            found |= {own: self._text(value) for own, value in values.items()}
        return found | {k: text for k, text in given.items() if declared_name(k) not in self.copies}

    def _values_of_copies(self, name: str, key: str, text: Any) -> dict[str, Element]:
        """The key may name arguments of its own, as in f(z) = z**2."""
        scope, function, copies = self.space.child(), self.space.functions[name], self.copies[name]
        parameters, declared = function.arguments, self._declared_point(function)
        own = declared_signatures([key]).get(name, ())
        is_formal = len(own) == len(parameters) and all(z and not scope.is_taken(z) for z in own)
        if is_formal and not any(map(scope.variable, own)):
            parameters = tuple(map(scope.declare_symbol, own))
        value = read(scope, text)
        if scope.parts and not is_real(value):
            raise InputError("an arbitrary function is real")
        if parameters is function.arguments and name in self.space.points:
            if list(copies) == [declared]:
                return {name: value}
            value = self._in_arguments(value, parameters, declared, name)
        elif foreign := [z.name for z in scope.ordered(value.symbols) if z not in parameters]:
            if len(copies) > 1 or not value.symbols.isdisjoint(parameters):
                raise InputError(f"it cannot depend on {', '.join(foreign)}")
            return {name: value}  # it is in the variables of the one point
        return {
            copy.function.name: substitute(value, dict(zip(parameters, point, strict=True)))
            for point, copy in copies.items()
        }

    def _in_arguments(
        self, value: Element, parameters: tuple[Symbol, ...], point: Point, name: str
    ) -> Element:
        """A formula in the variables of a point, as one in the parameters that stand for it."""
        variables = self.space.ordered(s for z in point for s in z.symbols)
        equations = [z - p.element for z, p in zip(point, parameters, strict=True)]
        value = substitute(value, solve_system(equations, variables) or {})
        if self.space.ordered(value.symbols):
            raise InputError(f"write it in arguments of its own, as in {name}(z)=z**2")
        return value
