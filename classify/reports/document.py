"""A report before it has a format: headings, paragraphs and tables of words and formulas."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from diffalg.errors import InputError
from diffalg.notation import latex, latex_name, parse


@dataclass(frozen=True)
class Formula:
    """Expressions in a frame, such as "({}, {})". Only our own frames reach LaTeX unparsed."""

    parts: tuple[str, ...]
    frame: str = "{}"
    latex_frame: str = "{}"

    def text(self) -> str:
        return self.frame.format(*self.parts)

    def latex(self) -> str:
        return self.latex_frame.format(*map(latex, self.parts))


Line = list[str | Formula]


@dataclass(frozen=True)
class Heading:
    line: Line


@dataclass(frozen=True)
class Paragraph:
    line: Line
    indented: bool = False


@dataclass(frozen=True)
class Grid:
    header: list[Line]
    rows: list[list[Line]] = field(default_factory=list)


Block = Heading | Paragraph | Grid


def formula(text: str) -> Formula:
    return Formula((text,))


def relation(left: str, sign: str, right: str) -> Formula:
    typeset = {"=": "=", "!=": r"\neq", ">": ">", "->": r"\mapsto"}[sign]
    return Formula((left, right), f"{{}} {sign} {{}}", f"{{}} {typeset} {{}}")


def equation(text: str) -> Formula:
    return formula(text) if parse(text).kind == "equation" else relation(text, "=", "0")


def sign_choice(name: str) -> Formula:
    return Formula((name,), "{} = +-1", r"{} = \pm 1")


def vector(components: Sequence[str]) -> Formula:
    if len(components) == 1:
        return formula(components[0])
    slots = ["{}"] * len(components)
    return Formula(
        tuple(components), f"({', '.join(slots)})", "(" + r",\allowbreak\ ".join(slots) + ")"
    )


def vector_field(components: Sequence[str], coordinates: Sequence[str]) -> Formula:
    parts, frame, latex_frame = [], "", ""
    for component, name in zip(components, coordinates, strict=True):
        if component == "0":
            continue
        try:
            is_sum = parse(component).kind == "sum"
        except InputError:
            is_sum = True
        negative = not is_sum and component.startswith("-")
        size = component[negative:]
        sign = (" - " if negative else " + ") if frame else "-" * negative
        slot = "" if size == "1" else "({})" if is_sum else "{}"
        parts += [size] if slot else []
        direction = latex_name(name).replace("{", "{{").replace("}", "}}")
        frame += sign + (slot and slot + "*") + "d_" + name.replace("{", "{{").replace("}", "}}")
        latex_frame += sign + (slot and slot + r"\,") + r"\partial_{{" + direction + "}}"
    return Formula(tuple(parts), frame or "0", latex_frame or "0")


def joined(items: Iterable[str | Formula | Line], separator: str = ", ") -> Line:
    line: Line = []
    for item in items:
        line += ([separator] if line else []) + (item if isinstance(item, list) else [item])
    return line


def plain(line: Line) -> str:
    return "".join(item if isinstance(item, str) else item.text() for item in line)
