"""Density-weighted (Favre) averaging, for compressible and layered flows.

The mean of a weighted variable is <rho*u>/<rho>, so the continuity equation stays closed. Any other
equation is brought to the form (rho*u)_t + ..., averaged, and brought back. So it reads as it was
given, plus the unclosed terms, and what the problem keeps still has its meaning.
"""

from collections.abc import Hashable, Sequence

from classify.inverse.averaging import Term, check_averages_exist, term_name
from classify.jets.inverse import conserved_vector
from classify.jets.variational import euler_all
from classify.problems.model import Model
from diffalg.algebra import Element, Monomial, Symbol, add_all, from_terms, quotient
from diffalg.errors import InputError
from diffalg.functions import substitute
from diffalg.notation import suggestion, write


class FavreAveraging:
    """`names` has the density, then the weighted variables: by default all that evolve."""

    def __init__(self, model: Model, names: Sequence[str], *, filtered: bool) -> None:
        self.model, self.filtered = model, filtered
        self.space, self.ring = model.space.child(), model.space.ring
        self.density, *self.weighted = map(self._variable, names)
        if not self.weighted:
            present = {symbol for equation in model.equations for symbol in equation.symbols}
            others = [u for u in self.space.dependent if u is not self.density]
            self.weighted = [u for u in others if self._rate(u) in present]
        if self.density in self.weighted:
            raise InputError(f"favre: {self.density.name} cannot be weighted by itself")
        self._terms: dict[tuple[Monomial, bool], Term] = {}
        self.continuity = self._continuity()
        self.equations = []
        for index, equation in enumerate(model.equations):
            with model.problem.reading("equations", index):
                self.equations.append(self._averaged(equation))

    @property
    def terms(self) -> list[Term]:
        """The unclosed terms, as they first occur."""
        return list(self._terms.values())

    def _variable(self, name: str) -> Symbol:
        by_name = {u.name: u for u in self.space.dependent}
        if name not in by_name:
            raise InputError(f"favre: {name} is no dependent variable{suggestion(name, by_name)}")
        return by_name[name]

    def _rate(self, variable: Symbol) -> Symbol:
        space = self.space
        return space.symbol(space.base(space.dependent.index(variable)).shifted(space.time))

    def _continuity(self) -> Element:
        for equation in self.model.equations:
            slope = equation.diff(self._rate(self.density))
            if slope and slope.is_rational():
                check_averages_exist(self.space, equation, filtered=self.filtered)
                if not self._unclosed(equation):
                    return equation / slope
        name = self.density.name
        raise InputError(
            f"favre: no equation is like {name}_t + div({name}*U) = 0, with U weighted"
        )

    def _conservative(self, equation: Element) -> tuple[Element, Element]:
        """A factor, and the equation times it, with its time derivatives made one total one."""
        density, others = self.density, [u for u in self.space.dependent if u is not self.density]
        slopes = [equation.diff(self._rate(u)) for u in self.weighted]
        lacks_density = any(slope and not slope.depends_on(density) for slope in slopes)
        factor = density.element if lacks_density else self.ring.one
        equation *= factor
        radial = add_all(self.ring, (u.element * equation.diff(self._rate(u)) for u in others))
        stored = self.ring.zero
        for monomial, coefficient in radial.numerator.collect(others).items():
            term = quotient(
                coefficient * from_terms(self.ring, [(monomial, 1)]), radial.denominator
            )
            stored += term / max(sum(power for _, power in monomial), 1)
        if stored:
            equation += (
                stored.diff(density) - equation.diff(self._rate(density))
            ) * self.continuity
        return factor, equation

    def _averaged(self, equation: Element) -> str:
        factor, conservative = self._conservative(equation)
        check_averages_exist(self.space, conservative, filtered=self.filtered)
        text, pieces = write(self.space, equation), " + ".join(self._unclosed(conservative))
        if not pieces:
            return text
        return f"{text} + {pieces}" if factor == 1 else f"{text} + ({pieces})/{self.density.name}"

    def _groups(self, equation: Element) -> list[tuple[Element, Element]]:
        """Factors outside the average, each with products of the same variables and order."""
        space, groups = self.space, dict[tuple[Element, Hashable], Element]()
        jets = {space.symbol(jet): jet for jet in space.jets_among(equation.symbols)}
        for monomial, coefficient in equation.numerator.collect(jets).items():
            factors = [jet for g, k in monomial for jet in space.jets_among(g.symbols) * k]
            shape = sum(jet.order for jet in factors), tuple(sorted(j.dependent for j in factors))
            outside = quotient(coefficient, equation.denominator)
            number = self.ring.number(outside.numerator.leading_number())
            number /= outside.denominator.leading_number()
            key = outside / number, shape
            product = number * Element(from_terms(self.ring, [(monomial, 1)]))
            groups[key] = groups.get(key, self.ring.zero) + product
        return [(outside, products) for (outside, _), products in groups.items()]

    def _unclosed(self, equation: Element) -> list[str]:
        """The texts of what averaging adds to an equation."""
        space, fluxes, rest = self.space, dict[tuple[Element, Symbol], Element](), self.ring.zero
        for outside, products in self._groups(equation):
            if not space.has_derivatives([products]) or any(euler_all(space, products)):
                rest += outside * self._excess(products)
                continue
            for x, flux in zip(space.independent, conserved_vector(space, products), strict=True):
                fluxes[outside, x] = fluxes.get((outside, x), self.ring.zero) + self._excess(flux)
        pieces = []
        for (outside, x), flux in fluxes.items():
            if flux:
                factor = "" if outside == 1 else f"({write(space, outside)})*"
                pieces.append(f"{factor}D({write(space, flux)}, {x.name})")
        return [*pieces, f"({write(space, rest)})"] if rest else pieces

    def _excess(self, products: Element) -> Element:
        """The average of a polynomial, less its value at the means."""
        total = self.ring.zero
        for monomial, number in products.numerator.terms():
            rest = tuple(power for power in monomial if power != (self.density, 1))
            is_weighted = rest != monomial and all(g in self.weighted for g, _ in rest)
            if is_weighted:
                total += self.density.element * self._moments(rest, is_weighted=True) * number
            else:
                total += self._moments(monomial, is_weighted=False) * number
        return total / Element(products.denominator)

    def _has_own_mean(self, monomial: Monomial, is_weighted: bool) -> bool:
        """Whether it is 1, or a variable under the average that defines its mean."""
        if sum(power for _, power in monomial) != 1:
            return not monomial
        return is_weighted or not self._is_weighted(next(iter(monomial[0][0].symbols)))

    def _is_weighted(self, symbol: Symbol) -> bool:
        jet = self.space.jet(symbol)
        return jet is not None and self.space.dependent[jet.dependent] in self.weighted

    def _moments(self, monomial: Monomial, *, is_weighted: bool) -> Element:
        """The excess of one product. Only an average, and no filter, lets mean factors out."""
        if self.filtered:
            return self._term(monomial, is_weighted)
        product = Element(from_terms(self.ring, [(monomial, 1)]))
        primed = {self.ring.dummy(): symbol for symbol in self.space.ordered(product.symbols)}
        whole = substitute(product, {z: z.element + prime.element for prime, z in primed.items()})
        total = self.ring.zero
        for fluctuations, means in whole.numerator.collect(primed).items():
            powers = dict(fluctuations)
            inside = tuple((z, powers[prime]) for prime, z in primed.items() if prime in powers)
            total += Element(means) * self._term(inside, is_weighted)
        return total

    def _term(self, monomial: Monomial, is_weighted: bool) -> Element:
        if self._has_own_mean(monomial, is_weighted):
            return self.ring.zero
        key = tuple(sorted(monomial)), is_weighted
        if key not in self._terms:
            self._terms[key] = self._new_term(monomial, is_weighted)
        return self.ring.symbol(self._terms[key].name).element

    def _new_term(self, monomial: Monomial, is_weighted: bool) -> Term:
        space, density = self.space, self.density.name
        jets = sorted(jet for g, k in monomial for jet in space.jets_among(g.symbols) * k)
        symbols = [space.symbol(jet) for jet in jets]
        names = [symbol.name for symbol in symbols]
        factors = names
        if not self.filtered:
            variables = [space.dependent[jet.dependent].name for jet in jets]
            primes = ["''" if self._is_weighted(symbol) else "'" for symbol in symbols]
            triples = zip(names, variables, primes, strict=True)
            factors = [own + prime + name.removeprefix(own) for name, own, prime in triples]
        inside = "*".join(factors)
        definition = f"<{density}*{inside}>/{density}" if is_weighted else f"<{inside}>"
        if self.filtered:
            definition += f" - {inside}"
        name = term_name(space, "R" if is_weighted else "M", names)
        kind = "subgrid" if self.filtered else "moment"
        return Term(name, f"weighted {kind}" if is_weighted else kind, definition)
