"""A linear system on its way to being solved.

The original unknowns are linear forms in the present functions, which obey a completed system.
Functions of more variables rank higher, so completion expresses them through simpler ones.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from diffalg.algebra import Element, Polynomial, Ranking, Symbol, Unknown, accumulate
from diffalg.elimination import (
    Basis,
    Conditions,
    LinearForm,
    LinearRow,
    complete,
    derive_form,
    form_of,
    row_of,
    separated,
)
from diffalg.functions import closed_form, stands_plainly
from diffalg.integration.ode import antiderivative
from diffalg.integration.operators import Quadrature
from diffalg.runtime import limits


class Genericity:
    """Conditions on the coefficients, and what had to be assumed nonzero beyond them."""

    def __init__(self, conditions: Conditions) -> None:
        self.conditions = conditions
        self.assumed: list[Polynomial] = []

    def assume_nonzero(self, polynomial: Polynomial) -> None:
        """Take the nonzero side of every split that dividing by this would call for."""
        conditions = self.conditions
        while conditions.ranking.unknowns:
            question = conditions.settle()
            pivot = (
                question.pivot
                if question
                else conditions.pivots.undecided(self._reduced(polynomial))
            )
            if pivot is None:
                return
            conditions.assume_nonzero(pivot)
            self.assumed.append(pivot)

    def vanishes(self, element: Element) -> bool:
        """Whether the conditions make it zero."""
        chain = self.conditions.chain
        return bool(chain.members) and not chain.reduce(element.numerator)

    def _reduced(self, polynomial: Polynomial) -> Polynomial:
        if reduced := self.conditions.chain.reduce(polynomial):
            return reduced
        raise ZeroDivisionError("a formula divides by an expression that the conditions make zero")

    def assume_defined(self, element: Element) -> None:
        """Assume that no denominator in an element vanishes."""
        if self.conditions.ranking.unknowns:
            inner = [a for g in element.nested_generators() for a in g.arguments]
            for part in [element, *inner]:
                self.assume_nonzero(part.denominator)


class State:
    def __init__(
        self,
        source: Ranking,
        unknowns: Sequence[Unknown],
        rows: Iterable[LinearRow],
        genericity: Genericity,
        tidying_left: int,
    ) -> None:
        self.ring, self.genericity, self.tidying_left = source.ring, genericity, tidying_left
        self.ranking = Ranking(source.ring, source.variables, [])
        own = {unknown: self.new_function(unknown.arguments) for unknown in unknowns}
        self.values: list[LinearForm] = [{own[unknown]: self.ring.one} for unknown in unknowns]
        self.failed: set[object] = set()
        self.quadrature: Quadrature = antiderivative
        self.basis: Basis | None = None  # None until the rows are completed
        self.update(
            {
                self.ranking.key(self.ranking.unknown(own[source.unknown(k)]), source.counts(k)): c
                for k, c in row.items()
            }
            for row in rows
        )

    def new_function(self, arguments: Iterable[Symbol]) -> int:
        """The key of a new unknown with these arguments."""
        unknown = Unknown(self.ring.dummy_name(), tuple(arguments))
        return self.ranking.add(unknown, 1 + len(unknown.arguments))

    def update(self, rows: Iterable[LinearRow]) -> None:
        """Take new rows. Before the first completion they are only separated, which is cheap."""
        if self.basis is not None:
            self.complete(rows)
        else:
            self.rows = [
                part
                for row in rows
                if row
                for part in separated(self.ranking, row, lambda g: bool(g.arguments))
            ]

    def complete(self, rows: Iterable[LinearRow]) -> None:
        """Replace the system by the completion of these rows."""
        self.basis, assumed = complete(self.ranking, rows, self.genericity.conditions)
        self.genericity.assumed += assumed
        self.rows = self.basis.rows()

    def functions(self) -> list[Unknown]:
        """The present functions, oldest first."""
        positions = {
            self.ranking.position(key)
            for forms in (self.values, self.rows)
            for form in forms
            for key in form
        }
        return [self.ranking.unknowns[position] for position in sorted(positions)]

    def replace(self, solved: dict[Unknown, LinearForm], extra: Iterable[LinearForm] = ()) -> None:
        """Put linear forms in place of functions, and complete again."""
        ranking = self.ranking
        images = {ranking.base[unknown]: form for unknown, form in solved.items()}
        positions = {ranking.position(key) for key in images}

        def image(key: int) -> LinearForm:
            if key not in images:
                direction = next(ranking.path(ranking.base[ranking.unknown(key)], key))
                images[key] = derive_form(ranking, image(key - ranking.steps[direction]), direction)
            return images[key]

        def substituted(form: LinearForm) -> LinearForm:
            result = {key: c for key, c in form.items() if ranking.position(key) not in positions}
            for key in [key for key in form if key not in result]:
                accumulate(result, image(key), form[key])
            return result

        for form in solved.values():
            for coefficient in form.values():
                self.genericity.assume_defined(coefficient)
        rows = [
            row_of(substituted(form_of(row)))
            if any(ranking.position(k) in positions for k in row)
            else row
            for row in self.rows
        ]
        self.values = [substituted(form) for form in self.values]
        self.update([*rows, *map(row_of, extra)])

    def can_reduce(self, coefficient: Element) -> bool:
        """Conditions on a function cannot be applied inside its roots or integrals."""
        conditions = self.genericity.conditions
        return not conditions.chain.members or stands_plainly(
            coefficient, conditions.ranking.unknowns
        )

    def quadrature_for(self, coefficients: Iterable[Element]) -> Quadrature:
        """Integrals of functions that have conditions could not be used, so none is sought."""
        conditions = self.genericity.conditions
        calls = (g for c in coefficients for g in c.generators if g.arguments)
        if conditions.chain.members and any(map(conditions.ranking.rank, calls)):
            return closed_form
        return self.quadrature

    def is_too_long(self, coefficients: Iterable[Element]) -> bool:
        """Whether conditions on functions have made an ODE longer than any that a rule solves."""
        if not self.genericity.conditions.chain.members:
            return False
        terms = sum(len(c.numerator) + len(c.denominator) for c in coefficients)
        return terms > limits.MAX_CONDITIONED_ODE_TERMS

    def arguments_cover(self, unknown: Unknown, form: LinearForm) -> bool:
        """Whether the form depends on no variables but the arguments of this function."""
        others = set(self.ranking.variables) - set(unknown.arguments)
        return all(
            others.isdisjoint(self.ranking.unknown(key).arguments) and others.isdisjoint(c.symbols)
            for key, c in form.items()
        )

    def components(self) -> list[tuple[list[Unknown], list[LinearRow]]]:
        """The functions in groups that no equation links, each with its equations."""
        groups = {function: [function] for function in self.functions()}
        for row in self.rows:
            linked = {f: None for key in row for f in groups[self.ranking.unknown(key)]}
            group = [f for f in groups if f in linked]
            groups |= dict.fromkeys(linked, group)
        return [
            (group, [row for row in self.rows if self.ranking.unknown(max(row)) in group])
            for function, group in groups.items()
            if function == group[0]
        ]
