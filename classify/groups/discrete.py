"""Reflections and exchanges of variables that map a class to itself."""

import itertools
from collections.abc import Iterator, Sequence

from flint import nmod_mat

from classify.groups.transformation import Transformation
from classify.groups.variation import value_symbols
from classify.jets.prolongation import PointMap
from classify.problems.model import Model
from diffalg.algebra import Applied, Element, Generator, Symbol
from diffalg.families import assignment

SEARCHED = (
    "the sign changes and exchanges that keep the class (one pair at most of each: independent "
    "variables, dependent variables, elements)"
)


def _parity(model: Model, generator: Generator) -> set[str]:
    """The names whose sign change changes the sign of this symbol or derivative."""
    space = model.space
    if isinstance(generator, Symbol) and (jet := space.jet(generator)):
        odd = {x.name for x, count in zip(space.independent, jet.counts, strict=True) if count % 2}
        return odd | {space.dependent[jet.dependent].name}
    found = {generator.name} if isinstance(generator, Symbol | Applied) else set()
    if isinstance(generator, Applied):
        for argument, count in zip(generator.arguments, generator.orders, strict=True):
            found ^= _parity(model, argument.generators[0]) if count % 2 else set()
    return found


def reflections(model: Model, frozen: Sequence[str] = ()) -> list[Transformation]:
    """Generators of the sign changes under which all terms of an equation change alike."""
    symbols = model.space.coordinates + value_symbols(model)
    positive = model.variables("positive", constants=True)
    even = [_parity(model, symbol) for symbol in positive if model.space.weight(symbol)]
    even += [{name} for name in frozen]
    equations = [equation.numerator for equation in model.equations]
    for polynomial in filter(
        None, [*equations, *model.constraints, *model.nonzero, *model.positive]
    ):
        parities = []
        for monomial, _ in polynomial.terms():
            parities.append(set[str]())
            for generator, count in monomial:
                parities[-1] ^= _parity(model, generator) if count % 2 else set()
        even += [parity ^ parities[0] for parity in parities]
        even += parities[:1] if polynomial in model.positive else []
        inside = (
            s
            for g in polynomial.degrees
            if not isinstance(g, Symbol | Applied)
            for s in sorted(g.symbols)
        )
        even += [_parity(model, symbol) for symbol in inside]
    rows = [[int(symbol.name in parity) for symbol in symbols] for parity in [set(), *even]]
    kernel, count = nmod_mat(rows, 2).nullspace()
    found = []
    for j in range(count):
        images = [-s.element if kernel[i, j] else s.element for i, s in enumerate(symbols)]
        found.append(_involution(model, images))
    return found


def _involution(model: Model, images: list[Element]) -> Transformation:
    count = len(model.space.coordinates)
    named = {
        element.name: image for element, image in zip(model.elements, images[count:], strict=True)
    }
    return Transformation(model, images[:count], images[:count], named)


def _swapped(symbols: list[Symbol]) -> Iterator[list[Element]]:
    yield [symbol.element for symbol in symbols]
    for a, b in itertools.combinations(symbols, 2):
        yield [{a: b, b: a}.get(symbol, symbol).element for symbol in symbols]


def _keeps_class(model: Model, candidate: Transformation) -> bool:
    ring = model.space.ring
    values = candidate({element.name: element.element(ring) for element in model.elements})
    assert values is not None
    for element in model.elements:
        if not {s.name for s in values[element.name].symbols if model.space.variable(s.name)} <= {
            a.name for a in element.arguments
        }:
            return False
    put = assignment(ring, ring, model.elements, values)
    change = PointMap(model.space, candidate.forward)
    for group in (
        model.equations,
        [Element(p) for p in model.constraints],
        [Element(p) for p in model.nonzero],
    ):
        known = {expression.numerator.primitive() for expression in group}
        if any(
            change.pull_back(put(expression)).numerator.primitive() not in known
            for expression in group
        ):
            return False
    signed = [Element(p) for p in model.positive]
    return all(change.pull_back(put(expression)) in signed for expression in signed)


def exchanges(model: Model, frozen: Sequence[str] = ()) -> list[Transformation]:
    """The equivalences that swap variables or elements of the same kind."""
    space = model.space
    choices = itertools.product(
        _swapped(space.independent), _swapped(space.dependent), _swapped(value_symbols(model))
    )
    candidates = (
        _involution(model, [*x, *u, *e]) for x, u, e in itertools.islice(choices, 1, None)
    )
    allowed = (
        c
        for c in candidates
        if all(c.images[name] == space.ring.symbol(name).element for name in frozen)
    )
    return [candidate for candidate in allowed if _keeps_class(model, candidate)]


def effective_group(model: Model, generators: list[Transformation]) -> list[Transformation]:
    """One transformation for each way in which the generated finite group acts on the elements."""

    def action(transformation: Transformation) -> tuple[Element, ...]:
        change = PointMap(model.space, transformation.forward)
        arguments = [a for element in model.elements for a in element.arguments]
        return (*map(change.image, arguments), *transformation.images.values())

    found = [Transformation.identity(model)]
    seen = {action(found[0])}
    for known in found:
        for product in map(known.then, generators):
            if (key := action(product)) not in seen:
                seen.add(key)
                found.append(product)
    return found
