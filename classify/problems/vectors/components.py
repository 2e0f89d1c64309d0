"""A problem in vector notation, rewritten in components.

Every later step sees components only. What the notation said beyond them, such as which variables
form a vector, stays with the new problem as its `Expansion`.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from classify.jets.solved import SolvedSystem
from classify.jets.triangular import triangular_order
from classify.problems.declarations import declare_variables
from classify.problems.problem import Problem
from classify.problems.vectors.notation import OPERATORS, Notation
from diffalg.algebra import Element, Span, Symbol, clear_denominators, coordinates
from diffalg.errors import InputError
from diffalg.families import assignment
from diffalg.notation import (
    NotationError,
    Syntax,
    as_text,
    declared_name,
    names_in,
    parse,
    read,
    write,
)

_FLATTENED = ("equations", "constraints", "leading", "multipliers", "keep_densities")
_SCALAR = ("nonzero", "positive")
_VECTORS = ("keep_multipliers", "keep_symmetries", "keep_reflections")
_OPERATOR_CALL = re.compile(rf"\b({'|'.join(sorted(OPERATORS))})\s*\(")


def declared_names(problem: Problem) -> set[str]:
    """The names of the problem's variables, functions and constants."""
    keys = ("independent", "dependent", "functions", "constants", "unknowns", "arbitrary")
    return {declared_name(text) for key in keys for text in getattr(problem, key)}


def _uses_vectors(problem: Problem) -> bool:
    if problem.vectors or problem.tensors or problem.definitions or problem.space:
        return True
    texts = [*problem.equations, *problem.functions, *problem.keep_densities]
    called = {name for text in texts for name in _OPERATOR_CALL.findall(text)}
    return bool(called) and not called <= declared_names(problem)


def in_components(problem: Problem) -> Problem:
    """The problem itself, if it has no vector notation."""
    if not _uses_vectors(problem):
        return problem
    return Expansion(problem).problem


def expansion_of(problem: Problem) -> Expansion:
    """What the notation of a problem in components said. It is trivial if there was none."""
    return Expansion(problem._origin or problem)


@dataclass(frozen=True)
class Declaration:
    """A function as the user declared it: its `components`, and its `arguments` as texts."""

    name: str
    components: list[str]
    arguments: list[str]


class Expansion:
    """`problem` is the `given` one in components, whose names are known in `space`."""

    def __init__(self, given: Problem) -> None:
        self.given, self.notation = given, Notation(given)
        self.notation.declared = declared_names(given)
        self.declarations: list[Declaration] = []
        self._ties: list[str] = []
        changes: dict[str, Any] = {
            key: self._names(key) for key in ("dependent", "constants", "complex")
        }
        for name in sorted(given.definitions.keys() & self.notation.declared):
            raise given.error("definitions", f"the name {name} is declared twice")
        self.space = declare_variables(replace(given, dependent=changes["dependent"]))
        self.space.keeps_operators = self.space.keeps_conjugates = True
        self._declare("constants", changes["constants"])
        if given.unknowns:  # for `split`, which has no derivatives among its arguments
            changes |= {key: self._names(key) for key in ("unknowns", "functions")}
        else:
            self.notation.use(self.space)
            self.constrained = self._constrained()
            changes["functions"] = self._functions()
            self._declare("functions", changes["functions"])
            self._declare("arbitrary", given.arbitrary)
            self.notation.use(self.space)
        self._check_definitions()
        changes |= self._expressions()
        changes["constraints"] += self._ties
        changes["units"] = {own: unit for n, unit in given.units.items() for own in self._parts(n)}
        changes |= {"vectors": {}, "tensors": {}, "definitions": {}, "space": ()}
        self.problem = replace(given, **changes, _origin=given)

    def _parts(self, name: str) -> list[str]:
        return list(self.notation.components(name)) if name in self.notation.kinds else [name]

    def _names(self, key: str) -> list[str]:
        """Declarations, each vector's or tensor's for all its components."""
        found = []
        for index, text in enumerate(getattr(self.given, key)):
            with self.given.reading(key, index):
                name = declared_name(text)
                if name not in self.notation.kinds:
                    found.append(text)
                else:
                    found += [part + text.strip().removeprefix(name) for part in self._parts(name)]
        return found

    def _declare(self, key: str, texts: Sequence[str]) -> None:
        with self.given.reading(key):
            for text in texts:
                self.space.declare(text)

    def _check_definitions(self) -> None:
        for key in ("vectors", "tensors", "definitions"):
            for name in getattr(self.given, key):
                with self.given.reading(key):
                    if name in self.space.symbols or name in self.space.functions:
                        raise InputError(f"the name {name} is declared twice")
                    if key != "tensors":
                        self.notation.named(name)

    def _constrained(self) -> SolvedSystem | None:
        """The equations without functions and time derivatives, such as div(U) = 0, solved."""
        space, constraints = self.space, []
        for text in self.given.equations:
            try:
                values = [read(space, e) for e in self.notation.value(text).entries.values()]
            except InputError:  # it has a function in it, or is reported later
                continue
            for value in values:
                jets = space.jets_among(value.symbols)
                if "t" in self.given.independent and not any(j.counts[space.time] for j in jets):
                    constraints.append(value)
        order = triangular_order(space, constraints) if constraints else None
        return None if order is None else SolvedSystem(space, constraints, order)

    def reduced(self, text: str) -> Element:
        """The value of a text where the constraints hold."""
        value = read(self.space, text)
        return self.constrained.on_solutions(value) if self.constrained else value

    def _functions(self) -> list[str]:
        found = []
        for index, text in enumerate(self.given.functions):
            with self.given.reading("functions", index):
                node = parse(text)
                if node.kind != "call":
                    raise NotationError("a function needs its arguments, as in f(u)", text, 0)
                variables, values = self._arguments(node, text)
                self.notation.scope = None  # the components are not declared yet
                parts = self._parts(node.text)
                self.notation.scope = self.space
            arguments = argument_texts(node, text)
            self.declarations.append(Declaration(node.text, parts, arguments))
            found += [f"{part}({', '.join(z.name for z in variables)})" for part in parts]
            self._ties += [tie for part in parts for tie in self._ties_of(part, variables, values)]
        return found

    def _arguments(self, node: Syntax, text: str) -> tuple[list[Symbol], list[Element]]:
        """The variables in a function's arguments, and those as expressions in them."""
        variables, values = [], []
        for child in node.children:
            tensor = self.notation.of_node(child, text)
            if child.kind == "name" and child.text not in self.notation.kinds and not tensor.rank:
                own = [read(self.space, tensor.text)]  # one that is named stays, whatever it equals
            else:
                own = [self.reduced(entry) for entry in tensor.entries.values()]
            inside = self.space.ordered(symbol for value in own for symbol in value.symbols)
            if not inside:
                raise NotationError("an argument must have a variable in it", text, child.position)
            variables += inside
            values += own
        return list(dict.fromkeys(variables)), values

    def _ties_of(self, name: str, variables: list[Symbol], values: list[Element]) -> Iterator[str]:
        """Constraints which say that a function has these variables only through the values."""
        span = Span()
        for position, variable in enumerate(variables):
            combination = span.add({k: value.diff(variable) for k, value in enumerate(values)})
            if combination is not None:
                field = combination | {position: -self.space.ring.one}
                factors = (write(self.space, c) for c in clear_denominators(list(field.values())))
                pairs = zip(factors, field, strict=True)
                yield " + ".join(f"({c})*diff({name}, {variables[k].name})" for c, k in pairs)

    def entries(self, text: str) -> list[str]:
        """The components of a text. Of a matrix, only the independent ones."""
        tensor = self.notation.value(text)
        texts = list(tensor.entries.values())
        if tensor.rank < 2 or self.notation.scope is None:
            return texts
        span, values = Span(), [read(self.space, entry) for entry in texts]
        independent = [span.add(vector) is None for vector in coordinates([[v] for v in values])]
        return [entry for entry, is_new in zip(texts, independent, strict=True) if is_new]

    def _expressions(self) -> dict[str, Any]:
        given, changes = self.given, dict[str, Any]()
        for key in (*_FLATTENED, *_SCALAR, *_VECTORS):
            if getattr(given, key) is None:
                continue
            changes[key] = []
            for index, item in enumerate(getattr(given, key)):
                with given.reading(key, index):
                    if key in _VECTORS:
                        parts = (self.notation.value(text).entries.values() for text in item)
                        changes[key].append([entry for part in parts for entry in part])
                    elif key in _SCALAR:
                        changes[key].append(self.notation.value(item).text)
                    else:
                        changes[key] += self.entries(item)
        return changes

    def member(self, values: dict[str, Any]) -> dict[str, str]:
        """Formulas in vector notation, or for vectors and tensors, as formulas in components."""
        found, notation = dict[str, str](), self.notation
        for key, given in values.items():
            name, text = declared_name(key), as_text(given)
            if name in notation.kinds:
                found |= self._components_of(name, text)
            elif names_in(text).isdisjoint([*notation.kinds, *(OPERATORS - notation.declared)]):
                found[key] = text
            else:
                found[key] = write(self.space, self.reduced(notation.value(text).text))
        return found

    def _components_of(self, name: str, text: str) -> dict[str, str]:
        own = self.notation.named(name)
        value = (own.mapped(lambda _: "0") + self.notation.value(text)).entries
        parts = {
            part: self.reduced(value[at]) for part, at in self.notation.components(name).items()
        }
        ring = self.space.ring
        put = assignment(ring, ring, self.space.functions.values(), parts)
        for at, entry in own.entries.items():  # some follow from the others
            if put(read(self.space, entry)) != self.reduced(value[at]):
                raise InputError(f"this is not {self.given.tensors.get(name, name)}, as {name} is")
        return {part: write(self.space, formula) for part, formula in parts.items()}


def argument_texts(node: Syntax, text: str) -> list[str]:
    """The arguments of a call, as they were written."""
    inner, texts, depth = text[text.index("(", node.position) + 1 : text.rindex(")")], [""], 0
    for character in inner:
        depth += (character in "([{") - (character in ")]}")
        if character == "," and not depth:
            texts.append("")
        else:
            texts[-1] += character
    return [argument.strip() for argument in texts]
