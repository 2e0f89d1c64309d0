"""A derivation as a whole: where each branch stands in it, and which others it relies on."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from classify.forms.branches import (
    GENERIC,
    Branch,
    BySize,
    Empty,
    Pruned,
    Reference,
    Row,
    Stalled,
    Tree,
    Weights,
)
from classify.forms.elsewhere import Elsewhere


class Derivation:
    """The tree below a `root`, which is the whole class. Its `branches` come each before its parts.

    A branch is `whole` if it answers for all its members, whatever their size, apart from those
    that are `elsewhere`. It `relies_on` the branches whose claims its own proof uses.
    """

    def __init__(self, root: Branch) -> None:
        self.root = root
        self.branches = [root]
        self.parent: dict[Branch, Branch] = {}
        self.elsewhere = {root: Elsewhere()}
        self.whole = {root}
        self.relies_on: dict[Branch, list[Branch]] = {}
        self.update(root)

    def update(self, changed: Branch) -> None:
        """Take note that a branch has a new rule, and new parts."""
        for branch in changed.walk():
            for part in branch.parts:
                self.parent[part] = branch
                self.elsewhere[part] = self.elsewhere[branch].below(branch, part)
                if branch in self.whole and not _sorts_by_size(branch, part):
                    self.whole.add(part)
        for branch in changed.walk():
            self.relies_on[branch] = self._premises(branch)
        self.branches = list(self.root.walk())

    def _premises(self, branch: Branch) -> list[Branch]:
        premises, rule = list(branch.parts), branch.rule
        if branch in self.whole:
            premises += self.elsewhere[branch].targets
        if isinstance(rule, Reference):
            premises.append(rule.target)
            if rule.kind == "earlier":
                premises += self.templates_up_to(rule.target)
        return premises

    def templates_up_to(self, template: Branch) -> list[Branch]:
        """The templates of one split, from the first to this one."""
        parts = self.parent[template].parts
        return parts[: parts.index(template) + 1]

    def relying_on(self, premises: Iterable[Branch]) -> set[Branch]:
        """These branches, and all whose proofs use one of them at any remove."""
        users = defaultdict(list)
        for branch in self.branches:
            for premise in self.relies_on[branch]:
                users[premise].append(branch)
        waiting = list(premises)
        found = set(waiting)
        while waiting:
            new = set(users[waiting.pop()]) - found
            found |= new
            waiting += new
        return found

    def answers_for_size(self, branch: Branch) -> bool:
        """Whether a branch with a size answers for all its members of that size."""
        has_regimes = isinstance(self.root.rule, Tree) and self.root.rule.has_regimes
        return isinstance(branch.rule, Row | Reference | Empty) or not has_regimes

    @property
    def rows(self) -> list[Branch]:
        """The branches that are normal forms."""
        return [branch for branch in self.branches if isinstance(branch.rule, Row)]

    @property
    def gaps(self) -> list[Branch]:
        """The branches that are unfinished, or were left out on request."""
        return [branch for branch in self.branches if isinstance(branch.rule, Stalled | Pruned)]


def _sorts_by_size(parent: Branch, part: Branch) -> bool:
    """Whether the part gets only the members of some sizes."""
    if isinstance(parent.rule, BySize):
        return GENERIC in part.cases
    return isinstance(parent.rule, Tree | Weights)
