"""Checking claims by direct differentiation. No completion takes part."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from classify.jets.variational import euler_all
from classify.model import Model
from classify.problem import Problem
from classify.subclass import row_model
from classify.tasks.closures import Demands
from classify.tasks.fluxes import product
from classify.tasks.symmetries import invariance_conditions
from diffalg.algebra.element import Element
from diffalg.errors import InputError
from diffalg.integration.family import names_in
from diffalg.integration.linear import by_arity, reducer
from diffalg.notation.expression import Expression
from diffalg.notation.printer import write
from diffalg.notation.reader import read
from diffalg.notation.scope import Scope
from diffalg.notation.symbolic import signatures


@dataclass(frozen=True)
class Finding:
    """One claim. It holds if no residual is left."""

    claim: str
    residuals: list[Expression]


def read_vector(scope: Scope, texts: Sequence[Any], what: str, length: int) -> list[Element]:
    if len(texts) != length:
        raise InputError(f"{what} needs {length} component(s), not {len(texts)}")
    try:
        return [read(scope, text) for text in texts]
    except InputError as error:
        raise InputError(f"{what}: {error}") from None


class Checker:
    """Checks claims for all members of a model. Extra `functions` may obey the equations `zero`."""

    def __init__(
        self, model: Model, functions: Sequence[str] = (), zero: Sequence[str] = (), label: str = ""
    ) -> None:
        self.model, self.space, self.label = model, model.space.child(), label
        self.functions = [self.space.declare(text, formal=True) for text in functions]
        self.zero = [read(self.space, text) for text in zero]

    def _reducer(self, highest: set[str]) -> Callable[[Element], Element]:
        """Reduces by the given equations as they stand, each solved for its highest derivative."""
        model, own = self.model, [f for f in self.functions if f.name not in highest]
        variables = self.space.ordered(
            a for f in [*self.functions, *model.elements] for a in f.arguments
        )
        given = [Element(p) for p in model.constraints]
        steps = [
            reducer(
                self.space.ring,
                variables,
                [[f for f in self.functions if f.name in highest], *by_arity(own)],
                self.zero,
            ),
            reducer(self.space.ring, variables, model.ranking(variables).blocks, given),
        ]
        return lambda element: steps[1](steps[0](element))

    def _finding(
        self, claim: str, residuals: Sequence[Element], highest: set[str] | None = None
    ) -> Finding:
        left = filter(None, map(self._reducer(highest or set()), residuals))
        return Finding(
            self.label + claim,
            [Expression(write(self.space, r), signatures(self.space)) for r in left],
        )

    def law(self, multiplier: Sequence[Any] | None, flux: Sequence[Any] | None) -> Finding:
        model, space = self.model, self.space
        vector = (
            None
            if flux is None
            else read_vector(space, flux, "a conserved vector", len(space.independent))
        )
        if multiplier is None:
            assert vector is not None
            return self._finding(
                f"{_shown(space, vector)} is conserved",
                [model.solved.on_solutions(space.divergence(vector))],
            )
        factors = read_vector(space, multiplier, "a multiplier", len(model.equations))
        if vector is None:
            return self._finding(
                f"{_shown(space, factors)} is a multiplier",
                euler_all(space, product(model, factors)),
            )
        claim = f"{_shown(space, vector)} is the conserved vector of {_shown(space, factors)}"
        return self._finding(
            claim,
            [space.divergence(vector) - product(model, factors)],
            names_in(vector) - names_in(factors),
        )

    def symmetry(self, texts: Sequence[Any]) -> Finding:
        field = read_vector(self.space, texts, "a symmetry", len(self.space.coordinates))
        if self.space.has_derivatives(field):
            raise InputError("a point symmetry cannot depend on derivatives")
        return self._finding(
            f"{_shown(self.space, field)} is a symmetry", invariance_conditions(self.model, field)
        )

    def closure(self, demands: Demands, values: dict[str, Element]) -> Finding:
        return self._finding(
            "the closure keeps what it has to", demands.conditions(self.model, values)
        )


def _shown(scope: Scope, vector: Sequence[Element]) -> str:
    return f"({', '.join(write(scope, component) for component in vector)})"


def check_row(problem: Problem, kind: str, row: Mapping[str, Any], label: str) -> Iterator[Finding]:
    """Check every claim in a row of a result, given as plain data."""
    model = row_model(problem, row)
    checker = Checker(model, label=f"{label}: ")
    if kind == "closures":
        values = {name: read(model.space, text) for name, text in row["set"].items()}
        yield checker.closure(Demands(Model.read(problem)), values)
    elif kind == "laws":
        fluxes = row["fluxes"] + [None] * (len(row["basis"]) - len(row["fluxes"]))
        yield from map(checker.law, row["basis"], fluxes)
    else:
        yield from map(checker.symmetry, row["basis"])
    for entry in row.get("families", []) + row.get("laws", []):
        own = Checker(model, entry["functions"], entry["zero"], checker.label)
        element = entry.get("element") or entry["multiplier"]
        yield own.symmetry(element) if kind == "symmetries" else own.law(element, entry["flux"])
    for index, inner in enumerate(row.get("special", []) + row.get("particular", [])):
        yield from check_row(problem, kind, inner, f"{label}.{index + 1}")
