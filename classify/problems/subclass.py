"""Reading a row back: as a model to compute with, or as a problem to pass on."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from classify.problems.model import Model
from classify.problems.problem import Problem
from diffalg.algebra import Applied, Element, Generator, Polynomial, Span, Unknown
from diffalg.errors import InputError
from diffalg.functions import Substitution, stands_plainly, substitute
from diffalg.notation import declared_name, read, write, write_condition


def row_model(problem: Problem, row: Mapping[str, Any]) -> Model:
    """The equations of a row, given as plain data. Its `zero` and signs become constraints."""
    model = Model.read(problem)
    space, new = model.space.child(), []
    for text in (*row.get("functions", []), *row.get("constants", []), *row.get("signs", [])):
        name = declared_name(text)
        new.append(
            next((e for e in model.elements if e.name == name), None)
            or space.declare(text, formal=True)
        )
    # A normal form may break inequations that the group does not keep. The row lists the others.
    model = replace(model, nonzero=[], positive=[]) if row.get("set") else model
    member = model.specialized(
        {name: read(space, text) for name, text in row.get("set", {}).items()}, new
    )
    for element in member.elements:
        member.space.symbols |= {a.name: a for a in element.arguments if not member.space.weight(a)}
    zero = [*row.get("zero", []), *(f"{sign}**2 - 1" for sign in row.get("signs", []))]
    constraints = [read(member.space, text).numerator for text in zero] or member.constraints
    signed = [read(member.space, text) for text in row.get("positive", [])]
    positive = [*member.positive, *(value.numerator * value.denominator for value in signed)]
    required = [read(member.space, text).numerator for text in row.get("nonzero", [])]
    nonzero = [*member.nonzero, *required, *(f for p in positive for f, _ in p.factors())]
    return replace(member, constraints=constraints, nonzero=nonzero, positive=positive)


def _as_plain_function(
    model: Model, function: Unknown, uses: list[Applied]
) -> tuple[Unknown, dict[Generator, Element], list[Element]]:
    """K(z(x)) becomes a function of x, with the equations which say that it depends on z only."""
    ring, arguments = model.space.ring, uses[0].arguments
    if any(use.arguments != arguments for use in uses):
        raise InputError(
            f"this row cannot become a class: {function.name} stands at different arguments"
        )
    variables = model.space.ordered(frozenset().union(*(a.symbols for a in arguments)))
    plain = Unknown(function.name, tuple(variables))
    span, ties = Span(), []
    gradient = {x: dict(enumerate(a.diff(x) for a in arguments)) for x in variables}
    for x in variables:
        if (combination := span.add(gradient[x])) is not None:
            ties.append({x: -ring.one} | {variables[i]: c for i, c in combination.items()})
    along = [span.add({k: ring.one}) or {} for k in range(len(arguments))]
    lowest = [min(0, *(use.orders[k] for use in uses)) for k in range(len(arguments))]
    values: dict[Generator, Element] = {}
    for use in uses:
        value = plain.element(ring)
        for k, order in enumerate(use.orders):
            for _ in range(order - lowest[k]):
                value = sum((c * value.diff(variables[i]) for i, c in along[k].items()), ring.zero)
        values[use] = value
    return (
        plain,
        values,
        [sum((c * plain.element(ring).diff(x) for x, c in tie.items()), ring.zero) for tie in ties],
    )


def _positive_variables(problem: Problem) -> list[str]:
    model = Model.read(problem)
    pairs = zip(problem.positive, model.expressions("positive"), strict=True)
    return [
        text
        for text, value in pairs
        if not model.involves_elements(value.numerator * value.denominator)
    ]


def _has_formal_argument(model: Model, polynomial: Polynomial) -> bool:
    formal = {a for e in model.elements for a in e.arguments if not model.space.weight(a)}
    return not formal.isdisjoint(Element(polynomial).symbols)


def row_problem(problem: Problem | None, row: Mapping[str, Any]) -> Problem:
    if problem is None:
        raise InputError("this row belongs to no problem")
    model = row_model(problem, row)
    space, ring = model.space, model.space.ring
    groups = [
        list(model.equations),
        [Element(p) for p in model.constraints],
        [Element(p) for p in model.nonzero],
    ]
    for function in [e for e in model.elements if e.arguments]:
        uses = [
            g
            for e in groups[0]
            for g in e.nested_generators()
            if isinstance(g, Applied) and g.name == function.name
        ]
        if uses and not all(
            stands_plainly(use.element, [function]) and space.weight(function.arguments[0])
            for use in uses
        ):
            point = dict(zip(function.arguments, uses[0].arguments, strict=True))
            groups[1:] = [
                [
                    e
                    if any(u in e.generators for u in uses)
                    else substitute(e, {a: z for a, z in point.items() if not space.weight(a)})
                    for e in group
                ]
                for group in groups[1:]
            ]
            uses = [
                g
                for group in groups
                for e in group
                for g in e.generators
                if isinstance(g, Applied) and g.name == function.name
            ]
            plain, values, ties = _as_plain_function(model, function, uses)
            groups = [list(map(Substitution(ring, values), group)) for group in groups]
            groups[1] += ties
            space.functions[plain.name] = plain
    # A sign of a function at a formula has no place in a problem.
    signs = [
        write(space, p)
        for p in model.positive
        if stands_plainly(Element(p), space.functions.values())
        and not _has_formal_argument(model, p)
    ]
    return Problem(
        title=problem.title,
        independent=problem.independent,
        dependent=problem.dependent,
        functions=[str(space.functions[e.name]) for e in model.elements if e.arguments],
        constants=[e.name for e in model.elements if not e.arguments],
        equations=[write(space, equation) for equation in groups[0]],
        constraints=[write_condition(space, e.numerator) for e in groups[1]],
        nonzero=list(dict.fromkeys(write_condition(space, e.numerator) for e in groups[2])),
        leading=() if row.get("leading") else problem.leading,
        multipliers=problem.multipliers,
        positive=list(dict.fromkeys([*_positive_variables(problem), *signs])),
    )
