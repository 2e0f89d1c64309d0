"""The result of `determining_equations`."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, ClassVar

from classify.reports.document import Block, Heading, Line, Paragraph, formula, joined, relation
from classify.reports.phrases import assignments, conditions
from classify.reports.tables import choices
from classify.results.base import Extras, Result
from diffalg.cases import Dimension
from diffalg.notation import Expression


@dataclass(frozen=True)
class DeterminingSystem:
    """Linear `equations` for the `functions`, for the members that meet `zero` and `nonzero`.

    They hold where all of `positive` is so, if the problem has Abs or sign. A completed system has
    a `dimension`. That of a cell has further `constants`, which its `zero` ties to the elements.
    """

    functions: list[str]
    equations: list[Expression]
    zero: list[Expression] = field(default_factory=list)
    nonzero: list[Expression] = field(default_factory=list)
    positive: list[Expression] = field(default_factory=list)
    constants: list[str] = field(default_factory=list)
    leading: list[str] = field(default_factory=list)
    dimension: Dimension | None = None

    def to_sympy(self) -> list[Any]:
        """The equations, as SymPy's `Eq`s in undefined functions."""
        import sympy

        return [sympy.Eq(text.to_sympy(), 0) for text in self.equations]


@dataclass(kw_only=True, repr=False)
class DeterminingEquations(Result):
    """The determining equations `of` "laws" or "symmetries".

    There is one of the `systems` for each choice of leading derivatives, or if they are
    `completed`, for each case.
    """

    kind: ClassVar[str] = "determining"
    _title: ClassVar[str] = "Determining equations of"
    _records: ClassVar[dict[str, Any]] = {"systems": DeterminingSystem}
    _formulas: ClassVar[tuple[str, ...]] = ("set",)

    of: str
    completed: bool
    order: int | None = None
    set: dict[str, Expression] = field(default_factory=dict)
    systems: list[DeterminingSystem] = field(default_factory=list)

    def to_sympy(self) -> list[list[Any]]:
        """The equations of each system."""
        return [system.to_sympy() for system in self.systems]

    def _meaning(self) -> str:
        if self.of == "laws":
            return "the multipliers, one for each equation"
        if self.order is not None:
            return "the characteristics, one for each dependent variable"
        return (
            "the components of a symmetry, along the independent and then the dependent variables"
        )

    def _body(self, extras: Extras) -> list[Block]:
        blocks: list[Block] = [Paragraph([f"The unknowns are {self._meaning()}."])]
        if self.set:
            blocks.append(Paragraph(["For ", *assignments(self.set), "."]))
        for number, system in enumerate(self.systems, 1):
            where = conditions(system.zero, system.nonzero, system.positive)
            title = f"{'Completed system' if self.completed else 'System'} {number}"
            blocks.append(Heading([f"{title}: ", *where] if where else [title]))
            line: Line = ["Unknowns: ", *joined(map(formula, system.functions)), ". "]
            line += choices(None, system.leading)
            if system.dimension is not None:
                line.append(f" Dimension: {system.dimension}.")
            blocks.append(Paragraph(line))
            blocks += [Paragraph([relation(text, "=", "0")], True) for text in system.equations]
        return blocks
