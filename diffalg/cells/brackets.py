"""How two linear relations between the columns give a third.

Columns often say how a Lie algebra acts on the elements, and then the relations of any member form
a subalgebra. That is found here as identities P[i](column j) - P[j](column i) = a combination of
the columns, with first-order operators P. They spare the completion its hardest eliminations.
"""

import itertools
from collections.abc import Iterator

from diffalg.algebra import (
    Element,
    Symbol,
    accumulate,
    clear_denominators,
    constant_relations,
    from_terms,
)
from diffalg.runtime import limits
from diffalg.separation import Column, Relation, Separated

Bracket = dict[tuple[int, int], Relation]  # for each two columns, the earlier one first
_Term = tuple[int, int, Element, tuple[Symbol, ...]]  # entry to, entry from, factor, derivative


def _terms(separated: Separated, column: Column) -> Iterator[_Term]:
    """An ansatz for an operator, with the factors that multiply the functions in its column."""
    elements, variables = separated.rest.elements, separated.variables
    monomials = [monomial for entry in column for monomial, _ in entry.numerator.terms()]
    factors = {
        tuple((g, k) for g, k in monomial if not elements.rank(g)): None
        for monomial in monomials
        if any(elements.rank(g) and g.arguments for g, _ in monomial)
    }
    for factor in {(): None} | factors if factors else ():
        value = Element(from_terms(elements.ring, [(factor, 1)]))
        for target, source in itertools.product(range(len(column)), repeat=2):
            for derivative in [(), *((x,) for x in variables)]:
                yield target, source, value, derivative


def find_brackets(separated: Separated) -> list[Bracket]:
    """The bilinear products under which the relations among the columns are closed."""
    columns, zero = separated.columns, separated.rest.elements.ring.zero
    pairs, height = list(itertools.combinations(range(len(columns)), 2)), len(columns[0])
    results = [(pair, k) for pair in pairs for k in range(len(columns))]
    terms = [list(_terms(separated, column)) for column in columns]
    if (len(results) + sum(map(len, terms))) * len(pairs) * height > limits.MAX_BRACKET_ENTRIES:
        return []
    vectors = [
        [entry if pair == own else zero for pair in pairs for entry in columns[k]]
        for own, k in results
    ]
    for i, own_terms in enumerate(terms):
        for target, source, factor, derivative in own_terms:
            vectors.append([zero] * (len(pairs) * height))
            for place, (first, second) in enumerate(pairs):
                if i in (first, second):
                    image = factor * columns[first + second - i][source].diff(*derivative)
                    vectors[-1][place * height + target] = image if i == first else -image
    found = []
    for identity in constant_relations(vectors, separated.variables):
        bracket = Bracket()
        for index, value in zip(identity, clear_denominators([*identity.values()]), strict=True):
            if index < len(results):
                bracket.setdefault(results[index][0], {})[results[index][1]] = Element(value)
        found.append(bracket)
    return found


def apply_bracket(bracket: Bracket, first: Relation, second: Relation) -> Relation:
    """The product of two relations, which is a relation again."""
    total = Relation()
    for (i, a), (j, b) in itertools.product(first.items(), second.items()):
        if result := bracket.get((min(i, j), max(i, j))):
            accumulate(total, result, a * b if i < j else -a * b)
    return total
