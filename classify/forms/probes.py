"""Finds the weights with which a member obeys the last template of a passive variable.

A member with an earlier relation obeys that template in many ways. If on all its solutions the
forms are multiples of the last one, those factors are the weights. The member then has just the
solutions that these weights give to any member, so it lies in one of the template's rows.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from classify.forms.exponents import generic_split
from diffalg.algebra import Element, Polynomial, Ranking, Ring, Symbol, Unknown, accumulate
from diffalg.cases import Growth, Leaf, System, solved_leaves
from diffalg.elimination import Basis, Conditions, Inconsistent, LinearForm, complete
from diffalg.errors import Undecided
from diffalg.families import FunctionFamily, Values, assignment, at_poles, match
from diffalg.functions import Substitution
from diffalg.integration import Genericity
from diffalg.runtime import budget, limits


class _Account(NamedTuple):
    """The solutions, of this `size`, give these `weights` where nothing `assumed` vanishes."""

    weights: dict[str, Element]
    size: tuple[int, ...]
    assumed: list[Polynomial]


def _put(put: Substitution, form: LinearForm) -> LinearForm:
    return {key: put(coefficient) for key, coefficient in form.items()}


def _where_one_vanishes(system: System, pivots: list[Polynomial]) -> list[Leaf]:
    leaves = []
    for index, pivot in enumerate(pivots):
        nonzero = [*system.nonzero, *pivots[:index]]
        leaves += solved_leaves(replace(system, zero=[*system.zero, pivot], nonzero=nonzero))
    return leaves


@dataclass(frozen=True)
class Probe:
    """The determining `equations` of a `family`, and the `forms` of the template's columns.

    Their unknowns come in these `blocks`. Each form but the last has one of the `weights`.
    """

    family: FunctionFamily
    passive: Symbol
    blocks: list[list[Unknown]]
    equations: list[LinearForm]
    forms: list[LinearForm]
    weights: list[str]

    def ranking(self, ring: Ring) -> Ranking:
        """That of the unknowns, in any ring."""
        blocks = [[unknown.moved(ring) for unknown in block] for block in self.blocks]
        return Ranking(ring, [ring.symbol(x.name) for x in self.family.variables], blocks)

    def weights_of(self, values: Values) -> dict[str, Element] | None:
        """The weights of one member, or None if none are found."""
        account = self._account(values, Conditions(Ranking(Ring(), [], [])))
        return None if account is None else account.weights

    def singular_members(self, family: FunctionFamily) -> list[FunctionFamily] | None:
        """Those at which the weights of a subclass have a pole. None if it has no weights."""
        weights = None if family.zero else self.weights_of(family.values)
        return None if weights is None else at_poles(family, list(weights.values()))

    def singular_leaves(self, family: FunctionFamily, leaf: Leaf) -> list[Leaf] | None:
        """The same for a leaf of the subclass's tree, whose conditions need not be solved.

        None also if those members take too much work to find.
        """
        system = leaf.system
        conditions = Conditions.settled(system.elements, system.zero, system.nonzero)
        account = self._account(family.values, conditions)
        if account is None or account.size != leaf.growth.size:
            return None
        job = partial(_where_one_vanishes, system, account.assumed)
        return budget.attempt(limits.TREE_WORK, job, limits.MAX_TREE_TERMS)

    def _account(self, values: Values, conditions: Conditions) -> _Account | None:
        job = partial(self._by_completion, values, conditions)
        try:
            return budget.attempt(limits.TREE_WORK, job, limits.MAX_TEMPLATE_TERMS)
        except (ZeroDivisionError, Undecided, Inconsistent):
            return None  # then the members stay where they are, and get their rows there

    def _by_completion(self, values: Values, conditions: Conditions) -> _Account | None:
        family, ring = self.family, conditions.ranking.ring
        parameters = match(family, values).witness
        if parameters is None:
            return None
        put = assignment(ring, family.ring, family.parameters, parameters)
        ranking = self.ranking(ring)
        rows = generic_split(ranking, [_put(put, equation) for equation in self.equations])
        basis, assumed = complete(ranking, rows, conditions)

        *earlier, last = (basis.normal_form(_put(put, form)) for form in self.forms)
        weights = {}
        for name, form in zip(self.weights, earlier, strict=True):
            ratio = self._ratio(form, last, basis)
            if ratio is None:
                return None
            weights[name] = ratio
        if not last:
            return None
        genericity = Genericity(conditions)
        genericity.assume_nonzero(last[max(last)].numerator)
        size = Growth(ranking, basis.all_leaders()).size
        return _Account(weights, size, assumed + genericity.assumed)

    def _ratio(self, form: LinearForm, last: LinearForm, basis: Basis) -> Element | None:
        """The function of the passive variable that takes the last form to the other."""
        if not last:
            return None
        key, rest = max(last), dict(form)
        ratio = basis.chain.normal_form(form.get(key, basis.ring.zero) / last[key])
        accumulate(rest, last, -ratio)
        if any(basis.chain.reduce(entry.numerator) for entry in rest.values()):
            return None
        variables = {x.name for x in ratio.symbols if x in basis.ranking.variables}
        return ratio if variables <= {self.passive.name} else None
