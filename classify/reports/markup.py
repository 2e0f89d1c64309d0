"""A document as LaTeX or HTML. Words are escaped, and formulas pass through the parser."""

import html
import re
import unicodedata

from classify.reports.document import Block, Formula, Grid, Heading, Line, NewLine, plain

_LATEX_SPECIALS = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "–": "--",
    "—": "---",
}
_PREAMBLE = r"""\documentclass{article}
\usepackage[T1]{fontenc}
\usepackage[utf8]{inputenc}
\usepackage[margin=2cm]{geometry}
\usepackage{amsmath,array,booktabs,longtable}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.4em}
\begin{document}
"""
_PAGE_LINES = 24
_WIDEST = 200  # a longer cell gets no more room for that
_NARROW = 10  # a column of at most this many characters keeps its natural width


def _latex_character(character: str) -> str:
    if character in _LATEX_SPECIALS or (character.isascii() and character.isprintable()):
        return _LATEX_SPECIALS.get(character, character)
    if "À" <= character <= "ÿ" and character.isalpha():
        return character
    if character.isspace() or not character.isprintable():
        return " "
    base = unicodedata.normalize("NFKD", character)[0]
    return (
        base
        if base.isascii() and base.isalnum()
        else unicodedata.name(character, "?").split()[-1].lower()
    )


def _latex_item(item: str | Formula) -> str:
    if isinstance(item, NewLine):
        return r"\newline "
    return "".join(map(_latex_character, item)) if isinstance(item, str) else f"${item.latex()}$"


def _latex_line(line: Line) -> str:
    return "".join(map(_latex_item, line))


def _latex_grid(grid: Grid) -> str:
    lengths = [
        max(len(plain(cell)) for cell in column)
        for column in zip(grid.header, *grid.rows, strict=True)
    ]
    lengths = [min(length, _WIDEST) for length in lengths]
    shares = [max(length, 3 * _NARROW) ** 0.7 if length > _NARROW else 0 for length in lengths]
    room = max(0.3, 1 - 0.025 * len(lengths) - 0.012 * sum(n for n in lengths if n <= _NARROW))
    has_breaks = any(isinstance(item, NewLine) for row in grid.rows for c in row for item in c)
    columns = "".join(
        rf">{{\raggedright\arraybackslash}}p{{{room * share / sum(shares):.3f}\linewidth}}"
        if share and (has_breaks or sum(lengths) > 90)
        else "l"
        for share in shares
    )
    header, *rows = (
        " & ".join(map(_latex_line, row)) + r" \\" for row in [grid.header, *grid.rows]
    )
    body = "\n\\addlinespace\n".join(rows)
    # A longtable needs a second run to line up its header, so it is kept for long tables.
    text_lines = sum(1 + len("".join(map(plain, row))) // 80 for row in grid.rows)
    kind, repeat = ("longtable", "\\endhead\n") if text_lines > _PAGE_LINES else ("tabular", "")
    table = (
        f"\\begin{{{kind}}}{{{columns}}}\n\\toprule\n{header}\n\\midrule\n{repeat}"
        f"{body}\n\\bottomrule\n\\end{{{kind}}}"
    )
    return table if repeat else f"\\begin{{center}}\n{table}\n\\end{{center}}"


def to_latex(blocks: list[Block]) -> str:
    """A fragment that needs amsmath, array, booktabs and longtable."""
    parts = []
    for block in blocks:
        if isinstance(block, Grid):
            parts.append(_latex_grid(block))
        elif isinstance(block, Heading):
            parts.append(rf"\subsubsection*{{{_latex_line(block.line)}}}")
        else:
            parts.append(r"\quad " * block.indented + _latex_line(block.line))
    return "\n\n".join(parts) + "\n"


def to_standalone_latex(blocks: list[Block]) -> str:
    """A whole LaTeX document."""
    return _PREAMBLE + to_latex(blocks) + "\\end{document}\n"


def _html_words(text: str) -> str:
    """A notebook would typeset dollars and backslashes, so each gets an element to itself."""
    return re.sub(r"[$\\]", r"<span>\g<0></span>", html.escape(text))


def _html_line(line: Line) -> str:
    return "".join(
        _html_words(item) if isinstance(item, str) else f"${html.escape(item.latex())}$"
        for item in line
    )


def to_html(blocks: list[Block]) -> str:
    """A fragment for a notebook, with formulas for MathJax."""

    def cells(row: list[Line], tag: str) -> str:
        return (
            "<tr>"
            + "".join(f'<{tag} style="text-align: left">{_html_line(cell)}</{tag}>' for cell in row)
            + "</tr>"
        )

    parts = []
    for block in blocks:
        if isinstance(block, Grid):
            body = "\n".join(cells(row, "td") for row in block.rows)
            parts.append(
                f"<table>\n<thead>{cells(block.header, 'th')}</thead>\n"
                f"<tbody>\n{body}\n</tbody>\n</table>"
            )
        elif isinstance(block, Heading):
            parts.append(f"<h4>{_html_line(block.line)}</h4>")
        else:
            indent = f' style="margin-left: {2 * block.indented}em"' if block.indented else ""
            parts.append(f"<p{indent}>{_html_line(block.line)}</p>")
    return "\n".join(parts)
