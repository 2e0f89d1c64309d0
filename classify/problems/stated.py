"""From a problem as the user states it to a plain one, which is all that the engine sees.

A plain problem is in components, has real variables, has each function at its declared variables,
and has no absolute values. Whether a problem is plain shows in its texts, so that one that is
needs none of the modules that rewrite.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from classify.problems.problem import Problem
from classify.problems.vectors.components import declared_names, expansion_of, in_components
from diffalg.notation import (
    COMPLEX_OPERATORS,
    SIGN_OPERATORS,
    declared_name,
    declared_signatures,
    plain_name,
)
from diffalg.runtime import budget

CONDITIONS = ("constraints", "nonzero", "positive")
FORMULAS = ("equations", *CONDITIONS)

NOT_REAL = "it takes a root or a logarithm of a negative variable; state it with that negated"

_CALL = re.compile(r"([^\W\d]\w*)\s*['′″’]*\s*\(([^()]*\)?)")


@dataclass(frozen=True)
class SignCase:
    """Where all of `positive` is so, and `zero` vanishes identically.

    The formulas of its result have each name in `reflected` in the place of its negative.
    """

    positive: list[str] = field(default_factory=list)
    zero: list[str] = field(default_factory=list)
    reflected: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        signs = [f"{text} > 0" for text in self.positive]
        return ", ".join([*signs, *(f"{text} = 0" for text in self.zero)])


def _calls(texts: Iterable[str]) -> list[tuple[str, str]]:
    """Each name before a bracket, with its arguments as far as the next bracket."""
    return [found for text in texts for found in _CALL.findall(text)]


def _formulas(problem: Problem) -> list[str]:
    return [text for key in (*FORMULAS, "functions") for text in getattr(problem, key)]


def _operators(problem: Problem, texts: Iterable[str]) -> set[str]:
    called = {name for text in texts for name in re.findall(r"([A-Za-z]+)\s*\(", text)}
    found = called.intersection([*COMPLEX_OPERATORS, *SIGN_OPERATORS])
    return found - declared_names(problem) if found else found


def has_signs(problem: Problem, more: Iterable[str] = ()) -> bool:
    """Whether Abs or sign stands in the problem, or in some `more` texts."""
    return not _operators(problem, [*_formulas(problem), *more]).isdisjoint(SIGN_OPERATORS)


def _has_functions_of_formulas(problem: Problem) -> bool:
    signatures = declared_signatures(problem.functions)
    fields = [declared_name(text) for text in problem.dependent]
    if not signatures:
        return False
    independent = [plain_name(name) for name in problem.independent]
    for arguments in signatures.values():
        for name in arguments:
            is_jet = name in fields or name.rpartition("_")[0] in fields
            if not is_jet and name not in independent:
                return True
    for name, inside in _calls(text for key in FORMULAS for text in getattr(problem, key)):
        usual = signatures.get(plain_name(name)) or signatures.get(
            plain_name(name).partition("_")[0]
        )
        if usual is not None and plain_name(inside) != f"{','.join(usual)})":
            return True
    return False


def with_plain_names(problem: Problem) -> Problem:
    """The problem in real components, with functions of variables. It may have absolute values."""
    problem = in_components(problem)
    if not problem.dependent or not problem.independent:
        return problem
    may_be_complex = problem.complex or _operators(problem, _formulas(problem))
    if not may_be_complex and not _has_functions_of_formulas(problem):
        return problem
    from classify.problems.rewriting import Rewriting

    with budget.suspended():  # it is part of reading
        return Rewriting(problem).problem


def plain(problem: Problem) -> Problem:
    """The plain problem. Its `positive` must decide the sign under each absolute value."""
    problem = with_plain_names(problem)
    if not problem.dependent or not has_signs(problem):
        return problem
    from classify.problems.signs import only_sign_case

    return only_sign_case(problem)


def plain_member(problem: Problem, values: Mapping[str, Any]) -> dict[str, Any]:
    """Values for the elements of a plain problem, from values in the notation of the stated one."""
    given = {str(name): text for name, text in values.items()}
    stated = problem if problem._stated is None else in_components(problem._stated)
    if stated._origin is not None:
        given = expansion_of(stated).member(given)
    if problem._stated is None:
        return given
    from classify.problems.rewriting import Rewriting

    with budget.suspended():
        return Rewriting(stated).member(given)
