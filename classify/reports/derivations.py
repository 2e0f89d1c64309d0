"""A derivation in words, as the proof that a paper would give, and as a graph."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from classify.forms.branches import (
    GENERIC,
    Branch,
    BySize,
    Empty,
    Exponentials,
    Pruned,
    Reference,
    Row,
    Signs,
    Solve,
    Stalled,
    Step,
    Templates,
    Tree,
    Weights,
)
from classify.forms.derivation import Derivation
from classify.forms.moves import Move
from classify.forms.naming import named
from classify.groups.group import Group
from diffalg.algebra import Applied, Element, Polynomial, Symbol, Unknown, add_all
from diffalg.families import assignment
from diffalg.notation import Scope, write, write_condition

if TYPE_CHECKING:
    import networkx as nx

_LONGEST_CONDITION = 300

_STATUSES = {
    Row: "solved",
    Empty: "inconsistent",
    Reference: "reference",
    Pruned: "pruned",
    Stalled: "unfinished",
}


@dataclass(frozen=True)
class Line:
    """One branch: the `case` of its parent's split, its `members`, and what becomes of them."""

    number: int
    depth: int
    case: str
    members: str
    rule: str

    def __str__(self) -> str:
        subject = ": ".join(filter(None, [self.case[:1].upper() + self.case[1:], self.members]))
        return f"[{self.number}] {subject}{'. ' * bool(subject)}{self.rule}"


def _name_of(parameter: Element) -> str:
    (generator,) = parameter.generators
    assert isinstance(generator, Applied | Symbol)
    return generator.name


class _Words:
    """Writes the formulas of one branch, with names for its nameless parameters."""

    def __init__(self, branch: Branch, group: Group, above: _Words | None) -> None:
        """A parameter keeps the name that it has `above`."""
        family, space = branch.family, group.model.space
        own = [parameter.element(family.ring) for parameter in family.parameters]
        known = {} if above is None else above.names
        kept = {
            p.name: Unknown(known[p.name], p.arguments)
            for p in family.parameters
            if p.name in known
        }
        bare = replace(family, nonzero=[], carried=own).renamed(kept)
        self.family, _ = named(bare, branch.signs, space)
        pairs = zip(family.parameters, self.family.carried, strict=True)
        self.names: dict[str, str] = {p.name: _name_of(new) for p, new in pairs}
        values = {
            p.name: new for p, new in zip(family.parameters, self.family.carried, strict=True)
        }
        self._put = assignment(self.family.ring, family.ring, family.parameters, values)
        self._scope = Scope(self.family.ring)
        self._scope.functions |= {function.name: function for function in self.family.functions}
        self.signs = [self.text(family.ring.symbol(name).element) for name in branch.signs]

    def text(self, formula: Element) -> str:
        return write(self._scope, self._put(formula))

    def condition(self, polynomial: Polynomial) -> str:
        text = write_condition(self._scope, self._put.of_polynomial(polynomial).numerator)
        return (
            f"{text if len(text) <= _LONGEST_CONDITION else text[:_LONGEST_CONDITION] + ' ...'} = 0"
        )

    def formulas(self, values: Mapping[str, Element]) -> list[str]:
        """Those that say more than that an element is arbitrary."""
        pairs = ((name, self.text(value)) for name, value in values.items())
        return [f"{name} = {text}" for name, text in pairs if text != name]


class Explanation:
    """Of a derivation under this `group`. `rows` has the table's index of each normal form."""

    def __init__(self, derivation: Derivation, group: Group, rows: Mapping[Branch, int]) -> None:
        self.derivation, self.group, self.rows = derivation, group, rows
        self.numbers = {branch: k for k, branch in enumerate(derivation.branches, 1)}
        self._words: dict[Branch, _Words] = {}
        for branch in derivation.branches:
            parent = derivation.parent.get(branch)
            above = None if parent is None else self._words[parent]
            self._words[branch] = _Words(branch, group, above)

    def lines(self) -> Iterator[Line]:
        """One for each branch. A split with one part does not indent it."""
        depths = {self.derivation.root: 0}
        for branch in self.derivation.branches:
            for part in branch.parts:
                depths[part] = depths[branch] + (len(branch.parts) > 1)
            texts = self._case(branch), self._members(branch), self._rule(branch)
            yield Line(self.numbers[branch], depths[branch], *texts)

    def graph(self) -> nx.DiGraph:
        """See `Classification.derivation` for its attributes."""
        import networkx as nx

        graph = nx.DiGraph()
        for branch, line in zip(self.derivation.branches, self.lines(), strict=True):
            rule, node = branch.rule, line.number - 1
            status = _STATUSES.get(type(rule), "split")
            graph.add_node(node, status=status, members=line.members, rule=line.rule)
            attributes = graph.nodes[node]
            if branch.size is not None:
                attributes["dimension"] = branch.size.dimension
            if branch in self.rows:
                attributes["row"] = self.rows[branch]
            if isinstance(rule, Reference):
                attributes["target"] = self.numbers[rule.target] - 1
            if branch is not self.derivation.root:
                label = f"[{line.number}] " + ": ".join(filter(None, [line.case, line.members]))
                graph.add_edge(self.numbers[self.derivation.parent[branch]] - 1, node, label=label)
        graph.graph["label"] = "[1] the class"
        return graph

    def _members(self, branch: Branch) -> str:
        parent, family, words = (
            self.derivation.parent.get(branch),
            branch.family,
            self._words[branch],
        )
        if parent is not None and family is parent.family:
            return ""
        texts = words.formulas(family.values) + list(map(words.condition, family.zero))
        return ", ".join(texts) or "any member"

    def _case(self, branch: Branch) -> str:
        parent = self.derivation.parent.get(branch)
        if parent is None:
            return "the class"
        words = self._words[parent]
        match parent.rule:
            case Step(_, singular) if GENERIC not in branch.cases:
                return f"if {words.condition(singular[int(branch.cases[0])])}"
            case Step():
                return "in general"
            case BySize():
                return "the generic members" if GENERIC in branch.cases else "the special members"
            case Templates():
                return (
                    "otherwise"
                    if GENERIC in branch.cases
                    else f"template {int(branch.cases[0]) + 1}"
                )
            case Signs():
                marks = [{case[k] for case in branch.cases} for k in range(len(words.signs))]
                pairs = zip(words.signs, marks, strict=True)
                fixed = [f"{name} = {'-' * ('-' in own)}1" for name, own in pairs if len(own) == 1]
                return f"for {', '.join(fixed) or 'all signs'}"
            case Tree():
                count = len(branch.cases)
                return {0: "within those cases", 1: "one case"}.get(count, f"{count} cases")
        return ""

    def _rule(self, branch: Branch) -> str:
        parent, words = self.derivation.parent.get(branch), self._words[branch]
        has_new_size = branch.size is not None and (parent is None or parent.size is None)
        size = f"The dimension is {branch.size.dimension}. " if branch.size and has_new_size else ""
        match branch.rule:
            case Step(own, _):
                return size + self._move(branch, own)
            case Templates(columns, passive, _):
                return size + _templates(words, columns, passive)
            case Exponentials(variables):
                return size + _EXPONENTIALS.format(", ".join(z.name for z in variables))
            case Reference() as rule:
                return size + self._reference(branch, rule)
            case Row():
                number = self.rows.get(branch)
                return size + (
                    "Its row is unfinished." if number is None else f"This is row {number + 1}."
                )
            case Empty(reason):
                return f"{size}No row: {reason}."
            case Stalled(reason):
                return f"{size}Unfinished: {reason}."
        return size + _PLAIN_RULES[type(branch.rule)]

    def _move(self, branch: Branch, own: Move) -> str:
        words, family = self._words[branch], branch.family
        if own.free is not None:
            goal = "a sign" if own.kind == "scaling" else "0"
            return (
                f"A gauge by a free function of the group takes {words.text(own.centre)} to {goal}."
            )
        group = self.group.at(family.values)
        coordinates = group.model.space.coordinates
        put = assignment(family.ring, group.model.space.ring, group.model.elements, family.values)
        terms = []
        for index, z in enumerate(coordinates):
            pairs = zip(own.weights, group.generators, strict=True)
            rate = add_all(family.ring, (w * put(g[index]) for w, g in pairs if w))
            if rate:
                terms.append(f"{_factor(words.text(rate))}d_{z.name}")
        field = " + ".join(terms).replace("+ -", "- ")
        constant = words.text(own.constant.element)
        goal = "0"
        if own.kind == "scaling":
            centre = f"{words.text(own.centre)} " if own.centre else ""
            goal = f"{centre}+/- {own.magnitude}"
        if not field:
            return f"The equations do not change if {constant} is taken to {goal}."
        return f"The flow of {field} takes {constant} to {goal}."

    def _reference(self, branch: Branch, rule: Reference) -> str:
        words, target = self._words[branch], f"[{self.numbers[rule.target]}]"
        rest = ", but for the following" if branch.parts else ""
        if rule.kind == "generic":
            return f"They have the size of the generic members, {target}."
        if rule.kind == "later":
            return f"They have just the solutions that the template {target} gives{rest}."
        names = [z.name for z in self.group.model.space.coordinates]
        pairs = zip(names, map(words.text, rule.forward), strict=False)
        change = ", ".join(f"{name} -> {new}" for name, new in pairs if new != name)
        subject = "They"
        if rule.forward:
            image = ", ".join(words.formulas(rule.values)) or "members"
            subject = (
                f"{f'By {change} they' if change else 'They'} are equivalent to {image}, which"
            )
        if rule.kind == "earlier":
            return f"{subject} obey the template {target} or one before it."
        return f"{subject} lie in {target}{rest}."


_PLAIN_RULES: dict[type, str] = {
    Solve: "Solve the conditions.",
    Signs: "Take each choice of the signs.",
    BySize: "Set the generic members apart.",
    Tree: "Complete the determining equations, with a case for each pivot that may vanish.",
    Weights: "Only the following weights give more solutions.",
    Pruned: "They are left out on request.",
    type(None): "They were never searched.",
}

_EXPONENTIALS = (
    "The coefficients are free of {0}. The columns above are those of the solutions that are "
    "polynomial in {0}. So a member with more solutions has an exponential one, and lies in a part."
)


def _factor(text: str) -> str:
    """What stands before d_x in a vector field."""
    if text in ("1", "-1"):
        return text[:-1]
    return f"({text})*" if " " in text else f"{text}*"


def _templates(words: _Words, columns: Sequence[Sequence[Element]], passive: Symbol | None) -> str:
    texts = [", ".join(map(words.text, column)) for column in columns]
    if len(columns) == 1 and len(columns[0]) == 1:
        return f"Either {texts[0]} vanishes, or not."
    listed = ", ".join(f"({text})" if len(columns[0]) > 1 else text for text in texts)
    weights = "constant weights" if passive is None else f"functions of {passive.name} as weights"
    return (
        f"A determining equation combines the columns {listed} with {weights}. Split by the first "
        "that depends on those before it."
    )
