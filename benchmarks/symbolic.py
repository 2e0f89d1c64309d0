"""The peers that work on SymPy expressions: plain SymPy itself, and delierium."""

from functools import cache
from typing import Any

import sympy

from benchmarks.measure import Clock
from benchmarks.systems import task_of
from classify import Problem
from classify.jets.space import Jet
from classify.problems.model import Model
from diffalg import Expression
from diffalg.algebra.element import Element
from diffalg.notation.printer import write


class _Calculus:
    """Jets are plain symbols, which is the fastest way to do this in SymPy."""

    def __init__(self, model: Model) -> None:
        self.model, self.space = model, model.space
        self.x = [sympy.Symbol(x.name) for x in self.space.independent]
        self.equations = [self.convert(equation) for equation in model.equations]

    def convert(self, element: Element) -> Any:
        return Expression(write(self.space, element)).to_sympy()

    def symbol(self, jet: Jet) -> Any:
        return sympy.Symbol(self.space.symbol(jet).name)

    def jets(self, expression: Any) -> list[Jet]:
        return self.space.jets_among(
            self.space.ring.symbol(s.name) for s in expression.free_symbols
        )

    def total(self, expression: Any, direction: int) -> Any:
        terms = (
            self.symbol(j.shifted(direction)) * expression.diff(self.symbol(j))
            for j in self.jets(expression)
        )
        return sympy.expand(expression.diff(self.x[direction]) + sympy.Add(*terms))

    def split(self, expression: Any, kept: list[Any]) -> list[Any]:
        free, parts = [s for s in map(self.symbol, self.jets(expression)) if s not in kept], {}
        for term in sympy.Add.make_args(sympy.expand(expression)):
            coefficient, monomial = term.as_independent(*free, as_Add=False)
            parts.setdefault(monomial, []).append(coefficient)
        return [sympy.Add(*terms) for terms in parts.values()]

    def laws(self, arguments: list[Any]) -> list[Any]:
        product = sum(sympy.Function(f"L{i}")(*arguments) * e for i, e in enumerate(self.equations))
        found = []
        for dependent in range(len(self.space.dependent)):
            total = sympy.S.Zero
            for jet in (jet for jet in self.jets(product) if jet.dependent == dependent):
                term = product.diff(self.symbol(jet))
                for direction in self.space.base(dependent).path(jet):
                    term = -self.total(term, direction)
                total += term
            found += self.split(total, arguments)
        return found

    def symmetries(self) -> list[Any]:
        count, solved = len(self.x), self.model.solved
        coordinates = [sympy.Symbol(z.name) for z in self.space.coordinates]
        field = [sympy.Function(f"X{i}")(*coordinates) for i in range(len(coordinates))]
        slope = cache(lambda i, direction: self.total(field[i], direction))

        @cache
        def along(jet: Jet) -> Any:
            if not jet.order:
                return field[count + jet.dependent]
            direction = self.space.base(jet.dependent).path(jet)[-1]
            lower = jet.shifted(direction, -1)
            return self.total(along(lower), direction) - sum(
                self.symbol(lower.shifted(i)) * slope(i, direction) for i in range(count)
            )

        found = []
        for equation in self.equations:
            action = sum(c * equation.diff(x) for c, x in zip(field, self.x, strict=False))
            action += sum(
                along(jet) * equation.diff(self.symbol(jet)) for jet in self.jets(equation)
            )
            values = {
                self.symbol(j): self.convert(solved.value(j))
                for j in self.jets(action)
                if solved.is_principal(j)
            }
            found += self.split(action.xreplace(values), coordinates)
        return found


def generate_in_sympy(clock: Clock, kind: str, problem: Problem) -> int:
    """The same determining equations, for the same leading derivatives. Returns how many."""
    model = Model.read(problem)
    calculus = _Calculus(model)
    arguments = (
        [sympy.Symbol(name) for name in task_of("laws", model).ansatz]
        if kind == "laws"
        else model.solved.leaders
    )
    with clock("generation"):
        found = calculus.laws(arguments) if kind == "laws" else calculus.symmetries()
    return len(found)


def run_delierium(clock: Clock, problem: Problem) -> Any:
    """From the equation to generators. Returns the dimension."""
    import delierium

    model = Model.read(problem)
    calculus = _Calculus(model)
    function, (equation,) = sympy.Function(problem.dependent[0])(*calculus.x), calculus.equations
    jets = {
        calculus.symbol(jet): function.diff(*zip(calculus.x, jet.counts, strict=True))
        for jet in calculus.jets(equation)
    }
    with clock("symmetries"):
        found = delierium.lie_symmetries(
            equation.xreplace(jets), function, calculus.x if len(calculus.x) > 1 else calculus.x[0]
        )
        found.generators()
    return int(found.dimension) if found.is_finite else "infinite"
