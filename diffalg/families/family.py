"""Families of functions: formulas with free constants and functions in them.

A leaf of a case tree describes its members by equations, such as f*f_uu = f_u**2. A family
describes them by formulas, such as f = a*exp(b*u), and keeps as equations only what is not solved
yet. Solving, matching and normalising all go by one step, `substituted`, which puts formulas in
place of some parameters.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from diffalg.algebra import Applied, Element, Generator, Polynomial, Ranking, Ring, Symbol, Unknown
from diffalg.cases import Leaf, System, solved_leaves
from diffalg.functions import (
    Lambda,
    Outline,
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
    given = {u: move(target, values[u.name]) for u in unknowns if u.name in values}
    constants = {}
    functions = {}
    for unknown, value in given.items():
        if unknown.arguments:
            functions[unknown.name] = Lambda(unknown.moved(target).arguments, value)
        else:
            constants[source.symbol(unknown.name)] = value
    return Substitution(target, constants, functions)


def move(ring: Ring, element: Element) -> Element:
    """The same formula in another ring."""
    return element if element.ring is ring else Substitution(ring)(element)


def move_polynomials(ring: Ring, polynomials: Iterable[Polynomial]) -> list[Polynomial]:
    """The same conditions in another ring."""
    return [move(ring, Element(polynomial)).numerator for polynomial in polynomials]


def names_in(elements: Iterable[Element]) -> set[str]:
    """The names of the symbols and arbitrary functions that occur, at any depth."""
    generators: set[Generator] = set()
    for element in elements:
        generators.update(element.numerator.degrees, element.denominator.degrees)
    generators = generators.union(*[g.nested for g in generators])
    return {g.name for g in generators if isinstance(g, (Symbol, Applied))}


def mentions(polynomial: Polynomial, unknowns: Iterable[Unknown]) -> bool:
    """Whether one of these functions or constants occurs, at any depth."""
    names = names_in([Element(polynomial)])
    return any(unknown.name in names for unknown in unknowns)


def irreducible_factors(polynomials: Iterable[Polynomial]) -> Iterator[Polynomial]:
    """The factors of each polynomial in turn. One that several share comes several times."""
    for polynomial in polynomials:
        for factor, _ in polynomial.factors():
            yield factor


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
    carried: list[Element] = field(default_factory=list)  # formulas that follow each substitution
    hints: list[list[Element]] = field(default_factory=list)  # terms that may be dependent

    @staticmethod
    def of(system: System) -> FunctionFamily:
        """All solutions of the system's conditions, each element standing for itself."""
        ranking = system.elements
        unknowns = list(ranking.unknowns)
        family = FunctionFamily(
            ranking.ring,
            variables=list(ranking.variables),
            elements=unknowns,
            values={unknown.name: unknown.element(ranking.ring) for unknown in unknowns},
            parameters=unknowns,
            zero=system.zero,
            nonzero=system.nonzero,
        )
        return family.substituted({}) or family

    @property
    def constants(self) -> list[Symbol]:
        """The parameters that have no arguments."""
        return [self.ring.symbol(p.name) for p in self.parameters if not p.arguments]

    @property
    def functions(self) -> list[Unknown]:
        """The parameters that have arguments."""
        return [p for p in self.parameters if p.arguments]

    def outline(self) -> Hashable:
        """The same for families that differ only in their rings and their nameless parameters."""
        parts = [p for value in self.values.values() for p in (value.numerator, value.denominator)]
        outline = Outline([*parts, *self.zero, *self.nonzero], [p.name for p in self.parameters])
        texts = outline.texts(parts), outline.texts(self.zero), outline.texts(self.nonzero)
        names = ["" if name.startswith("#") else name for name in outline.names]
        arguments = [tuple([a.name for a in p.arguments]) for p in self.parameters]
        variables = [x.name for x in self.variables]
        lists: list[Iterable[Hashable]] = [names, arguments, variables, self.values]
        return outline.generators, texts, *map(tuple, lists)

    def ranking(self) -> Ranking:
        """Of the parameters, with the functions above the constants."""
        constants = [p for p in self.parameters if not p.arguments]
        return Ranking(self.ring, self.variables, [self.functions, constants])

    def assuming(
        self, zero: Iterable[Polynomial] = (), nonzero: Iterable[Polynomial] = ()
    ) -> FunctionFamily:
        """The subfamily with these further conditions."""
        return replace(self, zero=[*self.zero, *zero], nonzero=[*self.nonzero, *nonzero])

    def leaves(self) -> list[Leaf]:
        """The cases of the conditions on the parameters."""
        return solved_leaves(System(self.ranking(), self.zero, self.nonzero))

    def substituted(self, values: Values, new: Sequence[Unknown] = ()) -> FunctionFamily | None:
        """With formulas for parameters, or None where that is undefined or contradictory.

        The formulas may bring `new` parameters. Those that no longer occur are dropped.
        """
        ring = Ring()
        variables = [ring.symbol(x.name) for x in self.variables]
        kept = [p for p in self.parameters if p.name not in values]
        parameters = [p.moved(ring) for p in [*kept, *new]]
        put = assignment(ring, self.ring, self.parameters, values)
        try:
            carried = [put(formula) for formula in self.carried]
            hints = [list(map(put, terms)) for terms in self.hints] if self.zero else []
            formulas = {name: put(value) for name, value in self.values.items()}
            zero = [put.of_polynomial(p).numerator for p in self.zero]
            nonzero = [put.of_polynomial(p).numerator for p in self.nonzero]
        except ZeroDivisionError:
            return None
        if not all(nonzero):
            return None

        zero = [p for p in zero if p]
        shown = [*carried, *formulas.values()]
        names = names_in([*shown, *map(Element, zero)])
        used = [p for p in parameters if p.name in names]
        unused = [p.name for p in parameters if p.name not in names]
        factors = dict.fromkeys(irreducible_factors(nonzero + denominators(shown)))
        nonzero = []
        for factor in factors:
            own = names_in([Element(factor)])
            if not own.isdisjoint(p.name for p in used) and own.isdisjoint(unused):
                nonzero.append(factor)
        elements = [element.moved(ring) for element in self.elements]
        return FunctionFamily(
            ring, variables, elements, formulas, used, zero, nonzero, carried, hints
        )

    def at_numbers(self, numbers: Mapping[str, int]) -> FunctionFamily | None:
        """With integers for some parameters, or None where that is undefined or contradictory."""
        return self.substituted({name: self.ring.number(n) for name, n in numbers.items()})

    def renamed(self, new: Mapping[str, Unknown]) -> FunctionFamily:
        """The same family with other names for some parameters."""
        values = {old: unknown.element(self.ring) for old, unknown in new.items()}
        family = self.substituted(values, list(new.values()))
        if family is None:
            raise ValueError("a family without members cannot be renamed")
        return family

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
        known = self._substitutions
        if source not in known:
            known[source] = assignment(self.ring, source, self.elements, self.values)
        return known[source]

    @cached_property
    def _substitutions(self) -> dict[Ring, Substitution]:
        return {}


def _crooked_arguments(
    elements: Sequence[Element], functions: Sequence[Unknown]
) -> list[tuple[Symbol, Element]]:
    """Each declared argument in whose place a formula stands, with that formula."""
    applied = [g for e in elements for g in e.nested_generators() if isinstance(g, Applied)]
    found = []
    for function in functions:
        for use in applied:
            if use.name == function.name:
                pairs = zip(function.arguments, use.arguments, strict=True)
                found += [(formal, actual) for formal, actual in pairs if actual != formal.element]
    return found


def _straightening_change(
    crooked: list[tuple[Symbol, Element]], variables: Sequence[Symbol]
) -> Substitution | None:
    """A change of one of the variables, after which one of the formulas is a coordinate."""
    for formal, actual in crooked:
        new = formal.ring.dummy()
        inverse = solve_for(actual - new.element, formal)
        if inverse is not None:
            return Substitution(formal.ring, {formal: substitute(inverse, {new: formal.element})})
    for formal, actual in crooked:
        # A formula with an angle in it may be solvable once the slope is a coordinate.
        others = [x for x in variables if x is not formal and actual.depends_on(x)]
        if actual.depends_on(formal) and len(others) == 1:
            slopes = Substitution(formal.ring, {others[0]: others[0].element * formal.element})
            if solve_for(slopes(actual) - formal.ring.dummy().element, formal) is not None:
                return slopes
    return None


def straighten(
    elements: Sequence[Element],
    functions: Sequence[Unknown],
    variables: Sequence[Symbol],
    changed: Sequence[Symbol] | None = None,
) -> list[Element] | None:
    """The expressions in new coordinates where each function stands at its declared arguments.

    None if no such coordinates are found, as for f(x) + f(2*x). With `changed`, the other variables
    stay as they are.
    """
    current = list(elements)
    for _ in range(len(variables) + 2):
        crooked = _crooked_arguments(current, functions)
        if not crooked:
            return current if all(stands_plainly(e, functions) for e in current) else None
        if changed is not None:
            crooked = [(formal, actual) for formal, actual in crooked if formal in changed]
        change = _straightening_change(crooked, variables if changed is None else changed)
        if change is None:
            return None
        current = [change(element) for element in current]
    return None
