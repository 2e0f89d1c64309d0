"""Cuts a text into tokens, and maps typeset characters to their plain spelling."""

import re
import unicodedata
from dataclasses import dataclass

from diffalg.errors import InputError
from diffalg.runtime import limits

_GREEK = "α-ωΑ-Ωϑϕϵµ"
_SUBSCRIPT = f"A-Za-z0-9{_GREEK}"
_TOKEN = re.compile(
    rf"""(?P<space>[\s\u200b\ufeff]+)
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    |(?P<name>_xi(?:_[0-9]+)?  # SymPy's bound variable in Subs
        |(?:[A-Za-z][A-Za-z0-9]*|[{_GREEK}][0-9]*)
        (?:_[{_SUBSCRIPT}]+|_\{{[{_SUBSCRIPT}, ]+\}})*)
    |(?P<superscript>⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)
    |(?P<operator>\*\*|==|[-+*/^(){{}}\[\],='−–×·⋅∗′″’])""",
    re.VERBOSE,
)
_OPERATORS = {"^": "**", "==": "=", "−": "-", "–": "-", "′": "'", "’": "'", "″": "''"}
_OPERATORS |= dict.fromkeys("×·⋅∗", "*")
_ADVICE = {
    "|": "; write an absolute value as Abs(...)",
    "\\": "; LaTeX is not read, so write a/b for a fraction and alpha for a Greek letter",
    "∂": "; write a derivative as u_x or D(u, x)",
    "∇": "; write grad(u), div(U) or laplacian(u)",
    "√": "; write sqrt(...)",
    "!": "; an inequation goes in `nonzero`, as an expression",
}
_ADVICE |= dict.fromkeys("<>≤≥", "; an inequality goes in `positive`, as an expression")
_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")


class NotationError(InputError):
    """A fault at one position of a text."""

    def __init__(self, reason: str, text: str, position: int) -> None:
        start = max(0, position - 60)
        shown = re.sub(r"[^\S ]|[\x00-\x1f\x7f-\x9f]", " ", text[start : position + 60])
        super().__init__(f"{reason}\n    {shown}\n    {' ' * (position - start)}^")
        self.reason, self.text, self.position = reason, text, position

    def __reduce__(self) -> tuple[object, ...]:
        return NotationError, (self.reason, self.text, self.position)


@dataclass(frozen=True)
class Token:
    kind: str
    text: str
    position: int


def _greek_name(match: re.Match[str]) -> str:
    words = unicodedata.name(unicodedata.normalize("NFKC", match[0]), "").split()
    name = words[-1].lower().replace("lamda", "lambda") if words else match[0]
    return name.capitalize() if "CAPITAL" in words else name


def plain_name(name: str) -> str:
    """The name with Greek letters spelt out and needless braces removed."""
    name = re.sub(f"[{_GREEK}]", _greek_name, name).replace(" ", "")
    return re.sub(r"\{(\w+)\}", r"\1", name)


def tokenize(text: str) -> list[Token]:
    """The tokens of a text. The last one marks its end."""
    if len(text) > limits.MAX_CHARACTERS:
        raise NotationError(
            f"an expression may have at most {limits.MAX_CHARACTERS} characters", text, 0
        )
    tokens, position = [], 0
    while position < len(text):
        match = _TOKEN.match(text, position)
        if match is None:
            character = text[position]
            advice = _ADVICE.get(character, "")
            raise NotationError(f"unexpected character {character!r}{advice}", text, position)
        kind, word = match.lastgroup, match[0]
        if kind == "name":
            tokens.append(Token(kind, plain_name(word), position))
        elif kind == "number":
            tokens.append(Token(kind, word, position))
        elif kind == "superscript":
            tokens.append(Token("**", "**", position))
            tokens.append(Token("number", word.translate(_SUPERSCRIPTS), position))
        elif kind == "operator":
            word = _OPERATORS.get(word, word)
            tokens += [Token(w, w, position) for w in (word if word == "''" else [word])]
        position = match.end()
    return [*tokens, Token("end", "", len(text))]
