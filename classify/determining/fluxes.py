"""The conserved vector of a multiplier, or of a family of them."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from classify.determining.solutions import Solutions
from classify.determining.task import Verified
from classify.jets.ansatz import split_rows
from classify.jets.inverse import conserved_vector
from classify.jets.space import JetSpace
from classify.jets.variational import euler_all
from classify.problems.model import Model
from diffalg.algebra import Applied, Element, Ranking, Symbol, Unknown, add_all
from diffalg.elimination import Conditions, LinearForm, complete, row_of
from diffalg.errors import Unfinished
from diffalg.families import assignment
from diffalg.functions import Integral, solve_for, split_constant, stands_plainly, substitute
from diffalg.integration import Part, by_arity
from diffalg.runtime import budget, limits


def product(model: Model, multiplier: list[Element]) -> Element:
    """The multiplier times the equations, which is a divergence if it is one."""
    return add_all(
        model.space.ring, (m * e for m, e in zip(multiplier, model.equations, strict=True))
    )


def with_flux(model: Model, part: Part, solutions: Solutions) -> Verified:
    """A multiplier with its verified conserved vector."""
    space, simplify = model.space, solutions.simplifier(part)
    if part.functions and not part.equations:
        return _free_family(model, part, solutions)
    divergence = product(model, part.values)
    if not any(
        space.jet(argument) for function in part.functions for argument in function.arguments
    ):
        with suppress(Unfinished):
            return Verified(part, conserved_vector(space, divergence, simplify))
    if any(map(simplify, euler_all(space, divergence))):
        raise Unfinished("a multiplier failed its verification")
    return flux_by_equations(model, divergence, part, solutions.conditions)


def _free_family(model: Model, part: Part, solutions: Solutions) -> Verified:
    """Where the flux needs the integral of m*K, write the free function K as K'/m."""
    ring, (function,) = model.space.ring, part.functions
    for _ in range(limits.MAX_FLUX_REWRITINGS):
        known, flux = len(ring.generators), None
        with suppress(Unfinished):
            flux = conserved_vector(
                model.space, product(model, part.values), solutions.simplifier(part)
            )
        used = (
            ring.generators[known:]
            if flux is None
            else [g for f in flux for g in f.nested_generators()]
        )
        candidates = (
            _integrable_form(function, g) for g in used if isinstance(g, Applied | Integral)
        )
        if (value := next(filter(None, candidates), None)) is None:
            break
        part = part.mapped(assignment(ring, ring, [function], {function.name: value}))
    else:
        flux = conserved_vector(
            model.space, product(model, part.values), solutions.simplifier(part)
        )
    if flux is None or _has_integral_of(function, flux):
        raise Unfinished("no rule finds its conserved vector")
    return Verified(part, flux)


def _has_integral_of(function: Unknown, flux: list[Element]) -> bool:
    """At composite arguments such integrals obey hidden relations, and cannot be checked again."""
    integrals = [g for f in flux for g in f.nested_generators() if isinstance(g, Integral)]
    usual = tuple(argument.element for argument in function.arguments)
    return any(
        isinstance(g, Applied) and g.name == function.name and g.arguments != usual
        for integral in integrals
        for g in integral.nested
    )


def _integrable_form(function: Unknown, integral: Applied | Integral) -> Element | None:
    plain = function.element(integral.ring)
    if isinstance(integral, Applied):
        lacking = [a for a, n in zip(function.arguments, integral.orders, strict=False) if n < 0]
        return plain.diff(*lacking) if integral.name == function.name and lacking else None
    x = integral.variable
    for generator in integral.integrand.generators:
        if (
            isinstance(generator, Applied)
            and generator.name == function.name
            and not any(generator.orders)
        ):
            moving = [
                (a, z)
                for a, z in zip(function.arguments, generator.arguments, strict=True)
                if z.depends_on(x)
            ]
            if len(moving) == 1:
                ((formal, argument),), new = moving, x.ring.dummy()
                if (inverse := solve_for(argument - new.element, x)) is not None:
                    weight = integral.integrand.formal_derivative(generator) / argument.diff(x)
                    weight = split_constant(substitute(weight, {x: inverse}), new)[1]
                    if weight.symbols <= {new} or not any(
                        s in weight.symbols for s in argument.symbols
                    ):
                        return plain.diff(formal) / substitute(weight, {new: formal.element})
    return None


def flux_by_equations(model: Model, divergence: Element, part: Part, given: Conditions) -> Verified:
    """Where a flux needs potentials of the part's functions, it joins them as new functions."""
    if part.functions and stands_plainly(divergence, part.functions):
        for arguments, directions in _flux_ansatzes(model.space, divergence):
            with budget.limit(work=limits.FLUX_WORK):
                found = _with_unknown_flux(model, divergence, part, given, arguments, directions)
            if found:
                return found
    raise Unfinished("no rule finds its conserved vector")


def _flux_ansatzes(
    space: JetSpace, divergence: Element
) -> Iterator[tuple[tuple[Symbol, ...], set[int]]]:
    """The arguments and nonzero components of a flux, from the least that may do to the most."""
    jets, everywhere = space.jets_among(divergence.symbols), set(range(len(space.independent)))
    top = max((jet.order for jet in jets), default=0)
    given = {s for g in divergence.generators if g.arguments for s in g.symbols} | (
        divergence.symbols & set(space.independent)
    )
    below = [
        jet
        for jet in space.up_to(top - 1)
        if any(jet.divides(other) and jet != other for other in jets)
    ]
    yield (
        tuple(space.ordered([*given, *map(space.symbol, below)])),
        {i for jet in jets for i in everywhere if jet.counts[i]},
    )
    for order in (top - 1, top):
        yield tuple(space.ordered([*given, *map(space.symbol, space.up_to(order))])), everywhere


def _with_unknown_flux(
    model: Model,
    divergence: Element,
    part: Part,
    given: Conditions,
    arguments: tuple[Symbol, ...],
    directions: set[int],
) -> Verified | None:
    space, ring = model.space, model.space.ring
    variables = space.ordered([*arguments, *given.ranking.variables])
    names = space.child()
    fluxes = [
        names.add(Unknown(names.fresh_name(*(("T",) if i == 0 else ()), "X", "Y", "Z"), arguments))
        for i in sorted(directions)
    ]
    ranking = Ranking(ring, variables, [fluxes, *by_arity(part.functions)])

    def form_of(element: Element) -> LinearForm:
        return {
            ranking.rank(g): element.formal_derivative(g)
            for g in element.generators
            if ranking.rank(g)
        }

    components = dict(zip(sorted(directions), fluxes, strict=True))
    flux = [
        components[i].element(ring) if i in components else ring.zero
        for i in range(len(space.independent))
    ]
    residual = space.divergence(flux) - divergence
    free = {s for s in residual.symbols if space.weight(s)} - set(variables)
    rows = [row_of(form_of(equation)) for equation in part.equations] + split_rows(
        [form_of(residual)], free
    )
    conditions = Conditions.settled(
        Ranking(ring, variables, given.ranking.blocks), given.equations(), given.inequations()
    )
    equations = []
    for row in complete(ranking, rows, conditions if given.chain.members else None)[0].rows():
        equations.append(
            add_all(ring, (ranking.generator(key).element * Element(c) for key, c in row.items()))
        )
        if ranking.unknown(max(row)) not in fluxes and given.chain.normal_form(
            part.simplifier(variables)(equations[-1])
        ):
            return None  # a flux with these arguments exists for some multipliers only
    return Verified(
        replace(part, functions=[*part.functions, *map(space.add, fluxes)], equations=equations),
        flux,
    )
