"""Reynolds averaging and filtering of polynomial systems.

Both operators are linear and commute with derivatives. Reynolds averaging also lets mean fields
out of an average. Nonlinear terms are put in divergence form where they have one, so that the
unclosed terms are the familiar fluxes.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from classify.jets.inverse import conserved_vector
from classify.jets.space import Jet, JetSpace
from classify.jets.variational import euler_all
from classify.problems.model import Model
from diffalg.algebra import Element, Monomial, Symbol, from_terms, quotient
from diffalg.errors import InputError
from diffalg.functions import substitute
from diffalg.notation import Signatures, signatures, write


@dataclass(frozen=True)
class Term:
    """An unclosed term. In its definition <...> is the average, and a prime marks a fluctuation."""

    name: str
    kind: str  # moment, or for a filter resolved, cross or subgrid; any may be weighted
    definition: str


def averaged_signatures(space: JetSpace, terms: Sequence[str]) -> Signatures:
    """The unclosed terms are fields, as the dependent variables are."""
    declared = Signatures(signatures(space) | dict.fromkeys(terms, ()))
    declared.independent = tuple(x.name for x in space.independent)
    declared.fields = (*(u.name for u in space.dependent), *terms)
    return declared


def check_averages_exist(space: JetSpace, equation: Element, *, filtered: bool) -> None:
    """Refuse an equation whose average cannot be written in moments."""
    for generator in equation.generators:
        is_inside = generator.arguments or generator in equation.denominator.degrees
        if is_inside and space.jets_among(generator.symbols):
            term = generator.element if generator.arguments else 1 / Element(equation.denominator)
            raise InputError(
                f"{write(space, term)} is not polynomial in the dependent variables, so its "
                "average has no closed form; multiply the equation through, or make that term a "
                "new dependent variable"
            )
    if not filtered:
        return
    jets = [space.symbol(jet) for jet in space.jets_among(equation.symbols)]
    for monomial, coefficient in equation.numerator.collect(jets).items():
        factor = quotient(coefficient, equation.denominator)
        if any(map(space.weight, factor.symbols)):
            noun = "coefficient" if monomial else "term"
            raise InputError(
                f"a filter does not commute with the variable {noun} {write(space, factor)}"
            )


def term_name(space: JetSpace, letter: str, factors: Sequence[str]) -> str:
    """Declare a name such as Ruv, for an unclosed term with these factors."""
    suffix = "".join(character for character in "".join(factors) if character.isalnum())
    return space.declare_symbol(space.fresh_name(letter + suffix)).name


class Averaging:
    """The averaged `equations` of a model, as texts in its unclosed `terms`."""

    def __init__(self, model: Model, *, filtered: bool) -> None:
        self.model, self.space, self.filtered = model, model.space.child(), filtered
        self.ring = model.space.ring
        self._terms: dict[Monomial, list[Term]] = {}
        self.equations = []
        for index, equation in enumerate(model.equations):
            with model.problem.reading("equations", index):
                check_averages_exist(self.space, equation, filtered=filtered)
                self.equations.append(self._averaged(equation))

    @property
    def terms(self) -> list[Term]:
        """The unclosed terms, kind by kind."""
        return [term for terms in self._terms.values() for term in terms]

    def _nonlinear_groups(self, equation: Element) -> dict[Element, Element]:
        """Factors that stay outside the average, each with the products that are inside."""
        space, ring = self.space, self.ring
        jets = [space.symbol(jet) for jet in space.jets_among(equation.symbols)]
        primes = {jet: jet if self.filtered else ring.dummy() for jet in jets}
        if not self.filtered:
            equation = substitute(
                equation, {jet: jet.element + prime.element for jet, prime in primes.items()}
            )
        groups: dict[Element, Element] = {}
        original = {prime: jet for jet, prime in primes.items()}
        for monomial, number in equation.numerator.terms():
            inside = tuple(
                (original[g], k) for g, k in monomial if isinstance(g, Symbol) and g in original
            )
            if sum(k for _, k in inside) > 1:
                outside = quotient(
                    from_terms(ring, [(tuple(p for p in monomial if p[0] not in original), 1)]),
                    equation.denominator,
                )
                groups[outside] = groups.get(outside, ring.zero) + Element(
                    from_terms(ring, [(inside, number)])
                )
        return groups

    def _split_divergence(self, products: Element) -> tuple[list[Element], Element]:
        """A vector and a rest. Where u*v_x has no partner v*u_x, it stays in the rest."""
        if not any(euler_all(self.space, products)):
            return conserved_vector(self.space, products), self.ring.zero
        return [], products

    def _with_constraints(self, products: Element) -> Element:
        """Add a multiple of a linear equation, as of div(u) = 0, if that gives a divergence."""
        fields = [u.element for u in self.space.dependent]
        for equation in self.model.equations if any(euler_all(self.space, products)) else ():
            linear = equation.numerator.total_degree() == 1 and equation.denominator.is_number()
            for candidate in (
                (products + sign * u * equation for u in fields for sign in (1, -1))
                if linear
                else ()
            ):
                if not any(euler_all(self.space, candidate)):
                    return candidate
        return products

    def _averaged(self, equation: Element) -> str:
        text = write(self.space, equation)
        for outside, products in self._nonlinear_groups(equation).items():
            vector, rest = self._split_divergence(self._with_constraints(products))
            pieces = [
                f"D({write(self.space, self._named(c))}, {x.name})"
                for c, x in zip(vector, self.space.independent, strict=False)
                if c
            ]
            pieces += [f"({write(self.space, self._named(rest))})"] if rest else []
            factor = "" if outside == 1 else f"({write(self.space, outside)})*"
            text += "".join(f" + {factor}{piece}" for piece in pieces)
        return text

    def _named(self, products: Element) -> Element:
        total = self.ring.zero
        for monomial, number in products.numerator.terms():
            if monomial not in self._terms:
                self._terms[monomial] = self._new_terms(monomial)
            for term in self._terms[monomial]:
                total += self.ring.symbol(term.name).element * number
        return total / Element(products.denominator)

    def _new_terms(self, monomial: Monomial) -> list[Term]:
        space = self.space
        jets: list[Jet] = [jet for g, k in monomial for jet in space.jets_among(g.symbols) * k]
        names = [space.symbol(jet).name for jet in sorted(jets)]
        primed = ["{}'{}{}".format(*name.partition("_")) for name in names]
        whole = "*".join(f"({a} + {b})" for a, b in zip(names, primed, strict=True))
        mean = "*".join(names)
        fluctuation = "*".join(primed)
        cross = (
            f"{names[0]}*{primed[1]} + {primed[0]}*{names[1]}"
            if len(names) == 2
            else f"{whole} - {mean} - {fluctuation}"
        )
        parts = [("R", "moment", f"<{fluctuation}>")]
        if self.filtered:
            parts = [
                ("L", "resolved", f"<{mean}> - {mean}"),
                ("C", "cross", f"<{cross}>"),
                ("R", "subgrid", f"<{fluctuation}>"),
            ]
        return [Term(term_name(space, letter, names), kind, text) for letter, kind, text in parts]
