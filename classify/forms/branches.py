"""The nodes of a derivation, and the rules by which one is split into parts or ends.

A branch claims that each member which it answers for is equivalent to a member of a row with as
many solutions. A split proves that from the claims of its parts.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

from classify.forms.moves import Move
from classify.forms.probes import Probe
from classify.forms.sizes import Size
from diffalg.algebra import Element, Polynomial, Symbol
from diffalg.families import FunctionFamily

GENERIC, SPECIAL = "generic", "special"


@dataclass(eq=False)
class Branch:
    """A subclass: the members of a `family`, in which the constants named in `signs` are 1 or -1.

    With a `size`, it answers only for the members that have that many solutions. `cases` names
    the cases of its parent's rule that it stands for. It is open as long as it has no `rule`. One
    that `is_general` holds the generic member of the class, and so is to stay one row.
    """

    family: FunctionFamily
    signs: list[str] = field(default_factory=list)
    size: Size | None = None
    cases: list[str] = field(default_factory=list)
    rule: Rule | None = None
    parts: list[Branch] = field(default_factory=list)
    is_general: bool = False

    def part(self, family: FunctionFamily, *cases: str, rule: Rule | None = None) -> Branch:
        """Add a part. It has the size of this branch, and those of its signs that still occur."""
        names = {parameter.name for parameter in family.parameters}
        signs = [name for name in self.signs if name in names]
        self.parts.append(Branch(family, signs, self.size, list(cases), rule, [], self.is_general))
        return self.parts[-1]

    def walk(self) -> Iterator[Branch]:
        """This branch and all below it, each before its parts."""
        waiting = [self]
        while waiting:
            branch = waiting.pop()
            yield branch
            waiting += reversed(branch.parts)

    def open_ends(self) -> list[Branch]:
        """The branches at and below this one that have no rule yet."""
        return [branch for branch in self.walk() if branch.rule is None]


# Splits


@dataclass(frozen=True)
class Step:
    """The group's `move` normalises a parameter, in the case GENERIC.

    It fails where one of the `singular` polynomials vanishes. Those cases are named by numbers.
    """

    move: Move
    singular: list[Polynomial]


@dataclass(frozen=True)
class Solve:
    """The parts are the real solutions of the family's conditions.

    If it `is_shallow`, they may keep conditions that more work would have solved.
    """

    is_shallow: bool = False


@dataclass(frozen=True)
class Signs:
    """There is a case for each choice of the signs, such as "+-"."""


@dataclass(frozen=True)
class BySize:
    """The members have as many solutions as the GENERIC one, or else they are SPECIAL."""


@dataclass(frozen=True)
class Tree:
    """The cases are the ends of the case tree, each named by its path, such as "0110".

    If it `has_regimes`, a limit of members may have fewer solutions than they. A step then passes
    over some members of its size, which other cases answer for.
    """

    has_regimes: bool = False


@dataclass(frozen=True)
class Templates:
    """Furcate splitting. In case k the first column that depends on earlier ones is number k.

    In the case GENERIC none does. That is over the constants, or over the functions of a `passive`
    variable. A `probe` finds members of the earlier templates that the last one has rows for.
    """

    columns: list[list[Element]]
    passive: Symbol | None = None
    probe: Probe | None = None


@dataclass(frozen=True)
class Weights:
    """The parts have the weights at which the last template gives more solutions."""


@dataclass(frozen=True)
class Exponentials:
    """The parts hold the members with an exponential mode in the `variables`.

    The templates above have those with a steady mode. The others have only the kernel.
    """

    variables: list[Symbol]


# Ends


@dataclass(frozen=True)
class Row:
    """The family is a normal form."""


@dataclass(frozen=True)
class Empty:
    """The branch answers for no member, for this `reason`."""

    reason: str


Kind = Literal["instance", "generic", "earlier", "later"]


@dataclass(frozen=True)
class Reference:
    """The members get their rows at the `target`. Those for which that fails are the parts.

    After the change of variables `forward`, if there is one, they have the formulas `values`. Then
    they are an "instance" of the target, or obey its "earlier" template. Or, as they stand, they
    have the size of a "generic" member above, or the weights of a "later" template.
    """

    kind: Kind
    target: Branch
    values: dict[str, Element] = field(default_factory=dict)
    forward: list[Element] = field(default_factory=list)
    backward: list[Element] = field(default_factory=list)


@dataclass(frozen=True)
class Stalled:
    """The branch is unfinished, for this `reason`."""

    reason: str


@dataclass(frozen=True)
class Pruned:
    """The branch was left out on request."""


Split = Step | Solve | Signs | BySize | Tree | Templates | Weights | Exponentials
Rule = Split | Row | Empty | Reference | Stalled | Pruned

NO_MEMBER = Empty("it has no real member in the class")
OTHER_SIZE = Empty("it has no member of this size")


def generality(branch: Branch) -> tuple[int, int]:
    """The number of arguments of its functions, and that of its constants that are no signs."""
    family = branch.family
    arguments = sum(len(function.arguments) for function in family.functions)
    return arguments, len(family.constants) - len(branch.signs)
