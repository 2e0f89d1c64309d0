"""The part of the equivalence group that normal forms are taken under."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

from classify.determining.basis import Vector, readable_basis
from classify.groups.algebra import EquivalenceAlgebra
from classify.groups.discrete import effective_group, exchanges, reflections
from classify.groups.moebius import MoebiusMaps
from classify.groups.transformation import Transformation
from classify.groups.variation import value_symbols
from classify.jets.prolongation import PointMap, Prolongation
from classify.problems.model import Model
from diffalg.algebra import Element, Symbol, add_all, quotient
from diffalg.errors import InputError, Unfinished, contained
from diffalg.families import FunctionFamily, Values, assignment, move, names_in
from diffalg.functions import Exp, Substitution
from diffalg.integration import Part
from diffalg.runtime import budget, limits


class Group:
    """Only transformations that keep the variables of each ansatz among themselves are used.

    A `generalized` one may depend on the constants that occur as exponents, which no
    transformation changes.
    """

    def __init__(
        self, model: Model, ansatzes: Sequence[Sequence[str]], *, generalized: bool = True
    ) -> None:
        self.model, self.ansatzes = model, ansatzes
        self.is_known = False  # whether the generators have been computed
        inside = {
            s.name
            for e in model.equations
            for g in e.generators
            if isinstance(g, Exp)
            for s in g.symbols
        }
        self.frozen = tuple(
            e.name for e in model.elements if not e.arguments and e.name in inside and generalized
        )
        self.algebra = EquivalenceAlgebra(model, frozen=self.frozen)
        self.generators: list[Vector] = []
        self.families: list[Part] = []
        self._doubts: list[str] = []
        self._conditional: dict[tuple[tuple[str, Fraction], ...], Group] = {(): self}

    @property
    def doubts(self) -> list[str]:
        """Which parts are missing, of this group or of one `at` a subclass."""
        return sorted(set(self._doubts))

    def at(self, values: Values) -> Group:
        """The group of the subclass with the exponents that these values fix. It may be larger."""
        fixed = tuple(
            (name, values[name].as_fraction()) for name in self.frozen if values[name].is_rational()
        )
        if fixed not in self._conditional:
            self._conditional[fixed] = self
            if len(self.frozen) < len(self.model.elements):
                numbers = {name: self.model.space.ring.number(value) for name, value in fixed}
                if not self.model.admits(numbers):
                    return self
                model = self.model.specialized(numbers, self.model.elements)
                elements = [element.moved(model.space.ring) for element in self.model.elements]
                model = replace(model, elements=elements)
                group = Group(model, self.ansatzes)
                group.frozen = self.frozen
                group.algebra = EquivalenceAlgebra(model, frozen=self.frozen)
                self._doubts += group.prepare()
                if group.is_known:
                    self._conditional[fixed] = group
        return self._conditional[fixed]

    def on(self, wider: Model) -> Group:
        """The prepared group of the same class with fewer inequations."""
        group = Group(wider, self.ansatzes)
        group.algebra = self.algebra.on(wider)
        group.prepare()
        return group

    def prepare(self) -> list[str]:
        """Compute the generators now. If that fails, go on with fewer and return the `doubts`."""
        try:
            with contained():
                if (found := budget.attempt(limits.GROUP_WORK, self._acting_generators)) is None:
                    self._doubts.append("all but the affine equivalences take too much work")
                    self.algebra = EquivalenceAlgebra(self.model, affine=True, frozen=self.frozen)
                    found = self._acting_generators()
        except (Unfinished, InputError) as error:
            self._doubts = [f"the equivalence algebra is missing: {error}"]
        else:
            self.generators, self.families = found, self.algebra.solutions.families
            self.is_known = True
        return self.doubts

    def keeps_ansatz(self, image_of: Callable[[Symbol], Element]) -> bool:
        """Whether a map, given by the image of each variable, keeps every ansatz."""
        space = self.model.space
        for names in self.ansatzes:
            ansatz = sorted(map(space.ring.symbol, names))
            if not self._is_point_ansatz(ansatz):
                used = {z for variable in ansatz for z in space.ordered(image_of(variable).symbols)}
                if not used <= set(ansatz):
                    return False
        return True

    def _is_point_ansatz(self, ansatz: list[Symbol]) -> bool:
        return set(ansatz) == set(self.model.space.coordinates)

    def prolonged(self, generator: Vector) -> Prolongation[Element]:
        """The action of a generator on derivatives."""
        return Prolongation(self.model.space, generator[: len(self.model.space.coordinates)])

    def generator_keeps_ansatz(self, generator: Vector) -> bool:
        """Whether the flow of a generator keeps every ansatz."""
        return self.keeps_ansatz(self.prolonged(generator).along)

    def _acting_generators(self) -> list[Vector]:
        """Those that act on the arbitrary elements or their arguments."""
        count, algebra = len(self.model.space.coordinates), self.algebra
        arguments = [a for element in self.model.elements for a in element.arguments]
        basis = readable_basis(
            self.model.space, algebra.generators(), algebra.solutions.variables, whole=True
        )
        acting = [
            g for g in basis if any(g[count:]) or any(map(self.prolonged(g).along, arguments))
        ]
        return [generator for generator in acting if self.generator_keeps_ansatz(generator)]

    @cached_property
    def discrete(self) -> list[Transformation]:
        """The reflections and exchanges that keep the class and its ansatzes."""
        model = self.model
        candidates = reflections(model, self.frozen) + exchanges(model, self.frozen)
        kept = [t for t in candidates if self.keeps_ansatz(PointMap(model.space, t.forward).image)]
        return effective_group(model, kept)

    def shift(self, generator: Vector, family: FunctionFamily) -> list[Element]:
        """The rate at which a generator changes each of the family's formulas."""
        model, field = self.model, self.prolonged(generator)
        put = Substitution(
            family.ring, {symbol: family.values[symbol.name] for symbol in value_symbols(model)}
        )
        rates = generator[len(model.space.coordinates) :]
        return [
            put(rate)
            - add_all(
                family.ring,
                (
                    put(field.along(a)) * family.values[e.name].diff(family.ring.symbol(a.name))
                    for a in e.arguments
                ),
            )
            for e, rate in zip(model.elements, rates, strict=True)
        ]

    def free_generator(self, number: int, value: Element) -> Vector:
        """One of the `families`, with this value of its one function."""
        part, ring = self.families[number], self.model.space.ring
        (function,) = part.functions
        return list(map(assignment(ring, ring, [function], {function.name: value}), part.values))

    def divisors(self, weights: list[Element], family: FunctionFamily) -> list[Element]:
        """Those of a combination of the generators, on a family. There they may have cancelled."""
        pairs = [(w, g) for w, g in zip(weights, self.generators, strict=True) if w]
        if not any(part.denominator.symbols for _, generator in pairs for part in generator):
            return []
        ring = family.ring
        stand_ins = {symbol: ring.dummy() for symbol in value_symbols(self.model)}
        apart = Substitution(ring, {symbol: new.element for symbol, new in stand_ins.items()})
        put = Substitution(ring, {new: family.values[old.name] for old, new in stand_ins.items()})
        count = len(self.algebra.symbols)
        total = [add_all(ring, (w * apart(g[i]) for w, g in pairs)) for i in range(count)]
        return [put.of_polynomial(part.denominator) for part in total]

    def combination(self, weights: Sequence[Element], values: Values) -> Vector:
        """A combination of the generators, for a member with these values."""
        ring = self.model.space.ring
        put = Substitution(
            ring, {ring.symbol(name): move(ring, values[name]) for name in self.frozen}
        )
        total = [ring.zero for _ in self.algebra.symbols]
        for weight, generator in zip(weights, self.generators, strict=True):
            if weight:  # otherwise the generator may be singular for this member
                total = [
                    t + move(ring, weight) * put(c) for t, c in zip(total, generator, strict=True)
                ]
        return total

    def _with_rate(self, argument: Symbol, power: int) -> Vector | None:
        """A generator that changes an argument a at the rate a**power."""
        for generator in self.generators:
            if not names_in(generator).isdisjoint(self.frozen):
                continue
            scale = self.prolonged(generator).along(argument) / argument.element**power
            if scale and scale.is_rational():
                return [component / scale for component in generator]
        return None

    @cached_property
    def _projective(self) -> list[MoebiusMaps]:
        """The Moebius maps of each argument that has some."""
        model, found = self.model, []
        for argument in dict.fromkeys(a for element in model.elements for a in element.arguments):
            if bend := self._with_rate(argument, 2):
                found.append(MoebiusMaps(model, argument, bend, self._with_rate(argument, 0)))
        return found

    def inversions(self, values: Values) -> Iterator[Transformation]:
        """Moebius maps that send a singular point of the formulas to infinity."""
        parts = [
            p
            for v in values.values()
            for p in [v, *(a for g in v.nested_generators() for a in g.arguments)]
        ]
        factors = [
            f for part in parts for p in (part.numerator, part.denominator) for f, _ in p.factors()
        ]
        for maps in self._projective:
            roots: dict[Element, None] = {}
            for factor in factors:
                own = factor.ring.symbol(maps.argument.name)
                if (
                    factor.degree(own) == 1
                    and not (root := -quotient(*reversed(factor.divide(own, 1)))).symbols
                ):
                    roots[move(self.model.space.ring, root)] = None
            yield from filter(None, map(maps.to_infinity, roots))
