"""A problem after reading: its equations and arbitrary elements in a jet space of their own."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from classify.jets.solved import NoSolutions, NoSolvedForm, SolvedSystem, Unsolvable, jet_orders
from classify.jets.space import Jet, JetSpace
from classify.problems.problem import Problem
from diffalg.algebra import Element, Polynomial, Ranking, Ring, Symbol, Unknown
from diffalg.cases import System, whole_tree
from diffalg.errors import InputError
from diffalg.families import Values, assignment, names_in
from diffalg.functions import (
    Substitution,
    check_polynomial,
    denominators,
    is_contradictory,
    is_proved_nonzero,
)
from diffalg.integration import reducer
from diffalg.notation import (
    NotationError,
    declared_name,
    parse,
    read,
    suggestion,
    write,
    write_condition,
)


@dataclass(frozen=True)
class Model:
    """A class of equations. It never changes: a subclass is another model."""

    problem: Problem
    space: JetSpace
    equations: Sequence[Element]
    elements: Sequence[Unknown]  # functions, then constants
    constraints: Sequence[Polynomial] = ()
    nonzero: Sequence[Polynomial] = ()
    positive: Sequence[Polynomial] = ()  # their factors are in `nonzero` too
    is_subclass: bool = False  # if so, it may lack the derivatives that `leading` names
    is_chain: bool = False  # whether the constraints are known to be a regular chain

    def __post_init__(self) -> None:
        for name in ("equations", "elements", "constraints", "nonzero", "positive"):
            object.__setattr__(self, name, tuple(getattr(self, name)))

    @staticmethod
    def read(problem: Problem) -> Model:
        """The class that a problem describes. Raises InputError, with the place, if it is bad."""
        problem.require("independent", "dependent")
        space = _declare_variables(problem)
        declared = Model(problem, space, (), _declare_elements(problem, space))
        equations = declared.expressions("equations")
        constraints = declared.expressions("constraints")
        nonzero = declared.expressions("nonzero")
        for key, conditions in (("constraints", constraints), ("nonzero", nonzero)):
            for index, condition in enumerate(conditions):
                with problem.reading(key, index):
                    declared._check_condition(condition, key)

        signed = [value.numerator * value.denominator for value in declared.expressions("positive")]
        positive = list(filter(declared.involves_elements, signed))
        if is_contradictory(positive):
            raise problem.error("positive", "these cannot all be positive")

        defined = denominators([*equations, *constraints, *nonzero])
        required = [*(value.numerator for value in nonzero), *defined, *positive]
        factors = (factor for polynomial in required for factor, _ in polynomial.factors())
        return replace(
            declared,
            equations=equations,
            constraints=[value.numerator for value in constraints if value],
            nonzero=list(filter(declared.involves_elements, factors)),
            positive=positive,
        )

    def system(self, ranking: Ranking) -> System:
        """The conditions on the elements, as a system for the engine."""
        return System(ranking, list(self.constraints), list(self.nonzero))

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
            name = declared_name(str(key))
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
            equations = [put(equation) for equation in self.equations]
        except ZeroDivisionError:
            raise InputError("the equations are undefined for these values") from None
        subclass = Model(self.problem, space, equations, elements)
        constraints = self._constraints_under(put, subclass) if check else []
        required = self._nonzero_under(put)
        positive = self._positive_under(put)
        required += denominators(equations)
        factors = dict.fromkeys(f for polynomial in required for f, _ in polynomial.factors())
        return replace(
            subclass,
            constraints=constraints,
            nonzero=list(filter(subclass.involves_elements, factors)),
            positive=list(filter(subclass.involves_elements, positive)),
            is_subclass=self.is_subclass or bool(values),
        )

    def _constraints_under(self, put: Substitution, subclass: Model) -> list[Polynomial]:
        images = []
        for constraint in self.constraints:
            image = put.of_polynomial(constraint).numerator
            if not image:
                continue
            if not subclass.involves_elements(image):
                text = write_condition(self.space, constraint)
                raise InputError(f"these values break the constraint {text} = 0")
            images.append(image)
        return images

    def _nonzero_under(self, put: Substitution) -> list[Polynomial]:
        images = []
        for inequation in self.nonzero:
            image = put.of_polynomial(inequation).numerator
            if not image:
                text = write_condition(self.space, inequation)
                raise InputError(f"these values make {text} zero, which the class excludes")
            images.append(image)
        return images

    def _positive_under(self, put: Substitution) -> list[Polynomial]:
        signed = [put.of_polynomial(polynomial) for polynomial in self.positive]
        images = [value.numerator * value.denominator for value in signed]
        if is_contradictory(images):
            texts = ", ".join(f"{write(self.space, p)} > 0" for p in self.positive)
            raise InputError(f"these values break {texts}")
        return images

    def has_signs(self, values: Values) -> bool:
        """False if members with these formulas provably break `positive`."""
        put = assignment(Ring(), self.space.ring, self.elements, values)
        try:
            signed = [put.of_polynomial(polynomial) for polynomial in self.positive]
        except ZeroDivisionError:
            return False
        return not is_contradictory([value.numerator * value.denominator for value in signed])

    def admits(self, values: Values) -> bool:
        """Whether members with these formulas can meet the inequations and signs."""
        put = assignment(Ring(), self.space.ring, self.elements, values)
        try:
            return all(map(put.of_polynomial, self.nonzero)) and self.has_signs(values)
        except ZeroDivisionError:
            return False

    def doubtful(self, divisors: Sequence[Polynomial]) -> list[Polynomial]:
        """The factors of these that vanish for some members of the class, or may do so."""
        factors = {f: None for p in divisors for f, _ in p.factors() if f not in self.nonzero}
        found = [f for f in factors if not is_proved_nonzero(f)]
        for factor in filter(self.involves_elements, factors):
            ranking = self.ranking(self.condition_variables([factor]))
            root = whole_tree(System(ranking, [factor, *self.constraints], list(self.nonzero)))
            if root.leaves() or any(node.unproved for node in root.walk()):
                found.append(factor)
        return found

    def _solved_forms(self, leading: Sequence[Jet]) -> Iterator[SolvedSystem | Unsolvable]:
        """For each ranking in turn the solved form, or why there is none."""
        space = self.space
        used = names_in(self.equations)
        arguments = space.jets_among(
            a for e in self.elements if e.name in used for a in e.arguments
        )
        ranking = self.ranking(self.condition_variables())
        chain = [Element(p) for p in self.constraints] if self.is_chain else []
        simplify = reducer(space.ring, ranking.variables, ranking.blocks, chain) if chain else None
        for order in jet_orders(space, leading):
            try:
                solved = SolvedSystem(space, self.equations, order, simplify)
            except Unsolvable as error:
                yield error
                continue
            if any(map(solved.is_principal, arguments)):
                yield Unsolvable("a leading derivative is an argument of an arbitrary function")
            else:
                yield solved

    @cached_property
    def _choices(self) -> dict[object, SolvedSystem]:
        return {}

    def solve_for_leading(
        self, avoid: Sequence[Symbol] = (), *, uniform: bool = True
    ) -> SolvedSystem:
        """The best solved form. Raises Unsolvable or NoSolutions if there is none.

        It is the one that `leading` names, or else one that gives no variable by derivatives. Next
        come the evolution form, one that is `uniform`, in that it holds for the whole class, and
        one in which `avoid` is parametric.
        """
        key = (tuple(avoid), uniform)
        if key not in self._choices:
            self._choices[key] = self._best_solved_form(avoid, uniform)
        return self._choices[key]

    def _best_solved_form(self, avoid: Sequence[Symbol], uniform: bool) -> SolvedSystem:
        space, reasons = self.space, []
        leading = space.jets_among(self.variables("leading"))
        options: list[tuple[tuple[int, ...], SolvedSystem]] = []
        for solved in self._solved_forms(leading):
            if isinstance(solved, Unsolvable):
                reasons.append(solved)
                continue
            faults = (
                sum(jet not in solved.rules for jet in leading),
                bool(solved.tangled()),
                not solved.is_evolutionary(),
                len(self.doubtful(solved.coefficients)) if uniform else 0,
                sum(map(solved.is_principal, space.jets_among(avoid))),
                solved.conditions,
                solved.inconvenience(),
            )
            options.append((faults, solved))
            missed, is_tangled, is_stationary, doubts, *others = min(f for f, _ in options)
            if not (missed or is_tangled or is_stationary):
                break
            seen_time = len(options) + len(reasons) > space.time
            seen_enough = len(options) > len(space.independent) or not any(others)
            # Which variable an algebraic equation should give, only the later rankings show.
            is_algebraic = any(not jet.order for jet in solved.rules)
            if seen_time and seen_enough and not (missed or doubts or is_algebraic):
                break
        if not options:
            raise Unsolvable(str(reasons[0]), [p for r in reasons for p in r.coefficients])
        (missed, is_tangled, *_), solved = min(options, key=lambda option: option[0])
        if is_tangled:
            solved.obstacles = [p for reason in reasons for p in reason.coefficients]
        if missed and not self.is_subclass:
            chosen = ", ".join(symbol.name for symbol in solved.leaders)
            raise self.problem.error(
                "leading", f"no ranking makes all of these leading; one choice is {chosen}"
            )
        return solved

    def refusal(self, failure: NoSolvedForm) -> InputError:
        """The error for a command that needs a solved form."""
        if isinstance(failure, NoSolutions):
            return self.problem.error("equations", str(failure))
        reason = (
            f"cannot solve the system for leading derivatives: {failure}. Write each equation so "
            "that it is linear in one highest derivative, and name those in `leading`"
        )
        return self.problem.error("equations", reason)

    @cached_property
    def solved(self) -> SolvedSystem:
        try:
            return self.solve_for_leading()
        except NoSolvedForm as failure:
            raise self.refusal(failure) from None


def _declare_variables(problem: Problem) -> JetSpace:
    space = JetSpace(())
    for index, text in enumerate(problem.independent):
        with problem.reading("independent", index):
            space.independent.append(space.declare_symbol(text))
    for index, text in enumerate(problem.dependent):
        with problem.reading("dependent", index):
            space.declare_dependent(_dependent_name(space, text))
    return space


def _declare_elements(problem: Problem, space: JetSpace) -> list[Unknown]:
    elements = []
    for index, text in enumerate(problem.functions):
        with problem.reading("functions", index):
            elements.append(space.declare(text))
            if not elements[-1].arguments:
                raise NotationError("a function needs its arguments, as in f(u)", text, 0)
    for index, text in enumerate(problem.constants):
        with problem.reading("constants", index):
            elements.append(space.declare(text))
            if elements[-1].arguments:
                raise NotationError("a constant has no arguments", text, 0)
    return elements


def _dependent_name(space: JetSpace, text: str) -> str:
    """A dependent variable may be declared with its arguments, as u(t, x)."""
    node = parse(text)
    arguments = sorted(child.text for child in node.children)
    if node.kind == "call" and arguments != sorted(x.name for x in space.independent):
        raise NotationError("a dependent variable depends on all independent ones", text, 0)
    return node.text if node.kind == "call" else text
