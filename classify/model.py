"""A problem after reading: its equations and arbitrary elements in a jet space of their own."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from classify.jets.solved import NoSolutions, SolvedSystem, Unsolvable, jet_orders
from classify.jets.space import JetSpace
from classify.problem import Problem
from diffalg.algebra.element import Element
from diffalg.algebra.generators import Symbol
from diffalg.algebra.polynomial import Polynomial
from diffalg.algebra.ranking import Ranking, Unknown
from diffalg.algebra.validity import check_polynomial, denominators
from diffalg.cases.search import solved_leaves
from diffalg.cases.spine import System
from diffalg.errors import InputError
from diffalg.integration.family import Values, assignment, names_in
from diffalg.notation.printer import write_condition
from diffalg.notation.reader import read
from diffalg.notation.scope import suggestion
from diffalg.notation.syntax import parse
from diffalg.notation.tokens import NotationError, plain_name


@dataclass
class Model:
    problem: Problem
    space: JetSpace
    equations: list[Element]
    elements: list[Unknown]  # functions, then constants
    constraints: list[Polynomial] = field(default_factory=list)
    nonzero: list[Polynomial] = field(default_factory=list)

    @staticmethod
    def read(problem: Problem) -> Model:
        problem.require("independent", "dependent")
        space = JetSpace(())
        for index, text in enumerate(problem.independent):
            with problem.reading("independent", index):
                space.independent.append(space.declare_symbol(text))
        for index, text in enumerate(problem.dependent):
            with problem.reading("dependent", index):
                space.declare_dependent(_dependent_name(space, text))
        elements = []
        for key in ("functions", "constants"):
            for index, text in enumerate(getattr(problem, key)):
                with problem.reading(key, index):
                    elements.append(space.declare(text))
                    if bool(elements[-1].arguments) != (key == "functions"):
                        wanted = (
                            "needs its arguments, as in f(u)"
                            if key == "functions"
                            else "has no arguments"
                        )
                        raise NotationError(f"a {key[:-1]} {wanted}", text, 0)
        model = Model(problem, space, [], elements)
        model.equations = model.expressions("equations")
        constraints, nonzero = model.expressions("constraints"), model.expressions("nonzero")
        for key, conditions in (("constraints", constraints), ("nonzero", nonzero)):
            for index, condition in enumerate(conditions):
                with problem.reading(key, index):
                    model._check_condition(condition, key)
        model.constraints = [c.numerator for c in constraints if c]
        model.nonzero = [c.numerator for c in nonzero] + denominators(
            [*model.equations, *constraints, *nonzero]
        )
        model.nonzero = [
            f for p in model.nonzero for f, _ in p.factors() if model.involves_elements(f)
        ]
        model.variables("positive", constants=True)
        return model

    def _check_condition(self, condition: Element, key: str) -> None:
        if key == "nonzero" and not condition:
            raise InputError("this expression is zero")
        if key == "constraints" and condition and not self.involves_elements(condition.numerator):
            raise InputError("a constraint is on the arbitrary elements; put others in `equations`")

    def expression(self, text: Any) -> Element:
        value = read(self.space, text)
        check_polynomial(value, self.elements)
        return value

    def expressions(self, key: str) -> list[Element]:
        found = []
        for index, text in enumerate(getattr(self.problem, key)):
            with self.problem.reading(key, index):
                found.append(self.expression(text))
        return found

    def vectors(self, key: str, length: int, meaning: str) -> list[list[Element]]:
        found = []
        for index, texts in enumerate(getattr(self.problem, key)):
            with self.problem.reading(key, index):
                if len(texts) != length:
                    raise InputError(
                        f"[{', '.join(texts)}] has {len(texts)} component(s), but needs {length}: "
                        f"{meaning}"
                    )
                found.append([self.expression(text) for text in texts])
        return found

    def variables(self, key: str, *, constants: bool = False) -> list[Symbol]:
        found: list[Symbol] = []
        for index, text in enumerate(getattr(self.problem, key) or ()):
            with self.problem.reading(key, index):
                value = read(self.space, text)
                symbol = value.as_generator()
                if isinstance(symbol, Symbol) and (constants or self.space.weight(symbol)):
                    found += [] if symbol in found else [symbol]
                elif not constants:
                    raise NotationError("expected a variable or a derivative", text, 0)
        return found

    def member(self, given: Mapping[str, Any], option: str) -> dict[str, Element]:
        """The formulas that the user gives for some arbitrary elements."""
        known, values = {element.name: element for element in self.elements}, {}
        for key, text in given.items():
            name = plain_name(str(key).partition("(")[0])
            try:
                if name not in known:
                    raise InputError(
                        "the problem has no such function or "
                        f"constant{suggestion(name, list(known))}"
                    )
                values[name] = read(self.space, text)
                if extra := [
                    s.name
                    for s in self.space.ordered(values[name].symbols)
                    if s not in known[name].arguments
                ]:
                    raise InputError(f"it cannot depend on {', '.join(extra)}")
            except InputError as error:
                raise InputError(f"{option} {key}: {error}") from None
        for name, value in values.items():
            if clash := sorted(names_in([value]) & set(values)):
                raise InputError(
                    f"{option} {name}: its value uses {clash[0]}, which is given a value too"
                )
        return values

    def involves_elements(self, polynomial: Polynomial) -> bool:
        return not names_in([Element(polynomial)]).isdisjoint(
            element.name for element in self.elements
        )

    def ranking(self, variables: Sequence[Symbol]) -> Ranking:
        functions = [element for element in self.elements if element.arguments]
        constants = [element for element in self.elements if not element.arguments]
        arguments = (a for f in functions for a in f.arguments)  # also the z of a row's K(z)
        every = list(dict.fromkeys([*variables, *arguments]))
        return Ranking(self.space.ring, every, [functions, constants])

    def condition_variables(self, polynomials: Iterable[Polynomial] = ()) -> list[Symbol]:
        """The variables that conditions on the elements can depend on."""
        symbols = {a for element in self.elements for a in element.arguments}
        for polynomial in [*self.constraints, *self.nonzero, *polynomials]:
            symbols |= Element(polynomial).symbols
        return self.space.ordered(symbols)

    def specialized(
        self, values: Values, new: Sequence[Unknown] = (), *, check: bool = True
    ) -> Model:
        """The subclass with formulas for some elements, and new elements, in a ring of its own."""
        space = JetSpace(
            [x.name for x in self.space.independent], [u.name for u in self.space.dependent]
        )
        kept = {e.name: e for e in self.elements if e.name not in values} | {e.name: e for e in new}
        elements = sorted(
            (space.add(e.moved(space.ring)) for e in kept.values()), key=lambda e: not e.arguments
        )
        put = assignment(space.ring, self.space.ring, self.elements, values)
        try:
            model = Model(
                self.problem, space, [put(equation) for equation in self.equations], elements
            )
        except ZeroDivisionError:
            raise InputError("the equations are undefined for these values") from None
        for polynomial in self.constraints if check else ():
            if image := put.of_polynomial(polynomial).numerator:
                if not model.involves_elements(image):
                    raise InputError(
                        "these values break the constraint "
                        f"{write_condition(self.space, polynomial)} = 0"
                    )
                model.constraints.append(image)
        for polynomial in self.nonzero:
            if not (image := put.of_polynomial(polynomial).numerator):
                raise InputError(
                    f"these values make {write_condition(self.space, polynomial)} zero, which the "
                    "class excludes"
                )
            model.nonzero.append(image)
        factors = (f for p in model.nonzero + denominators(model.equations) for f, _ in p.factors())
        model.nonzero = [
            factor for factor in dict.fromkeys(factors) if model.involves_elements(factor)
        ]
        return model

    def doubtful(self, solved: SolvedSystem) -> list[Polynomial]:
        """What the solved form divides by, and vanishes for some members of the class."""
        coefficients = [c for c in solved.coefficients if self.involves_elements(c)]
        ranking = self.ranking(self.condition_variables(coefficients))
        factors = {
            f: None for c in coefficients for f, _ in c.factors() if self.involves_elements(f)
        }
        candidates = [factor for factor in factors if factor not in self.nonzero]
        return [
            f
            for f in candidates
            if solved_leaves(System(ranking, [f, *self.constraints], self.nonzero))
        ]

    def solve_for_leading(self, avoid: Sequence[Symbol] = ()) -> SolvedSystem:
        """The best solved form, if possible one for the whole class. May raise Unsolvable."""
        space, reasons, options = self.space, [], []
        leading = space.jets_among(self.variables("leading"))
        arguments = space.jets_among(a for element in self.elements for a in element.arguments)
        for order in jet_orders(space, leading):
            try:
                solved = SolvedSystem(space, self.equations, order)
            except Unsolvable as error:
                reasons.append(str(error))
                continue
            if any(map(solved.is_principal, arguments)):
                reasons.append("a leading derivative is an argument of an arbitrary function")
                continue
            faults = (
                sum(jet not in solved.rules for jet in leading),
                len(self.doubtful(solved)),
                sum(map(solved.is_principal, space.jets_among(avoid))),
                solved.conditions,
                sum(len(c) > 1 for c in solved.coefficients),
            )
            options.append((faults, solved))
            best = min(faults for faults, _ in options)
            if not any(best) or (len(options) > len(space.independent) and not any(best[:2])):
                break
        if not options:
            raise Unsolvable(reasons[0])
        faults, solved = min(options, key=lambda option: option[0])
        if faults[0]:
            chosen = ", ".join(symbol.name for symbol in solved.leaders)
            raise self.problem.error(
                "leading", f"no ranking makes all of these leading; one choice is {chosen}"
            )
        return solved

    @cached_property
    def solved(self) -> SolvedSystem:
        try:
            return self.solve_for_leading()
        except Unsolvable as error:
            reason = (
                f"cannot solve the system for leading derivatives: {error}. Write each equation so "
                "that it is linear in one highest derivative, and name those in `leading`"
            )
            raise self.problem.error("equations", reason) from None
        except NoSolutions:
            raise self.problem.error("equations", "the equations have no solutions") from None


def _dependent_name(space: JetSpace, text: str) -> str:
    """A dependent variable may be declared with its arguments, as u(t, x)."""
    node = parse(text)
    arguments = sorted(child.text for child in node.children)
    if node.kind == "call" and arguments != sorted(x.name for x in space.independent):
        raise NotationError("a dependent variable depends on all independent ones", text, 0)
    return node.text if node.kind == "call" else text
