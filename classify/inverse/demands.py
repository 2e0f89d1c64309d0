"""What a closure has to keep, and the conditions that say so for one model."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

from classify.determining.fluxes import product
from classify.inverse.densities import Balance
from classify.inverse.units import Alike, Units
from classify.jets.prolongation import PointMap, Prolongation
from classify.jets.solved import SolvedSystem
from classify.jets.variational import euler_all, helmholtz
from classify.problems.model import Model
from diffalg.algebra import Element
from diffalg.cases import System
from diffalg.errors import InputError, Unfinished
from diffalg.families import Values, assignment, move, names_in
from diffalg.functions import denominators, stands_plainly
from diffalg.notation import write, write_condition
from diffalg.runtime import budget


class Demands:
    """The `keep_*` keys and the units of a problem, as read in its `model`."""

    def __init__(self, model: Model) -> None:
        problem = model.problem
        self.model = model
        self.multipliers = model.vectors(
            "keep_multipliers", len(model.equations), "one for each equation"
        )
        self.symmetries = self._along_coordinates("keep_symmetries")
        self.reflections = self._along_coordinates("keep_reflections")
        for index, images in enumerate(self.reflections):
            try:
                PointMap(model.space, images).require_regular()
            except ZeroDivisionError:
                reason = InputError("this map has no inverse")
                raise problem.located("keep_reflections", index, reason) from None
        self.densities = model.expressions("keep_densities")
        for index, density in enumerate(self.densities):
            with problem.reading("keep_densities", index):
                self._check_density(density)
        if problem.keep_variational and len(model.equations) != len(model.space.dependent):
            raise problem.error(
                "keep_variational", "this needs as many equations as dependent variables"
            )
        self.units = Units(model, self._alike()) if problem.units else None

    def _along_coordinates(self, key: str) -> list[list[Element]]:
        space = self.model.space
        names = ", ".join(z.name for z in space.coordinates)
        vectors = self.model.vectors(key, len(space.coordinates), f"one for each of {names}")
        for index, vector in enumerate(vectors):
            if space.has_derivatives(vector):
                reason = InputError("a point symmetry cannot depend on derivatives")
                raise self.model.problem.located(key, index, reason)
        return vectors

    def _check_density(self, density: Element) -> None:
        balance = self.balance(self.model)
        poles = denominators(balance.multiplier(density))
        for pole in self.model.doubtful([*balance.divisors, *poles]):
            text = write_condition(self.model.space, pole)
            raise InputError(f"its rate of change needs {text} in `nonzero`")

    def _alike(self) -> list[Alike]:
        """The parts of each demand that must have one unit."""
        model, found = self.model, list[Alike]()
        coordinates = [z.element for z in model.space.coordinates]
        for index, multiplier in enumerate(self.multipliers):
            products = list(map(Element.__mul__, multiplier, model.equations))
            found.append(("keep_multipliers", index, products))
        for index, field in enumerate(self.symmetries):
            rates = list(map(Element.__truediv__, field, coordinates))
            found.append(("keep_symmetries", index, rates))
        for index, images in enumerate(self.reflections):
            ratios = map(Element.__truediv__, images, coordinates)
            found.append(("keep_reflections", index, [model.space.ring.one, *ratios]))
        found += [("keep_densities", i, [density]) for i, density in enumerate(self.densities)]
        return found

    @property
    def needs_solved_form(self) -> bool:
        """Whether some conditions hold on solutions only."""
        return bool(self.symmetries or self.reflections)

    @cached_property
    def is_uniform_in_space(self) -> bool:
        """Whether no coordinate of space stands in the equations and the densities."""
        space = self.model.space
        places = [x for index, x in enumerate(space.independent) if index != space.time]
        return not any(
            e.depends_on(x) for e in [*self.model.equations, *self.densities] for x in places
        )

    def moved(
        self, vectors: list[list[Element]], model: Model, values: Values
    ) -> list[list[Element]]:
        """The vectors for the member with these values, in its model's ring."""
        put = assignment(model.space.ring, self.model.space.ring, self.model.elements, values)
        return [list(map(put, vector)) for vector in vectors]

    @staticmethod
    def balance(model: Model) -> Balance:
        """The model's equations, as they change a density."""
        return Balance(model.space, model.equations, model.argument_jets)

    def identities(self, model: Model, values: Values) -> list[Element]:
        """What must vanish identically, for a model in which these values have been put."""
        found = helmholtz(model.space, model.equations) if model.problem.keep_variational else []
        for multiplier in self.moved(self.multipliers, model, values):
            found += euler_all(model.space, product(model, multiplier))
        for density in self.moved([self.densities], model, values)[0]:
            balance = self.balance(model)
            source = balance.source(density)
            found += balance.defects(source)
            if self.is_uniform_in_space:
                found.append(balance.constant_part(source, plain=True))
        if self.units is not None:
            own = {name: move(model.space.ring, value) for name, value in values.items()}
            found += self.units.defects(model, own)
        return self._for_all(found)

    def invariance(self, model: Model, values: Values, solved: SolvedSystem) -> list[list[Element]]:
        """What each symmetry and each reflection needs. It holds where the solved form does."""
        space = model.space
        actions: list[Callable[[Element], Element]] = [
            *(
                Prolongation(space, field).derivation
                for field in self.moved(self.symmetries, model, values)
            ),
            *(
                PointMap(space, new).pull_back
                for new in self.moved(self.reflections, model, values)
            ),
        ]
        images = ([solved.on_solutions(act(e)) for e in solved.equations] for act in actions)
        return [self._for_all(conditions) for conditions in images]

    def on_solutions(self, model: Model, values: Values) -> list[Element]:
        """All conditions of `invariance`, in the model's own solved form."""
        if not self.needs_solved_form:
            return []
        return [c for group in self.invariance(model, values, model.solved) for c in group]

    def conditions(self, model: Model, values: Values) -> list[Element]:
        """What vanishes exactly if the member keeps all that is demanded."""
        return self.identities(model, values) + self.on_solutions(model, values)

    def _for_all(self, conditions: list[Element]) -> list[Element]:
        """The nonzero conditions, split by the `arbitrary` functions and their derivatives."""
        if not self.model.problem.arbitrary:
            return [condition for condition in conditions if condition]
        parts: list[Element] = []
        for condition in conditions:
            free = list(filter(self.model.is_arbitrary, condition.numerator.degrees))
            parts += map(Element, condition.numerator.collect(free).values())
        return parts

    def system(self, model: Model) -> System:
        """The conditions on the functions, in one regime."""
        conditions = self.conditions(model, {})
        if self.units or not all(stands_plainly(c, model.functions) for c in conditions):
            raise Unfinished(
                "units, reflections and constraints on a function's arguments need a term library "
                "whose conditions are linear"
            )
        inside = [g.polynomial for c in conditions for g in c.generators if g.arguments]
        variables = model.condition_variables(inside)
        free = {s for c in conditions for s in c.symbols if model.space.weight(s)} - set(variables)
        parts = {
            p.primitive(): None for c in conditions for p in c.numerator.collect(free).values()
        }
        return System(model.ranking(variables), [*model.constraints, *parts], list(model.nonzero))

    @budget.suspended()
    def warnings(self) -> list[str]:
        """The demands that the unclosed system does not meet, or that may be meant otherwise."""
        model, ring = self.model, self.model.space.ring
        put = assignment(ring, ring, model.elements, {f.name: ring.zero for f in model.functions})
        found = []
        for multiplier in self.multipliers:
            with suppress(ZeroDivisionError):
                if any(euler_all(model.space, put(product(model, multiplier)))):
                    text = ", ".join(write(model.space, m) for m in multiplier)
                    found.append(
                        f"({text}) is no multiplier of the unclosed system, so the closure has to "
                        "add this law"
                    )
        demanded = names_in(e for vector in [*self.multipliers, *self.symmetries] for e in vector)
        for function in model.functions:
            if function.name in demanded - names_in(model.equations):
                found.append(
                    f"{function} stands in no equation, but is sought like a closure; to keep the "
                    "demands for all such functions, declare it under `arbitrary`"
                )
        return found
