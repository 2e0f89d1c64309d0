"""Members that a table must have, found without it.

Formulas with constants take the place of a class's functions. The rows of that small subclass, at
sample values, are members with extra laws or symmetries.
"""

import itertools
import re
from typing import NamedTuple

from hypothesis import strategies as st

import classify
from classify.problems.model import Model
from diffalg import InputError
from diffalg.notation import read, write
from tests.support import ode, scalar

SOLVERS = {"laws": classify.conservation_laws, "symmetries": classify.symmetries}

_OF_ONE = ["Z**M + P*Z", "exp(Z) + P", "Z**M", "exp(M*Z)", "Z*log(Z) + P*Z", "(Z + P)**2"]
_OF_TWO = ["Y**P*Z**M", "exp(P*Y)*Z**M", "Y**P*exp(Z)", "Z**2 + P/Y**2", "(Z + P*Y)**3"]
_SAMPLES = ["5", "3/2", "7", "2/3", "11"]

_FUNCTIONS = ["f(u)", "g(u)"]
_TELEGRAPH = classify.Problem(
    independent="t x",
    dependent="u v",
    functions="g(u)",
    equations=["u_t = v_x", "v_t = u**2*u_x + g"],
)
_CLASSES = [
    ("symmetries", scalar("u_t = D(f*u_x, x) + g*u_x", functions=_FUNCTIONS, nonzero="f")),
    ("symmetries", scalar("u_t = u_xx + f", functions="f(t, u)", nonzero="f_uu")),
    ("symmetries", scalar("u_tt + a*u_t = u_xx + f", functions="f(u)", constants="a")),
    ("symmetries", ode("y_xxx + a*y_xx + f", functions="f(y)", constants="a")),
    ("symmetries", _TELEGRAPH),
    ("symmetries", scalar("u_t = u_xx - 2*u_x**2/u + f", functions="f(u)")),
    ("laws", scalar("u_t = D(f*u_x, x) + g*u_x", functions=_FUNCTIONS, nonzero="f")),
    ("laws", scalar("u_t + f*u_x + u_xxx + a*u", functions="f(u)", constants="a")),
]


def _put(text, values):
    return re.sub(r"[A-Za-z]\w*", lambda m: f"({values[m[0]]})" if m[0] in values else m[0], text)


def shapes(function):
    """Formulas for it, with constants that are named after it."""
    names = {"Y": function.arguments[0].name, "Z": function.arguments[-1].name}
    names |= {letter: letter + function.name for letter in "MP"}
    return [_put(shape, names) for shape in (_OF_TWO if function.arguments[1:] else _OF_ONE)]


class Planted(NamedTuple):
    command: str
    problem: classify.Problem
    formulas: dict

    def solve(self, problem, **options):
        return SOLVERS[self.command](problem, **options)

    def _subclass(self):
        new = sorted(set(re.findall(r"[MP][a-z]", " ".join(self.formulas.values()))))
        wider = self.problem.replace(constants=[*self.problem.constants, *new])
        model = Model.read(wider)
        member = model.specialized({n: read(model.space, f) for n, f in self.formulas.items()})
        return wider.replace(
            equations=[write(member.space, equation) for equation in member.equations],
            **dict.fromkeys(["functions", "constraints", "nonzero", "positive"], ()),
        )

    def members(self):
        """One for each explicit row of the subclass, if it is a member of the class."""
        whole = Model.read(self.problem)
        try:
            subclass = self._subclass()
            rows = self.solve(subclass).table
        except InputError:
            return
        for row in (row for row in rows if not row.zero):
            names = dict.fromkeys([*row.constants, *subclass.constants])
            free = dict(zip(names, itertools.cycle(_SAMPLES))) | dict.fromkeys(row.signs, "1")
            values = {name: _put(row.set.get(name, name), free) for name in subclass.constants}
            member = {name: _put(formula, values) for name, formula in self.formulas.items()}
            member |= {name: values[name] for name in self.problem.constants}
            try:
                whole.specialized(whole.member(member, "set"))
            except InputError:
                continue
            yield member


@st.composite
def planted_classes(draw):
    command, problem = draw(st.sampled_from(_CLASSES))
    functions = Model.read(problem).functions
    return Planted(command, problem, {f.name: draw(st.sampled_from(shapes(f))) for f in functions})


def assert_located(result, member):
    """The member's row has the dimension that its own equations give."""
    (alone,) = SOLVERS[result.kind](result.problem, set=member, cases_only=True).cases
    assert result.table[result.locate(member).row].dimension == alone.dimension, member
