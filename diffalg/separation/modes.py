"""The members with more solutions than the kernel, for a system with constant coefficients in z.

The derivatives by the variables z map the solutions V of a member to solutions, and those of the
kernel K to the kernel. They commute. So if V is larger than K, they have a common eigenvector in
V/K: a *mode* w outside K for which each dw/dz - rate*w lies in K. The rates are complex constants.
A mode obeys ODEs in the other variables, which are far simpler than the system.

For a finite V this is linear algebra. For any V it holds if the system is *normal*: it gives a high
derivative of each unknown by each other variable, in terms of lower ones. Then the expressions in
the unknowns are a finitely generated module over the polynomials in d/dz, with a connection. The
support of those that vanish on K is defined over the constants, and each of its points is a list
of rates.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from diffalg.algebra import Element, Polynomial, Ranking, Ring, Symbol, Unknown, accumulate
from diffalg.cases import System, whole_tree
from diffalg.elimination import (
    Basis,
    Completion,
    Conditions,
    LinearRow,
    Pivots,
    complete,
    derive_form,
    form_of,
    row_of,
)
from diffalg.separation.columns import Separated, products, separate
from diffalg.separation.integration import integrated


@dataclass
class Modes:
    """Each member with more solutions than the kernel has a mode in the `variables`.

    If its rates are zero, the columns of `steady` are dependent. Otherwise the member obeys one
    of the systems in `exponential`, which are conditions on the elements alone.
    """

    variables: list[Symbol]
    steady: Separated
    exponential: list[System]


def find_modes(system: System) -> Modes | None:
    """None if the system is not normal, or if the modes set no members apart.

    Also if the equations of the steady modes do not separate.
    """
    ranking = system.linear_ranking
    pivots = Conditions.settled(system.elements, [], system.nonzero).pivots
    explicit = {x for row in system.rows for c in row.values() for x in c.symbols}
    variables = [z for z in ranking.variables if z not in explicit]
    if system.zero or not variables or not _is_normal(system, variables, pivots):
        return None
    parts = products(system, system.rows, lambda g: pivots.involves_unknowns(g.polynomial))
    shared, _ = complete(ranking, [row_of(form) for _, form in parts])
    kernel = _Kernel(system, variables, shared.rows())
    steady = kernel.steady_modes()
    if steady is None:
        return None
    exponential = []
    for first in range(len(variables)):
        found = kernel.exponential_modes(first)
        if found is None:
            return None
        exponential += found
    return Modes(variables, steady, exponential)


def _is_normal(system: System, variables: Sequence[Symbol], pivots: Pivots) -> bool:
    """Whether each unknown in the rows has a pure derivative by each other variable solved for.

    The order of a derivative counts only the other variables. A row may also hold derivatives of
    its highest order that are solved for already.
    """
    ranking = system.linear_ranking
    others = [ranking.direction[y] for y in ranking.variables if y not in variables]
    solved: list[int] = []

    def order(key: int) -> int:
        return sum(ranking.counts(key)[direction] for direction in others)

    def pure_directions(key: int) -> set[int]:
        return {d for d in others if ranking.counts(key)[d] == ranking.order(key)}

    def newly_solved(row: LinearRow) -> int | None:
        highest = [key for key in row if order(key) == max(map(order, row))]
        left = [key for key in highest if not any(ranking.divides(own, key) for own in solved)]
        if len(left) != 1 or not pure_directions(left[0]):
            return None
        return left[0] if pivots.undecided(row[left[0]]) is None else None

    while (new := next(filter(None, map(newly_solved, system.rows)), None)) is not None:
        solved.append(new)
    given = {(ranking.unknown(key), d) for key in solved for d in pure_directions(key)}
    keys = {key for row in system.rows for key in row}
    needed = {(ranking.unknown(k), d) for k in keys for d in others if d in ranking.directions(k)}
    return needed <= given and not pivots.unproved


class _Kernel:
    """The solutions that all members of a system share, and the modes outside them."""

    def __init__(self, system: System, variables: list[Symbol], rows: list[LinearRow]) -> None:
        self.system, self.variables, self.rows = system, variables, rows

    def _with_rates(self, rates: Sequence[Element]) -> System:
        """The system of the kernel together with the modes that have these rates."""
        ranking, rows = self.system.linear_ranking, list(self.system.rows)
        for z, rate in zip(self.variables, rates, strict=True):
            for form in map(form_of, self.rows):
                shifted = derive_form(ranking, form, ranking.direction[z])
                accumulate(shifted, form, -rate)
                rows.append(row_of(shifted))
        return replace(self.system, rows=list(filter(None, rows)))

    def _holds(self, basis: Basis) -> bool:
        """Whether it has all solutions of a complete system, which may have further unknowns."""
        own = self.system.linear_ranking

        def key(old: int) -> int:
            return basis.ranking.key(own.unknown(old), own.counts(old))

        return not any(basis.reduce({key(k): c for k, c in row.items()}) for row in self.rows)

    def steady_modes(self) -> Separated | None:
        """Columns that are dependent for each member that has a mode with zero rates."""
        steady = self._with_rates([self.system.elements.ring.zero] * len(self.variables))
        separated = separate(integrated(steady, lambda _: Ring.dummy_name(), by_functions=False))
        if separated is None:
            return None
        rest = separated.rest
        conditions = Conditions.settled(rest.elements, [], rest.nonzero)
        independent = Completion(
            rest.linear_ranking, conditions, rest.rows + separated.rows_under([])
        )
        if independent.settle() is not None or conditions.pivots.unproved:
            return None
        return separated if self._holds(independent.basis) else None

    def exponential_modes(self, first: int) -> list[System] | None:
        """The cases of the members with a mode whose first nonzero rate has this index.

        The rates are eliminated, since a real member may have complex ones. None if a pivot is
        undecided, or if all members have such a mode.
        """
        elements = self.system.elements
        ring, variables = elements.ring, elements.variables
        rates = [Unknown(ring.dummy_name()) for _ in self.variables[first:]]
        values = [rate.element(ring) for rate in rates]
        system = replace(
            self._with_rates([ring.zero] * first + values),
            elements=Ranking(ring, variables, [*elements.blocks, rates]),
            nonzero=[*self.system.nonzero, values[0].numerator],
        )
        # With the rates lowest the conditions stay short, and only those of a mode are reranked.
        trees, eliminating = (
            [whole_tree(system)],
            Ranking(ring, variables, [rates, *elements.blocks]),
        )
        for leaf in trees[0].leaves():
            if not self._holds(leaf.basis):
                trees.append(whole_tree(System(eliminating, leaf.system.zero, leaf.system.nonzero)))
        if any(node.unproved for tree in trees for node in tree.walk()):
            return None

        def without_rates(polynomials: list[Polynomial]) -> list[Polynomial]:
            names = {rate.name for rate in rates}
            return [p for p in polynomials if names.isdisjoint(s.name for s in p.symbols)]

        cases = [leaf.system for tree in trees[1:] for leaf in tree.leaves()]
        found = [System(elements, without_rates(c.zero), without_rates(c.nonzero)) for c in cases]
        return found if all(case.zero for case in found) else None
