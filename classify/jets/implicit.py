"""A solved form for equations that are not linear in their leading derivatives.

Such a leader stays a coordinate, bound by its equation F = 0 of degree d. An expression on
solutions is a polynomial of degree below d in it, and vanishes on all branches of F exactly if
each coefficient does, since F is squarefree. Each derivative of F is linear in its leader.

A leader inside a root, an exponential or a logarithm is first freed from it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from classify.jets.solved import JetOrder, NoSolutions, SolvedSystem, Unsolvable
from classify.jets.space import Jet, JetSpace
from diffalg.algebra import Applied, Element, Generator, Polynomial, Symbol, quotient
from diffalg.elimination import Rule, pseudo_divide
from diffalg.errors import Undecided
from diffalg.functions import Exp, Log, Root, Substitution, exp, is_contradictory, log


def _remainder(polynomial: Polynomial, rule: Rule) -> Element:
    (rest,), multiplier = pseudo_divide([polynomial], rule)
    return quotient(rest, multiplier)


def _modulo(element: Element, relation: Polynomial, leader: Symbol) -> Element:
    """The equal element of lower degree in the leader, which has none in its denominator."""
    top, bottom = element.numerator, element.denominator
    if top.degree(leader) < relation.degree(leader) and not bottom.degree(leader):
        return element
    if bottom.degree(leader):
        try:
            cofactor = element.ring.conjugates(bottom, leader, relation)
        except Undecided:
            raise ZeroDivisionError("a denominator vanishes on a branch") from None
        top, bottom = top * cofactor, bottom * cofactor
    rule = Rule.of(relation, leader)
    return _remainder(top, rule) / _remainder(bottom, rule)


def _undone(function: Generator, degree: int, value: Element) -> tuple[Element, Element] | None:
    """From function**degree = value: an equation for its argument, and the function's own value."""
    argument = function.arguments[0]
    if isinstance(function, Root):
        count = pow(degree, -1, function.degree)
        own = value**count / argument ** (count * degree // function.degree)
        freed = argument**degree - value**function.degree
        radicands = [factor for factor, _ in argument.numerator.factors()]
        for factor, times in freed.numerator.factors():
            if factor in radicands:  # it is taken as positive, so it is no branch
                freed /= Element(factor) ** times
        return freed, own
    if degree > 1 or any(isinstance(g, Applied) for g in value.nested_generators()):
        return None  # an arbitrary function may not come to stand inside another function
    if isinstance(function, Exp):
        return argument - log(value), value
    return (argument - exp(value), value) if isinstance(function, Log) else None


class ImplicitSystem(SolvedSystem):
    """`relations` has the equation of each leader that is left implicit. Its rule is itself."""

    def __init__(
        self,
        space: JetSpace,
        equations: Sequence[Element],
        order: JetOrder,
        simplify: Callable[[Element], Element] | None = None,
    ) -> None:
        self.relations: dict[Jet, Polynomial] = {}
        self._functions: dict[Generator, Element] = {}  # the values of those around a leader
        try:
            super().__init__(space, equations, order, simplify)
            self._require_consistency()
        except ZeroDivisionError:
            reason = "the branches of its equations need different leading derivatives"
            raise Unsolvable(reason, self.coefficients) from None

    @property
    def implicit_leaders(self) -> list[Symbol]:
        """The leaders whose equations have several branches."""
        return [self.space.symbol(jet) for jet in self.relations]

    def _require_consistency(self) -> None:
        """Splitting by the powers of a leader needs it to stand inside no function."""
        leaders = self.implicit_leaders
        calls = {g for equation in self.equations for g in equation.generators if g.arguments}
        left = [g for call in sorted(calls) for g in self.on_solutions(call.element).generators]
        is_hidden = any(g.arguments and not g.symbols.isdisjoint(leaders) for g in left)
        if is_hidden or any(map(self._reduced, self.equations)):
            reason = "a leading derivative stands inside functions that cannot be undone"
            raise Unsolvable(reason, self.coefficients)
        for coefficient in list(self.coefficients):
            if not Element(coefficient).symbols.isdisjoint(leaders):
                norm = self.on_solutions(Element(coefficient).inverse()).denominator
                self.coefficients.append(norm)

    def _take_nonlinear(self, reduced: Element, leader: Jet) -> list[Element]:
        equation, symbol = reduced.numerator, self.space.symbol(leader)
        if not leader.order:  # symmetries would have to be algebraic functions of the others
            return super()._take_nonlinear(reduced, leader)
        around = [g for g in equation.degrees if g.arguments and symbol in g.symbols]
        if around:
            freed = self._freed(equation, around[0], symbol) if len(around) == 1 else None
            return super()._take_nonlinear(reduced, leader) if freed is None else [freed]
        if any(count > 1 for _, count in equation.factors()):
            return [self._without_repeated_factors(reduced)]
        initial = equation.leading_coefficient(symbol)
        resultant = equation.resultant(equation.derivative(symbol), symbol)
        discriminant = self._reduced(quotient(resultant, initial)).numerator
        if not discriminant:
            return super()._take_nonlinear(reduced, leader)
        self._divide(reduced, initial)
        self.coefficients.append(discriminant)
        displaced = self._add_rule(leader, symbol.element)
        self.relations[leader] = equation
        return displaced

    def _freed(self, equation: Polynomial, function: Generator, leader: Symbol) -> Element | None:
        """An equation for the argument of the one function that has the leader in it."""
        parts, degree = equation.coefficients(function), equation.degree(function)
        if len(parts) == 1 and isinstance(function, Exp):
            # Whether u_x**n = 0 has solutions depends on the sign of n.
            is_power = any(isinstance(g, Log) and leader in g.symbols for g in function.nested)
            rest = Element(parts[degree])
            return None if is_power and not self.space.jets_among(rest.symbols) else rest
        if parts.keys() != {0, degree}:
            return None
        value = -quotient(parts[0], parts[degree])
        if value.depends_on(leader) and not isinstance(function, Root):
            return None
        # A square root can be zero, and so equal -u**2.
        is_root = isinstance(function, Root) and function.degree == 2 and not value.symbols
        is_positive = isinstance(function, Exp) or is_root
        if is_positive and is_contradictory([value.numerator * value.denominator]):
            coefficients = [*self.coefficients, parts[degree]]
            raise NoSolutions("the equations have no real solutions", coefficients)
        if (undone := _undone(function, degree, value)) is None:
            return None
        self.coefficients += [parts[0], parts[degree]]
        freed, self._functions[function] = undone
        return freed

    def _add_rule(self, leader: Jet, value: Element) -> list[Element]:
        displaced = []
        for other, relation in list(self.relations.items()):
            if any(map(leader.divides, self.space.jets_among(Element(relation).symbols))):
                del self.relations[other], self.rules[other]
                displaced.append(Element(relation))
        return displaced + super()._add_rule(leader, value)

    def _derivative(self, jet: Jet, direction: int) -> Element:
        if jet not in self.relations:
            return super()._derivative(jet, direction)
        relation, space = Element(self.relations[jet]), self.space
        rate = space.total(direction)(relation) / relation.diff(space.symbol(jet))
        return space.symbol(jet.shifted(direction)).element - rate

    def substitution(self, symbols: frozenset[Symbol]) -> Callable[[Element], Element] | None:
        """What brings an expression in these symbols to its normal form, if anything must."""
        principal = super().substitution(symbols)
        return None if principal is None else partial(self._normal_form, principal)

    def _without_functions(self, element: Element) -> Element:
        found = [g for g in element.nested_generators() if g in self._functions]
        values = {g: self.on_solutions(self._functions[g]) for g in found}
        return Substitution(element.ring, values)(element) if values else element

    def _normal_form(self, principal: Callable[[Element], Element], element: Element) -> Element:
        element = self._without_functions(principal(self._without_functions(element)))
        for jet in sorted(self.relations, key=self.order, reverse=True):
            element = _modulo(element, self.relations[jet], self.space.symbol(jet))
        return element

    def value(self, jet: Jet) -> Element:
        """A principal derivative in terms of the parametric ones and the implicit leaders."""
        return self.rules[jet] if jet in self.relations else super().value(jet)
