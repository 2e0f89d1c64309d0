"""Families of functions: formulas with free constants and functions in them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from diffalg.algebra import Applied, Element, Polynomial, Ranking, Ring, Symbol, Unknown
from diffalg.cases import Leaf, System, solved_leaves
from diffalg.functions import (
    Lambda,
    Substitution,
    denominators,
    solve_for,
    stands_plainly,
    substitute,
)

Values = Mapping[str, Element]  # formulas by the name of the function or constant they stand for


def assignment(
    target: Ring, source: Ring, unknowns: Iterable[Unknown], values: Values
) -> Substitution:
    """Maps `source` to `target`, with formulas from any ring in place of some unknowns."""
    given = [
        (unknown, move(target, values[unknown.name]))
        for unknown in unknowns
        if unknown.name in values
    ]
    constants = {source.symbol(u.name): value for u, value in given if not u.arguments}
    functions = {
        u.name: Lambda(u.moved(target).arguments, value) for u, value in given if u.arguments
    }
    return Substitution(target, constants, functions)


def move(ring: Ring, element: Element) -> Element:
    return element if element.ring is ring else Substitution(ring)(element)


def names_in(elements: Iterable[Element]) -> set[str]:
    return {
        g.name for e in elements for g in e.nested_generators() if isinstance(g, Symbol | Applied)
    }


@dataclass(frozen=True)
class FunctionFamily:
    """A formula for each of the `elements`, in `parameters` that obey `zero` and `nonzero`.

    A family has a ring of its own, since every step leaves generators behind that nothing needs.
    """

    ring: Ring
    variables: list[Symbol]
    elements: list[Unknown]
    values: dict[str, Element]
    parameters: list[Unknown]
    zero: list[Polynomial] = field(default_factory=list)
    nonzero: list[Polynomial] = field(default_factory=list)

    @staticmethod
    def of(system: System) -> FunctionFamily:
        """All solutions of the system's conditions, each element standing for itself."""
        ranking = system.elements
        values = {unknown.name: unknown.element(ranking.ring) for unknown in ranking.unknowns}
        unknowns = list(ranking.unknowns)
        family = FunctionFamily(
            ranking.ring,
            list(ranking.variables),
            unknowns,
            values,
            unknowns,
            system.zero,
            system.nonzero,
        )
        return family.substituted({}) or family

    @property
    def constants(self) -> list[Symbol]:
        return [self.ring.symbol(p.name) for p in self.parameters if not p.arguments]

    @property
    def functions(self) -> list[Unknown]:
        return [p for p in self.parameters if p.arguments]

    def nonzero_constants(self) -> list[Polynomial]:
        """The inequations on the constants alone."""
        return [p for p in self.nonzero if set(p.degrees) <= set(self.constants)]

    def ranking(self) -> Ranking:
        return Ranking(
            self.ring,
            self.variables,
            [self.functions, [p for p in self.parameters if not p.arguments]],
        )

    def assuming(
        self, zero: Iterable[Polynomial] = (), nonzero: Iterable[Polynomial] = ()
    ) -> FunctionFamily:
        return replace(self, zero=[*self.zero, *zero], nonzero=[*self.nonzero, *nonzero])

    def leaves(self) -> list[Leaf]:
        return solved_leaves(System(self.ranking(), self.zero, self.nonzero))

    def substituted(self, values: Values, new: Sequence[Unknown] = ()) -> FunctionFamily | None:
        """With formulas for parameters, or None where that is undefined or contradictory."""
        ring = Ring()
        variables = [ring.symbol(x.name) for x in self.variables]
        parameters = [
            p.moved(ring) for p in [*(p for p in self.parameters if p.name not in values), *new]
        ]
        put = assignment(ring, self.ring, self.parameters, values)
        try:
            formulas = {name: put(value) for name, value in self.values.items()}
            zero = [p for old in self.zero if (p := put.of_polynomial(old).numerator)]
            nonzero = [put.of_polynomial(old).numerator for old in self.nonzero]
        except ZeroDivisionError:
            return None
        if not all(nonzero):
            return None
        used = names_in([*formulas.values(), *map(Element, zero)])
        unused = {p.name for p in parameters} - used
        nonzero = [
            f for p in nonzero + denominators(list(formulas.values())) for f, _ in p.factors()
        ]
        nonzero = [
            f
            for f in dict.fromkeys(nonzero)
            if (names := names_in([Element(f)])).isdisjoint(unused)
            and any(p.name in names for p in parameters)
        ]
        elements = [element.moved(ring) for element in self.elements]
        return FunctionFamily(
            ring,
            variables,
            elements,
            formulas,
            [p for p in parameters if p.name in used],
            zero,
            nonzero,
        )

    def composed(self, inner: FunctionFamily) -> FunctionFamily | None:
        """With the formulas of `inner` for the parameters, or None if that is undefined."""
        put = inner.put(self.ring)
        try:
            values = {name: put(value) for name, value in self.values.items()}
        except ZeroDivisionError:
            return None
        whole = replace(inner, variables=self.variables, elements=self.elements, values=values)
        return whole.substituted({})

    def put(self, source: Ring) -> Substitution:
        """Maps a ring with the elements in it to this family's."""
        return assignment(self.ring, source, self.elements, self.values)


def straighten(
    elements: Sequence[Element], functions: Sequence[Unknown], variables: Sequence[Symbol]
) -> list[Element] | None:
    """The expressions in new coordinates where each function stands at its declared arguments."""
    current = list(elements)
    for _ in range(len(variables) + 1):
        applied = [g for e in current for g in e.nested_generators() if isinstance(g, Applied)]
        crooked = [
            (formal, actual)
            for function in functions
            for g in applied
            if g.name == function.name
            for formal, actual in zip(function.arguments, g.arguments, strict=True)
            if actual != formal.element
        ]
        if not crooked:
            return current if all(stands_plainly(e, functions) for e in current) else None
        for formal, actual in crooked:
            new = formal.ring.dummy()
            if (inverse := solve_for(actual - new.element, formal)) is not None:
                change = Substitution(
                    formal.ring, {formal: substitute(inverse, {new: formal.element})}
                )
                current = [change(element) for element in current]
                break
        else:
            return None
    return None
