"""What laws and symmetries have in common: from linear conditions to a system for the engine."""

from collections.abc import Sequence

from classify.jets.ansatz import Linear, split_rows
from classify.jets.solved import SolvedSystem
from classify.problems.model import Model
from diffalg.algebra import Ranking, Symbol, Unknown
from diffalg.cases import System
from diffalg.elimination import LinearForm


def ansatz_ranking(model: Model, unknowns: Sequence[Unknown]) -> Ranking:
    """The unknowns, over every variable that they or some function in the problem depend on."""
    symbols = {a for unknown in unknowns for a in unknown.arguments}
    inside = [g for equation in model.equations for g in equation.generators if g.arguments]
    symbols = symbols.union(model.condition_variables(), *(g.symbols for g in inside))
    return Ranking(model.space.ring, model.space.ordered(symbols), [unknowns])


def on_solutions(solved: SolvedSystem, condition: Linear) -> Linear:
    """The condition, with its principal derivatives replaced by their values."""
    substitution = solved.substitution(
        frozenset().union(*(c.symbols for c in condition.form.values()))
    )
    if substitution is None:
        return condition
    return Linear(condition.ranking, {key: substitution(c) for key, c in condition.form.items()})


def determining_system(model: Model, ranking: Ranking, forms: list[LinearForm]) -> System:
    """Split the conditions by the variables that only occur as powers."""
    space = model.space
    generators = {g for form in forms for c in form.values() for g in c.generators}
    inside = set(ranking.variables).union(*(g.symbols for g in generators if g.arguments))
    elements = model.ranking(space.ordered(inside))
    variables = list(elements.variables)  # with the z of an element K(z)
    if variables != list(ranking.variables):
        wider = Ranking(space.ring, variables, ranking.blocks)
        keys = {key for form in forms for key in form}
        renamed = {key: wider.rank(ranking.generator(key)) for key in sorted(keys)}
        ranking, forms = wider, [{renamed[key]: c for key, c in form.items()} for form in forms]
    free = {g for g in generators if isinstance(g, Symbol) and space.weight(g) and g not in inside}
    return System(
        elements,
        list(model.constraints),
        list(model.nonzero),
        ranking,
        split_rows(forms, free),
    )


def unknown_names(model: Model, stem: str, count: int) -> list[str]:
    """Names for the unknowns of a determining system that the problem does not use."""
    while True:
        names = [stem] if count == 1 else [f"{stem}{i + 1}" for i in range(count)]
        if not any(map(model.space.is_taken, names)):
            return names
        stem += "0" if count == 1 else stem[-1]
