"""The demands on a closure as linear maps, which send exactly the admitted closures to zero.

A closure is a tuple with one polynomial for each sought function, and a last number that multiplies
the terms without any. So an affine condition is linear too, and a closure has that number 1.

Invariance is worked out once, for arbitrary functions, and split by the derivatives that they do
not depend on. That leaves short equations. An Euler operator would swell on arbitrary functions, so
it waits for the polynomials.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from classify.determining.fluxes import product
from classify.inverse.demands import Demands
from classify.inverse.densities import Balance
from classify.jets.solved import NoSolvedForm, SolvedSystem
from classify.jets.space import JetSpace
from classify.jets.triangular import triangular_order
from classify.jets.variational import euler_all, helmholtz
from classify.problems.model import Model
from diffalg.algebra import Element, Polynomial, common_divisor, independent
from diffalg.families import assignment, mentions

Operator = Callable[[Element], list[Element]]


class NotLinear(Exception):
    """The closures that meet the demands may be no affine space."""


@dataclass(frozen=True)
class Condition:
    """`forms` are linear in the sought functions. They vanish, or their images under an operator.

    `operator` makes that for a jet space. It is homogeneous if the expressions in `ties` are.
    """

    forms: list[Element]
    operator: Callable[[JetSpace], Operator] | None = None
    ties: Sequence[Element] = ()


def solved_form(model: Model) -> SolvedSystem:
    """Polynomials can be taken on solutions at any arguments, so these may be leaders here."""
    leading = model.space.jets_among(model.variables("leading"))
    order = triangular_order(model.space, model.equations, leading, model.argument_jets)
    if order is None:
        return model.solve_for_leading()
    return SolvedSystem(model.space, model.equations, order)


class LibraryConditions:
    """For one regime. Raises NotLinear, or sorts them into `numeric` and `with_constants`.

    `effect` sends those closures to zero that add nothing on the unclosed system's solutions. It is
    None if the equations are not linear in the closure.
    """

    def __init__(self, demands: Demands, model: Model) -> None:
        self.demands, self.model = demands, model
        self.notes: list[str] = []
        on_functions = [Element(p) for p in model.constraints if mentions(p, model.functions)]
        groups = [on_functions]
        if demands.needs_solved_form:
            groups += demands.invariance(model, {}, solved_form(model))
        if model.problem.keep_variational:
            groups.append(helmholtz(model.space, model.equations))
        waiting = self._of_multipliers() + self._of_densities()
        groups += [condition.forms for condition in waiting if condition.operator is None]
        conditions = []
        for forms in map(self._split, groups):
            conditions.append(Condition([form for form in forms if self._is_numeric(form)]))
            conditions.append(Condition([form for form in forms if not self._is_numeric(form)]))
        conditions += [condition for condition in waiting if condition.operator is not None]
        conditions = [condition for condition in conditions if any(condition.forms)]
        self.numeric = [c for c in conditions if self.is_numeric(c)]
        self.with_constants = [c for c in conditions if not self.is_numeric(c)]
        self.effect = self._effect()

    def is_numeric(self, condition: Condition) -> bool:
        """Whether its matrix has rational entries."""
        return all(map(self._is_numeric, condition.forms))

    def _is_numeric(self, form: Element) -> bool:
        space = self.model.space
        return all(g.symbols and all(map(space.weight, g.symbols)) for g in form.generators)

    def _is_linear(self, form: Element) -> bool:
        functions, top = self.model.functions, form.numerator
        sought = [g for g in top.degrees if mentions(g.polynomial, functions)]
        inner = [argument.numerator for g in sought for argument in g.arguments]
        inner += [argument.denominator for g in sought for argument in g.arguments]
        if any(mentions(p, functions) for p in [form.denominator, *inner]):
            return False
        return all(sum(k for _, k in monomial) <= 1 for monomial in top.collect(sought))

    def _unclosed(self, form: Element) -> Element:
        """The part of a linear form without the functions."""
        ring, functions = self.model.space.ring, self.model.functions
        return assignment(ring, ring, functions, {f.name: ring.zero for f in functions})(form)

    def _under(
        self, operator: Callable[[JetSpace], Operator], form: Element, ties: Sequence[Element] = ()
    ) -> Condition:
        """The condition that the operator sends the form to zero."""
        here = operator(self.model.space)
        if not self._is_linear(form):
            return Condition(here(form))
        if not any(here(self._unclosed(form))):
            form -= self._unclosed(form)
        if form:
            form /= self._constant_factor(form.numerator) / self._constant_factor(form.denominator)
        return Condition([form], operator, ties)

    def _constant_factor(self, polynomial: Polynomial) -> Element:
        """Its factors without variables that are known not to vanish."""
        space, found = self.model.space, self.model.space.ring.one
        for factor in self.model.nonzero:
            if not any(map(space.weight, Element(factor).symbols)):
                while (rest := polynomial.quotient(factor)) is not None:
                    polynomial, found = rest, found * Element(factor)
        return found

    def _of_multipliers(self) -> list[Condition]:
        products = (product(self.model, multiplier) for multiplier in self.demands.multipliers)
        return [self._under(lambda space: partial(euler_all, space), form) for form in products]

    def _of_densities(self) -> list[Condition]:
        found = []
        for density in self.demands.densities:
            balance = self.demands.balance(self.model)
            source = balance.source(density)
            found.append(self._under(partial(_defects_in, balance), source, balance.constraints))
            if self.demands.is_uniform_in_space:
                found.append(Condition([balance.constant_part(source, plain=False)]))
        return found

    def _split(self, conditions: Sequence[Element]) -> list[Element]:
        """Independent forms, with no variable in them that occurs in powers only."""
        space, parts = self.model.space, dict[Polynomial, None]()
        for condition in conditions:
            generators = condition.numerator.degrees
            free = set(filter(self.demands.is_arbitrary, generators))
            inside = {s for g in generators if g.arguments and g not in free for s in g.symbols}
            free |= {s for s in condition.symbols if space.weight(s) and s not in inside}
            parts |= dict.fromkeys(
                p.primitive() for p in condition.numerator.collect(free).values()
            )
        forms = sorted({self._bare(part): None for part in parts}, key=len)
        if not all(self._is_linear(Element(form)) for form in forms):
            raise NotLinear
        return [Element(forms[i]) for i in independent([dict(form.terms()) for form in forms])]

    def _bare(self, form: Polynomial) -> Polynomial:
        """Without the factors that cannot vanish, such as a leading coefficient."""
        model = self.model
        for factor in model.nonzero:
            while (rest := form.quotient(factor)) is not None:
                form = rest
        sought = [g for g in form.degrees if mentions(g.polynomial, model.functions)]
        content = common_divisor(form.collect(sought).values())
        for factor, count in content.factors():
            if self._is_numeric(Element(factor)):
                form /= factor**count
        return form.primitive()

    def _effect(self) -> Condition | None:
        model = self.model
        if not all(map(self._is_linear, model.equations)):
            self.notes.append(
                "The equations are not linear in the closure, so every term counts as effective."
            )
            return None
        unclosed = [self._unclosed(equation) for equation in model.equations]
        added = list(map(Element.__sub__, model.equations, unclosed))
        try:
            solved = solved_form(replace(model, equations=unclosed, is_subclass=True))
            added = [solved.on_solutions(term) for term in added]
        except (NoSolvedForm, ZeroDivisionError):
            self.notes.append(
                "The unclosed system has no solved form, so a term counts as effective unless it "
                "cancels identically."
            )
        return Condition(self._split(added))


def _defects_in(balance: Balance, space: JetSpace) -> Operator:
    return balance.moved(space).defects
