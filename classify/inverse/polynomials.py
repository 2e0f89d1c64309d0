"""All polynomial closures up to a degree: a linear system for their coefficients."""

import itertools
from dataclasses import replace
from math import comb

from classify.determining.basis import readable_basis
from classify.inverse.closures import ClosureTable
from classify.jets.ansatz import split_rows
from classify.tables import rows
from classify.tables.writer import RowWriter
from diffalg.algebra import Applied, Element, Ranking, Unknown, add_all, from_terms
from diffalg.cases import Leaf, System, is_limit_of, solved_leaves
from diffalg.elimination import LinearForm
from diffalg.errors import InputError
from diffalg.families import FunctionFamily, assignment, linear_row, move, solve_conditions
from diffalg.runtime import budget, limits


def _monomials(function: Unknown, degree: int) -> list[Element]:
    ring = function.arguments[0].ring
    choices = itertools.combinations_with_replacement([None, *function.arguments], degree)
    return [
        Element(from_terms(ring, [(tuple((x, 1) for x in choice if x), 1)])) for choice in choices
    ]


def _coefficient_system(
    system: System, functions: list[Unknown], terms: list[tuple[Unknown, Element]]
) -> System | None:
    """None if the conditions are not linear in the functions. The last unknown stands for 1."""
    ring, variables = system.elements.ring, system.elements.variables
    linear = Ranking(ring, variables, [functions, [Unknown(ring.dummy_name())]])
    unknowns = Ranking(
        ring, variables, [[Unknown(ring.dummy_name()) for _ in range(len(terms) + 1)]]
    )
    *keys, one = unknowns.base.values()
    keys.reverse()  # low degrees are the free coefficients, where there is a choice
    forms = []
    for equation in system.zero:
        if (row := linear_row(equation, linear)) is None:
            return None
        form = LinearForm()
        for key, coefficient in row.items():
            budget.check()
            generator = linear.generator(key)
            if not isinstance(generator, Applied):
                form[one] = Element(coefficient)
                continue
            along = [
                x
                for x, n in zip(linear.unknown(key).arguments, generator.orders, strict=True)
                for _ in range(n)
            ]
            for column, (function, monomial) in zip(keys, terms, strict=True):
                if function.name == generator.name and (slope := monomial.diff(*along)):
                    form[column] = form.get(column, ring.zero) + slope * Element(coefficient)
        forms.append(form)
    constants = Ranking(ring, variables, system.elements.blocks[1:])
    inside = {
        s
        for form in forms
        for c in form.values()
        for g in c.generators
        if g.arguments
        for s in g.symbols
    }
    nonzero = [p for p in system.nonzero if not any(isinstance(g, Applied) for g in p.degrees)]
    return System(
        constants,
        [],
        nonzero,
        unknowns,
        [r for r in split_rows(forms, set(variables) - inside) if r],
    )


def _vectors(
    leaf: Leaf, functions: list[Unknown], terms: list[tuple[Unknown, Element]]
) -> tuple[list[Element], list[list[Element]]] | None:
    """One solution and a basis of the differences, or None if there is no solution."""
    ranking = leaf.basis.ranking
    *keys, one = ranking.base.values()
    if leaf.basis.source(one):
        return None
    vectors = {key: [ranking.ring.zero for _ in functions] for key in leaf.growth.parametric()}
    for key, (function, monomial) in zip(reversed(keys), terms, strict=True):
        for free, coefficient in leaf.basis.normal_form({key: ranking.ring.one}).items():
            vectors[free][functions.index(function)] += coefficient * monomial
    return vectors.pop(one), list(vectors.values())


def polynomial_rows(table: ClosureTable, system: System, degree: int) -> list[rows.Closure]:
    model, ring = table.model, table.model.space.ring
    functions = [element for element in model.elements if element.arguments]
    if sum(comb(len(f.arguments) + degree, degree) for f in functions) > limits.MAX_COEFFICIENTS:
        raise InputError(f"degree {degree} needs more than {limits.MAX_COEFFICIENTS} coefficients")
    terms = [
        (function, monomial) for function in functions for monomial in _monomials(function, degree)
    ]
    linear = _coefficient_system(system, functions, terms)
    if linear is None:  # the polynomial closures are no linear space, so they have no basis
        weights = [ring.dummy() for _ in terms]
        values = {
            f.name: add_all(
                ring, (w.element * m for w, (g, m) in zip(weights, terms, strict=True) if g == f)
            )
            for f in functions
        }
        start = FunctionFamily.of(system).substituted(values, [Unknown(w.name) for w in weights])
        families = solve_conditions(start) if start else []
        return [table.row(family) for family in families if table.regime.admits(family.values)]
    found: list[rows.Closure] = []
    done: list[tuple[Leaf, list[list[Element]]]] = []
    for leaf in solved_leaves(linear):
        if (solution := _vectors(leaf, functions, terms)) is None or any(
            _is_covered(leaf, *known) for known in done
        ):
            continue
        offset = solution[0]
        basis = readable_basis(model.space, solution[1], system.elements.variables, whole=True)
        done.append((leaf, [offset, *basis]))
        for constants in solve_conditions(FunctionFamily.of(leaf.system)):
            found += filter(None, [_row(table, constants, functions, offset, basis)])
    return found


def _is_covered(leaf: Leaf, general: Leaf, vectors: list[list[Element]]) -> bool:
    """Whether the general formulas, which have no constants in them, hold all of this leaf."""
    constants = {unknown.name for unknown in general.conditions.ranking.unknowns}
    plain = not any(
        s.name in constants for vector in vectors for entry in vector for s in entry.symbols
    )
    return (
        plain and is_limit_of(leaf, general) and leaf.growth.dimension == general.growth.dimension
    )


def _row(
    table: ClosureTable,
    constants: FunctionFamily,
    functions: list[Unknown],
    offset: list[Element],
    basis: list[list[Element]],
) -> rows.Closure | None:
    """None if the inequations exclude all of it."""
    model, ring = table.model, constants.ring
    put = assignment(ring, model.space.ring, constants.elements, constants.values)
    offset, basis = list(map(put, offset)), [list(map(put, vector)) for vector in basis]
    weights = [ring.dummy() for _ in basis]
    values = {
        f.name: offset[i]
        + add_all(ring, (w.element * v[i] for w, v in zip(weights, basis, strict=True)))
        for i, f in enumerate(functions)
    }
    family = replace(
        constants,
        elements=[element.moved(ring) for element in model.elements],
        values=values
        | {
            e.name: constants.values.get(e.name, e.element(ring))
            for e in model.elements
            if not e.arguments
        },
        parameters=constants.parameters + [Unknown(w.name) for w in weights],
    )
    if not table.regime.admits(family.values):
        return None
    writer = RowWriter(model)
    texts = [
        writer.texts([move(model.space.ring, entry) for entry in vector])
        for vector in [offset, *basis]
    ]
    return replace(table.row(family), offset=texts[0], basis=texts[1:])
