"""Determining equations as a Python script for SymPy."""

from __future__ import annotations

import keyword
import re
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from classify.results.determining import DeterminingEquations

_KEYS = ("equations", "zero", "nonzero", "positive")


def _identifier(name: str) -> str:
    """The name as a variable that hides nothing of Python's or SymPy's."""
    word = re.sub(r"\W", "_", name)
    return f"{word}_" if keyword.iskeyword(word) or word in sympy.__all__ else word


def _code(formula: Any) -> str:
    renamed = formula.replace(
        lambda part: isinstance(part, AppliedUndef),
        lambda call: sympy.Function(_identifier(call.name))(*call.args),
    )
    variables = {s: sympy.Symbol(_identifier(s.name)) for s in renamed.atoms(sympy.Symbol)}
    return str(sympy.sstr(renamed.xreplace(variables), sympy_integers=True))


def sympy_script(result: DeterminingEquations) -> str:
    """It defines `systems`, each with its `equations` and the conditions on its members."""
    declarations: set[tuple[str, str]] = set()
    body = []
    for system in result.systems:
        body.append("    {")
        for key in _KEYS:
            formulas = [text.to_sympy() for text in getattr(system, key)]
            for formula in formulas:
                declarations |= {("Symbol", s.name) for s in formula.atoms(sympy.Symbol)}
                declarations |= {("Function", call.name) for call in formula.atoms(AppliedUndef)}
            items = "".join(f"\n            {_code(formula)}," for formula in formulas)
            body.append(f'        "{key}": [{items}' + ("\n        ]," if items else "],"))
        body.append("    },")
    names = [f"{_identifier(name)} = {kind}({name!r})" for kind, name in sorted(declarations)]
    return "\n".join(["from sympy import *", "", *names, "", "systems = [", *body, "]"])
