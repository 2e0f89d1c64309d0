"""The last pass: that a derivation is a proof. It uses nothing of the search but its result.

It checks that the cases of each split are all answered, that each end is a row, is empty or refers
to a branch that answers for its members, and that no proof relies on itself. It takes on trust the
steps of the engine: the completion of a system, and the solutions of conditions.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter

from classify.forms.branches import (
    GENERIC,
    SPECIAL,
    Branch,
    BySize,
    Reference,
    Row,
    Signs,
    Stalled,
    Step,
    Templates,
    Tree,
)
from classify.forms.containment import contains
from classify.forms.derivation import Derivation
from classify.forms.elsewhere import guard_of
from classify.forms.naming import formulas_of
from classify.forms.signs import case_of, choices
from classify.groups.transformation import maps_into
from classify.problems.model import Model
from diffalg.errors import Unfinished, contained


def flaws(derivation: Derivation, model: Model, known: Collection[Branch] = ()) -> Iterator[str]:
    """What keeps the derivation from covering the model's class, but for some `known` gaps."""
    try:
        TopologicalSorter(derivation.relies_on).prepare()
    except CycleError:
        yield "the derivation is no proof: its references form a circle"
    for branch in derivation.branches:
        try:
            with contained():
                flaw = _flaw(derivation, branch, model)
        except Unfinished as error:
            flaw = f"their reference is not checked, since {error}"
        if flaw and branch not in known:
            formulas = formulas_of(branch.family, branch.signs, model.space)
            yield f"the rows of {formulas} are unfinished: {flaw}"


def _flaw(derivation: Derivation, branch: Branch, model: Model) -> str:
    rule = branch.rule
    if rule is None:
        return "they were never searched"
    if isinstance(rule, Stalled):
        return rule.reason
    if branch.size is not None and any(part.size != branch.size for part in branch.parts):
        return "a part has another size"
    if isinstance(rule, Row) and (branch.size is None or branch in derivation.whole):
        return "their special members were not looked for"
    if branch.size is not None and branch in derivation.whole:
        return "only those of one size are answered for"
    if isinstance(rule, Reference):
        return _flaw_of_reference(derivation, branch, rule, model)
    return "" if _answers_every_case(branch) else "a case of their split is missing"


def _answers_every_case(branch: Branch) -> bool:
    answered = {case for part in branch.parts for case in part.cases}
    match branch.rule:
        case Step(move, singular):
            listed = {p.primitive() for p in singular}
            is_listed = all(p.primitive() in listed for p in move.singularities())
            return is_listed and answered >= {GENERIC, *map(str, range(len(singular)))}
        case Templates(columns):
            return answered >= {GENERIC, *map(str, range(len(columns)))}
        case Signs():
            return answered >= set(map(case_of, choices((0,) * len(branch.signs))))
        case BySize():
            return answered >= {GENERIC, SPECIAL}
        case Tree():
            return _are_all_ends(answered)
    return True


def _are_all_ends(paths: set[str]) -> bool:
    """Whether the paths are the ends of one binary tree, by Kraft's equality.

    >>> _are_all_ends({"0", "10", "11"}), _are_all_ends({"0", "11"})
    (True, False)
    """
    if any(path[:length] in paths for path in paths for length in range(len(path))):
        return False
    return sum(Fraction(1, 2 ** len(path)) for path in paths) == 1


def _flaw_of_reference(
    derivation: Derivation, branch: Branch, rule: Reference, model: Model
) -> str:
    target, elsewhere = rule.target, derivation.elsewhere[branch]
    if target not in derivation.relies_on or target not in derivation.branches:
        return "they refer to no branch"
    if rule.kind == "generic":
        is_above = target in elsewhere.generic and target.size == branch.size
        return "" if is_above else "they refer to a generic member of another size"
    if rule.kind == "later":
        is_above = any(target is template for _, template in elsewhere.probes)
        return "" if is_above else "they refer to a template that is not theirs"

    if rule.kind == "earlier":
        is_answered = target in derivation.whole
        is_held = guard_of(derivation.parent[target], target).holds(rule.values).is_yes
    else:
        is_answered = _answers_for(derivation, target, branch)
        is_held = contains(target, rule.values, branch).is_yes
    if not is_answered:
        return "they refer to a branch that does not answer for their size"
    return "" if is_held and _maps_there(branch, rule, model) else "their reference is not proved"


def _answers_for(derivation: Derivation, target: Branch, branch: Branch) -> bool:
    if target in derivation.whole:
        return True
    if branch in derivation.whole:
        return False
    is_alike = branch.size is not None and target.size == branch.size
    return is_alike and derivation.answers_for_size(target)


def _maps_there(branch: Branch, rule: Reference, model: Model) -> bool:
    """Whether the change of variables takes the branch's equations to those with the new values."""
    family = branch.family
    if not rule.forward:
        return rule.values == family.values
    member = model.specialized(family.values, family.parameters)
    return maps_into(member, rule.forward, model, rule.values)
