"""How an equivalence generator changes an expression, and conditions on it as linear rows.

The values of the arbitrary elements are extra coordinates, each a symbol with its element's name.
"""

from collections.abc import Collection, Iterable

from classify.jets.ansatz import Value, derive, split_rows
from classify.jets.prolongation import Prolongation
from classify.problems.model import Model
from diffalg.algebra import Applied, Derivation, Element, Generator, Symbol
from diffalg.elimination import LinearForm, LinearRow
from diffalg.functions import Substitution


def value_symbols(model: Model) -> list[Symbol]:
    """The coordinates that stand for the values of the arbitrary elements."""
    return [model.space.ring.symbol(element.name) for element in model.elements]


def to_elements(model: Model) -> Substitution:
    """Puts the elements in place of the coordinates that stand for their values."""
    ring = model.space.ring
    pairs = zip(value_symbols(model), model.elements, strict=True)
    return Substitution(ring, {symbol: element.element(ring) for symbol, element in pairs})


def to_coordinates(model: Model, expressions: Iterable[Element]) -> Substitution:
    """The way back. Each derivative of an element in the expressions becomes a new symbol."""
    ring, names = model.space.ring, {element.name for element in model.elements}
    generators = {g for expression in expressions for g in expression.generators}
    stand_ins: dict[Generator, Element] = {}
    for g in sorted(generators):
        if isinstance(g, Applied) and g.name in names:
            stand_ins[g] = (ring.dummy() if any(g.orders) else ring.symbol(g.name)).element
    return Substitution(ring, stand_ins)


def rows_for_all_members(
    model: Model, forms: list[LinearForm], variables: Collection[Symbol]
) -> list[LinearRow]:
    """Split by the derivatives of the elements, and by the jets that are not among `variables`."""
    put = to_coordinates(model, (c for form in forms for c in form.values()))
    forms = [{key: put(c) for key, c in form.items()} for form in forms]
    symbols = {s for form in forms for c in form.values() for s in c.symbols}
    return split_rows(forms, symbols - {*variables, *value_symbols(model)})


def _slope_along(model: Model, variable: Symbol) -> Derivation:
    """The derivative by an argument, in which the coordinates of the elements follow them."""
    ring = model.space.ring
    rates = {
        s: e.element(ring).diff(variable)
        for s, e in zip(value_symbols(model), model.elements, strict=True)
    }
    rates[variable] = ring.one
    return Derivation(ring, lambda symbol: rates.get(symbol, ring.zero))


def variation(
    model: Model, field: Prolongation[Value], rates: list[Value], expression: Element
) -> Value:
    """How an expression changes when both the variables and the arbitrary elements move."""
    ring, total = model.space.ring, field(expression)
    for element, symbol, rate in zip(model.elements, value_symbols(model), rates, strict=True):
        if not element.arguments:
            total = total + rate * expression.diff(symbol)
            continue
        shift = rate
        for argument in element.arguments:
            shift = shift + field.along(argument) * -element.element(ring).diff(argument)
        for generator in expression.generators:
            if isinstance(generator, Applied) and generator.name == element.name:
                term = shift
                for argument, count in zip(element.arguments, generator.orders, strict=True):
                    for _ in range(count):
                        term = derive(_slope_along(model, argument), term)
                total = total + term * expression.formal_derivative(generator)
    return total
