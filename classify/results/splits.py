"""The result of `split`."""

from dataclasses import dataclass
from typing import ClassVar

from classify.problems.problem import Problem
from classify.reports.cases import case_list
from classify.reports.document import Block, Line, Paragraph, equation
from classify.reports.phrases import assignments
from classify.results.base import Extras, TreeResult
from diffalg.algebra import Ring
from diffalg.notation import Scope

_VERDICTS = {
    True: "holds on every solution.",
    False: "does not hold on every solution.",
    None: "holds in the finished cases; the others may differ.",
}


@dataclass(kw_only=True, repr=False)
class SplitResult(TreeResult):
    """The cases of a system. `implies` says whether the equation `query` holds in all of them."""

    kind: ClassVar[str] = "split"
    _title: ClassVar[str] = "Cases of"

    query: str | None = None
    implies: bool | None = None

    def _body(self, extras: Extras) -> list[Block]:
        blocks = case_list(self.tree)
        if stand_ins := self.tree.stand_ins:
            line: Line = ["Here ", *assignments(stand_ins), "."]
            if any("sqrt" in text or "**(" in text for text in stand_ins.values()):
                line.append(" A root stands for any of its branches.")
            blocks.append(Paragraph(line))
        if self.query is not None:
            blocks.append(Paragraph([equation(self.query), " ", _VERDICTS[self.implies]]))
        return blocks

    @classmethod
    def _scope(cls, problem: Problem) -> Scope:
        scope = Scope(Ring(), problem.independent)
        for text in (*problem.functions, *problem.constants):
            scope.declare(text)
        return scope
