"""Functions of the unknowns, as new unknowns with the polynomial equations that they obey.

A root w of z obeys w**n = z. Any other function obeys the chain rule, as w = exp(z) obeys
w_x = w*z_x. That also admits w = c*exp(z), so each such stand-in brings a constant too many. In a
case where the stand-ins and their arguments can take independent values, the true solutions are
dense among the others. Then the case is not empty, and the same polynomials vanish on it.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from diffalg.algebra import Applied, Element, Generator, Polynomial, Ranking, Unknown
from diffalg.cases import Controls, Leaf, Node, System, search_branches
from diffalg.errors import InputError, Unfinished
from diffalg.functions import (
    Exp,
    Integral,
    Log,
    Root,
    Sin,
    Substitution,
    denominators,
    exp,
    stands_plainly,
)
from diffalg.notation import Scope, read, write


class StandIns:
    """`unknowns` has the new unknown of each function. They are declared in the `scope`."""

    def __init__(self, scope: Scope, own: Sequence[Unknown]) -> None:
        self.scope, self.own = scope, list(own)
        self.unknowns: dict[Generator, Unknown] = {}

    @staticmethod
    def restored(scope: Scope, ranking: Ranking, texts: Mapping[str, str]) -> StandIns:
        """The inverse of `texts`, in a scope that has all unknowns."""
        found = StandIns(scope, [u for u in ranking.unknowns if u.name not in texts])
        for name, text in texts.items():
            generators = read(scope, text).generators
            if len(generators) != 1:
                raise InputError(f"{name} stands for {text}, which is not one function")
            found.unknowns[generators[0]] = scope.functions[name]
        return found

    def texts(self) -> dict[str, str]:
        """What each new unknown stands for."""
        return {w.name: write(self.scope, g.element) for g, w in self.unknowns.items()}

    def _has_unknowns(self, generator: Generator) -> bool:
        return not stands_plainly(generator.element, self.own)

    def admit(self, values: Iterable[Element]) -> None:
        """Give a stand-in to each function of the unknowns in these values or their derivatives."""
        for value in values:
            for function in filter(self._has_unknowns, value.nested_generators()):
                if function not in self.unknowns:
                    self._add(function)

    def _add(self, function: Generator) -> None:
        has_unknown_order = any(map(self._has_unknown_functions, function.arguments[:-1]))
        if isinstance(function, Applied | Integral) or has_unknown_order:
            raise InputError(
                f"{write(self.scope, function.element)} is not supported: an unknown stands only "
                "at its own arguments, and not in an integral, an arbitrary function or an order. "
                "Declare a new unknown, with the equation that it obeys"
            )
        variables = tuple(x for x in self.scope.independent if x in function.symbols)
        self.unknowns[function] = self.scope.add(Unknown(self.scope.fresh_name("w"), variables))
        if not isinstance(function, Root):
            self.admit(function.element.diff(x) for x in variables)

    def _has_unknown_functions(self, value: Element) -> bool:
        names = {unknown.name for unknown in [*self.own, *self.unknowns.values()]}
        return any(isinstance(g, Applied) and g.name in names for g in value.nested_generators())

    def polynomial(self, value: Element) -> Element:
        """The value with the stand-ins in place of their functions."""
        ring = self.scope.ring
        return Substitution(ring, {g: w.element(ring) for g, w in self.unknowns.items()})(value)

    def polynomial_of(self, polynomial: Polynomial) -> Polynomial:
        """The same for a polynomial, which may be a relation of the ring."""
        ring = self.scope.ring
        return polynomial.renamed(
            ring,
            {
                g: w.element(ring).generators[0]
                for g, w in self.unknowns.items()
                if g in polynomial.degrees
            },
        )

    def _ranking(self, ranking: Ranking) -> Ranking:
        """Each stand-in leads the highest block that has an unknown of its function."""
        blocks = [list(block) for block in ranking.blocks]
        for function, unknown in self.unknowns.items():
            block = next(b for b in blocks if not stands_plainly(function.element, b))
            block.insert(0, unknown)
        return Ranking(ranking.ring, ranking.variables, blocks)

    def _conditions(self) -> tuple[list[Polynomial], list[Polynomial]]:
        """The equations and the inequations that the stand-ins obey."""
        ring = self.scope.ring
        zero, nonzero, relations = list[Element](), list[Polynomial](), list[Polynomial]()
        for function, unknown in self.unknowns.items():
            own = unknown.element(ring)
            if function in ring.relations:
                relations.append(self.polynomial_of(ring.relations[function]))
            if isinstance(function, Exp):
                nonzero.append(own.numerator)
            if not isinstance(function, Root):
                zero += [own.diff(x) - function.element.diff(x) for x in unknown.arguments]
        equations = [self.polynomial_of(value.numerator) for value in zero]
        return relations + equations, nonzero + list(map(self.polynomial_of, denominators(zero)))

    def system(self, given: System) -> System:
        """The polynomial system of one with functions of its unknowns."""
        zero, nonzero = self._conditions()
        zero += map(self.polynomial_of, given.zero)
        nonzero += map(self.polynomial_of, given.nonzero)
        return System(self._ranking(given.elements), zero, nonzero)

    def settle(self, root: Node, controls: Controls) -> list[str]:
        """Put forced values into the cases of a tree. Returns what stays unproved."""
        try:
            self._sharpen(root, controls)
            leaves = enumerate(root.leaves(), 1)
            doubtful = [number for number, leaf in leaves if not self._is_faithful(leaf)]
        except Unfinished as error:
            return [f"cases may be empty or smaller than stated: {error}"]
        return [
            f"cannot decide whether case {number} is empty or smaller than stated, since it ties a "
            "function's value to its argument"
            for number in doubtful
        ]

    # What the stand-ins are in one case

    def _on(self, leaf: Leaf, value: Element) -> Element:
        return leaf.conditions.chain.normal_form(self.polynomial(value))

    def _forced(self, leaf: Leaf, function: Generator) -> Element | None:
        """The equation that holds where its argument, or a logarithm itself, is known outright."""
        *others, argument = function.arguments
        point = self._on(leaf, argument)
        if isinstance(function, Root) and point.symbols:  # its branch may depend on them
            return None
        if not self._has_unknown_functions(point):
            return function.element - function.rebuild(self.scope.ring, [*others, point])
        value = self._on(leaf, function.element)
        if isinstance(function, Log) and not self._has_unknown_functions(value):
            return argument - exp(value)
        return None

    def _sharpen(self, root: Node, controls: Controls) -> None:
        """Grow each case anew in which a function's value is forced, with that value."""
        waiting = root.leaves()
        while waiting:
            leaf = waiting.pop()
            try:
                forced = [self._forced(leaf, function) for function in self.unknowns]
                gaps = [self._on(leaf, value).numerator for value in forced if value is not None]
            except ZeroDivisionError:  # a function is undefined there
                leaf.node.discard("inconsistent")
                continue
            if any(gaps):
                node, system = leaf.node, leaf.system
                node.discard("split")
                sharper = System(
                    system.elements, [*system.zero, *filter(None, gaps)], system.nonzero
                )
                search_branches([(node, sharper)], replace(controls, checkpoint=None))
                waiting += node.leaves()

    def _open(self, leaf: Leaf) -> list[Generator]:
        """Those that only a derivative ties to their arguments. A sine counts for its cosine."""
        relations = self.scope.ring.relations
        return [g for g in self.unknowns if g not in relations and self._forced(leaf, g) is None]

    def _rank(self, leaf: Leaf, values: Sequence[Element]) -> int:
        """How many of these take independent values at a point."""
        chain, ranking = leaf.conditions.chain, leaf.conditions.ranking

        def gradient(value: Element) -> dict[Generator, Element]:
            moving = filter(ranking.rank, value.generators)
            return {g: chain.normal_form(value.formal_derivative(g)) for g in moving}

        # Elimination must see the relations, so each entry is reduced at each step.
        rows: list[tuple[Generator, dict[Generator, Element]]] = []
        members = [Element(p) for p in chain.polynomials()]
        for value in [*members, *(self._on(leaf, value) for value in values)]:
            row = gradient(value)
            for pivot, other in rows:
                if row.get(pivot):
                    zero, lead = value.ring.zero, row[pivot]
                    entries = {
                        g: row.get(g, zero) * other[pivot] - other.get(g, zero) * lead
                        for g in row | other
                    }
                    row = {g: chain.normal_form(entry) for g, entry in entries.items()}
            if row := {g: entry for g, entry in row.items() if entry}:
                rows.append((max(row, key=ranking.rank), row))
        return len(rows) - len(members)

    def surplus(self, leaf: Leaf) -> int:
        """How many of the case's constants only tell a stand-in from its function."""
        return len(self._open(leaf))

    def _is_faithful(self, leaf: Leaf) -> bool:
        """Whether it is proved that the true solutions are dense in the case."""
        functions = self._open(leaf)
        arguments = [g.arguments[-1] for g in functions]
        values = [g.element for g in functions]
        if len(functions) == 1 and isinstance(functions[0], Exp | Sin):
            # Its graph meets each curve infinitely often, unless the argument is fixed on that.
            return self._rank(leaf, arguments) == 1
        # The ring has the functions independent, as long as what is inside them stays so.
        inside = [
            g.element for z in arguments for g in z.generators if leaf.conditions.ranking.rank(g)
        ]
        distinct, count = list(dict.fromkeys(arguments)), self._rank(leaf, arguments)
        is_free = len(distinct) == len(functions) == count
        is_free = is_free or self._rank(leaf, inside) == len(set(inside))
        is_nested = any(other in g.nested for g in functions for other in functions)
        base = inside if is_nested else arguments
        return is_free and self._rank(leaf, [*base, *values]) == self._rank(leaf, base) + len(
            values
        )
