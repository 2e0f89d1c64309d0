"""Invariants by the method of characteristics, one field after another.

It reaches what a frame and polynomials do not, such as the logarithms of t*d_t + d_u, but stops at
a field whose characteristics have no closed form.
"""

from classify.analysis.invariant_theory.distributions import Field, size
from diffalg.algebra import Element, Span, Symbol, vector_field
from diffalg.errors import Undecided
from diffalg.functions import Substitution, substitute
from diffalg.integration import find_charts
from diffalg.runtime import budget


def _on_section(fields: list[Field], variable: Symbol) -> list[Field] | None:
    """Once one field is d/d(variable), the others can be taken at any regular value of it."""
    for number in range(4):
        put = Substitution(variable.ring, {variable: variable.ring.number(number)})
        try:
            cut = [{z: put(c) for z, c in field.items() if z is not variable} for field in fields]
        except (ArithmeticError, Undecided):
            continue
        span = Span()
        if all(span.add(field) is None for field in cut):
            return [{z: c for z, c in field.items() if c} for field in cut]
    return None


def _parameter(field: Field, meaning: dict[Symbol, Element]) -> Symbol | None:
    """The simplest coordinate that moves on its own. Invariants are built with its powers."""
    alone = [z for z in meaning if z in field and field[z].symbols <= {z}]
    return min(alone, key=lambda z: meaning[z].size, default=None)


def first_integrals(fields: list[Field], variables: list[Symbol]) -> list[Element]:
    """Candidates. Each new coordinate keeps the symbol that it replaces."""
    ring, meaning = variables[0].ring, {z: z.element for z in variables}
    while fields:
        budget.check()
        first, *others = sorted(fields, key=lambda field: (len(field) > 1, size(field)))
        if len(first) == 1:
            [variable] = first
            rest = _on_section(others, variable)
            if rest is None:
                break
            fields = rest
            del meaning[variable]
            continue
        chart = next(find_charts(first, _parameter(first, meaning)), None)
        if chart is None:
            break
        meaning[chart.symbol] = substitute(chart.invariant, meaning)
        put = Substitution(ring, {chart.symbol: chart.inverse})
        fields = []
        for field in [first, *others]:
            moved = field | {chart.symbol: vector_field(ring, field)(chart.invariant)}
            fields.append({z: put(c) for z, c in moved.items() if c})
    return list(meaning.values())
