"""Pictures of a case tree or a derivation: SVG, PNG, DOT and GraphML.

The picture is an outline, with one line for each edge. Conditions are long and trees are deep, so
the usual top-down drawing soon grows too wide to read.
"""

from __future__ import annotations

import io
import textwrap
from collections.abc import Callable
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

from diffalg.errors import InputError
from diffalg.runtime import write_atomically

if TYPE_CHECKING:
    import networkx as nx

_FONT, _CHARACTER, _LINE, _INDENT, _MARGIN = 13, 7.9, 22, 26, 16
_WRAP, _MAX_LABEL = 90, 400
_INK, _FAINT = "#1a1a1a", "#767676"
_FILLS = {
    "solved": "#d4e9ff",
    "inconsistent": "#ececec",
    "pruned": "#ececec",
    "reference": "#e3f2dc",
    "unfinished": "#ffd9b3",
}


@dataclass
class _Picture:
    lines: list[tuple[float, float, float, float]] = field(default_factory=list)
    texts: list[tuple[float, float, str, str]] = field(default_factory=list)
    boxes: list[tuple[float, float, float, str]] = field(default_factory=list)
    width: float = 0
    height: float = 0


def _outcome(node: dict[str, Any]) -> str:
    if "target" in node:
        return f"see [{node['target'] + 1}]"
    if "row" in node:
        return f"row {node['row'] + 1}, dimension {node['dimension']}"
    names = {"split": "", "inconsistent": "empty", "solved": f"dimension {node.get('dimension')}"}
    return names.get(node["status"], str(node["status"]))


def _layout(graph: nx.DiGraph) -> _Picture:
    picture, y = _Picture(), _MARGIN + _LINE / 2
    title = graph.graph.get("label", "all solutions")
    stack: list[tuple[int, str, float, float | None]] = [(0, title, _MARGIN, None)]
    while stack:
        number, label, x, parent = stack.pop()
        node = graph.nodes[number]
        if parent is not None:
            stem = x - _INDENT + 5
            picture.lines += [(stem, parent + _LINE / 2 - 2, stem, y), (stem, y, x - 5, y)]
        shown = (
            label if len(label) <= _MAX_LABEL else f"{label[:_MAX_LABEL]} ... {label[-4:].strip()}"
        )
        for piece in textwrap.wrap(shown, _WRAP):
            picture.texts.append(
                (x, y, piece, _FAINT if node["status"] in ("inconsistent", "pruned") else _INK)
            )
            end, y = x + _CHARACTER * len(piece), y + _LINE
            picture.width = max(picture.width, end)
        if outcome := _outcome(node):
            picture.boxes.append(
                (end + 10, y - _LINE, _CHARACTER * len(outcome) + 12, _FILLS[node["status"]])
            )
            picture.texts.append((end + 16, y - _LINE, outcome, _INK))
            picture.width = max(picture.width, end + 22 + _CHARACTER * len(outcome))
        for child in reversed(list(graph.successors(number))):
            stack.append((child, graph.edges[number, child]["label"], x + _INDENT, y - _LINE))
    picture.width, picture.height = picture.width + _MARGIN, y - _LINE / 2 + _MARGIN
    return picture


def to_svg(graph: nx.DiGraph) -> str:
    """A picture of the tree that needs no other library."""
    picture = _layout(graph)
    parts = [
        '<svg xmlns="http://www.w3.org/2000/svg" '
        f'width="{picture.width:.0f}" height="{picture.height:.0f}" '
        f'font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" font-size="{_FONT}">',
        '<rect width="100%" height="100%" fill="white"/>',
    ]
    parts += [f'<path d="M{a} {b}L{c} {d}" stroke="{_FAINT}"/>' for a, b, c, d in picture.lines]
    parts += [
        f'<rect x="{x:.1f}" y="{y - 9}" width="{w:.1f}" height="18" rx="4" fill="{fill}"/>'
        for x, y, w, fill in picture.boxes
    ]
    parts += [
        f'<text x="{x:.1f}" y="{y + 4.5}" fill="{ink}">{escape(text)}</text>'
        for x, y, text, ink in picture.texts
    ]
    return "\n".join([*parts, "</svg>\n"])


def to_png(graph: nx.DiGraph) -> bytes:
    """A picture of the tree, drawn by matplotlib."""
    try:
        from matplotlib.figure import Figure
        from matplotlib.patches import Rectangle
    except ImportError:
        raise InputError("a PNG needs matplotlib: install it, or ask for an SVG") from None
    picture, stream = _layout(graph), io.BytesIO()
    figure = Figure(figsize=(picture.width / 72, picture.height / 72))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, picture.width), ylim=(picture.height, 0))
    axes.set_axis_off()
    for a, b, c, d in picture.lines:
        axes.plot([a, c], [b, d], color=_FAINT, linewidth=0.8)
    for x, y, width, fill in picture.boxes:
        axes.add_patch(Rectangle((x, y - 9), width, 18, color=fill))
    for x, y, text, ink in picture.texts:
        axes.text(x, y + 4.5, text, color=ink, fontsize=_FONT, family="monospace", parse_math=False)
    figure.savefig(
        stream,
        format="png",
        dpi=min(110, 72 * 30_000 / picture.height),
        metadata={"Software": None},
    )
    return stream.getvalue()


def to_dot(graph: nx.DiGraph) -> str:
    """The tree in Graphviz's language."""

    def quoted(text: str) -> str:
        lines = textwrap.wrap(text, 40)
        return (
            '"' + "\\n".join(line.replace("\\", "\\\\").replace('"', '\\"') for line in lines) + '"'
        )

    parts = ["digraph cases {", "  rankdir=LR;"]
    for number, node in graph.nodes(data=True):
        leaf = f'shape=box, style=filled, fillcolor="{_FILLS.get(node["status"])}"'
        leaf += f", label={quoted(_outcome(node))}"
        parts.append(f"  {number} [{leaf if _outcome(node) else 'shape=point'}];")
    parts += [f"  {a} -> {b} [label={quoted(label)}];" for a, b, label in graph.edges(data="label")]
    return "\n".join([*parts, "}\n"])


def to_graphml(graph: nx.DiGraph) -> str:
    """The tree as GraphML, with every attribute as a text."""
    import networkx as nx

    plain = nx.DiGraph()
    for number, node in graph.nodes(data=True):
        plain.add_node(number, **{key: str(value) for key, value in node.items() if key != "case"})
    for a, b, edge in graph.edges(data=True):
        texts = (
            {"polynomial": str(edge["polynomial"]), "zero": edge["zero"]} if "zero" in edge else {}
        )
        plain.add_edge(a, b, **texts, label=edge["label"])
    return "\n".join([*nx.generate_graphml(plain), ""])


_WRITERS: dict[str, Callable[[nx.DiGraph], str | bytes]] = {
    ".svg": to_svg,
    ".png": to_png,
    ".dot": to_dot,
    ".gv": to_dot,
    ".graphml": to_graphml,
}


def check_format(path: Path | str) -> None:
    """Refuse a file name whose ending is no format of ours."""
    if Path(path).suffix.lower() not in _WRITERS:
        raise InputError(f"{path}: a picture's name must end in .svg, .png, .dot or .graphml")


def save_picture(graph: nx.DiGraph, path: Path | str) -> None:
    """Write the tree in the format that the file's ending names."""
    check_format(path)
    content = _WRITERS[Path(path).suffix.lower()](graph)
    write_atomically(path, content.encode() if isinstance(content, str) else content)
