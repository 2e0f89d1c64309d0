"""The last template with a passive variable, as a class whose elements are its weights."""

from __future__ import annotations

from dataclasses import replace

from classify.forms.probes import Probe
from classify.forms.templates import Template, larger_weights
from diffalg.algebra import Element, Ranking, Symbol, Unknown
from diffalg.cases import System
from diffalg.elimination import form_of, row_of
from diffalg.errors import Unfinished
from diffalg.families import (
    FunctionFamily,
    calls_in,
    mentions,
    move_polynomials,
    names_in,
)
from diffalg.separation import Separated


class WeightSystem:
    """The determining equations of the members of a `family` whose only relation is the template.

    Its `members` carry the coefficients of those, so that the group can simplify them first. It
    `is_decisive` if they hold nothing but functions of the passive variable.
    """

    def __init__(
        self, family: FunctionFamily, template: Template, separated: Separated, passive: Symbol
    ) -> None:
        self.template, self.separated = template, separated
        self.probe = Probe(
            family,
            passive,
            blocks=[list(block) for block in separated.rest.linear_ranking.blocks],
            equations=list(map(form_of, separated.rest.rows + separated.product_rows())),
            forms=separated.forms,
            weights=[weight.name for weight in template.weights],
        )
        self._rows = template.rows(separated)
        coefficients = [Element(entry) for row in self._rows for entry in row.values()]
        self.members = replace(template.members, carried=coefficients)
        is_closed = all(call.symbols == {passive} for call in calls_in(coefficients))
        self.is_decisive = is_closed and template.is_pde and not separated.rest.zero

    def _system(self, members: FunctionFamily) -> System:
        entries, names = iter(members.carried), names_in(members.carried)
        functions = [function for function in members.functions if function.name in names]
        others = [function for function in members.functions if function not in functions]
        constants = [Unknown(constant.name) for constant in members.constants]
        rows = [row_of({key: next(entries) for key in row}) for row in self._rows]
        return System(
            Ranking(members.ring, members.variables, [functions, constants]),
            nonzero=[p for p in members.nonzero if not mentions(p, others)],
            unknowns=self.probe.ranking(members.ring),
            rows=list(filter(None, rows)),
        )

    def with_more_solutions(self, members: FunctionFamily) -> list[FunctionFamily]:
        """As for a template with constant weights. These `members` come from its own."""
        larger = larger_weights(self._system(members), self.separated)
        if larger is None:
            raise Unfinished("it cannot be decided which weights give more solutions")
        bare = replace(members, carried=[])
        found = []
        for weights in larger:
            part = bare.substituted(weights.values, weights.parameters)
            if part is not None:
                found.append(part.assuming(move_polynomials(part.ring, weights.zero)))
        return found
