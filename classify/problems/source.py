"""Reading a problem file in whatever encoding it was saved, and pointing at places in it."""

from __future__ import annotations

import codecs
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from diffalg.errors import InputError
from diffalg.notation import NotationError
from diffalg.runtime import limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

_FENCED = re.compile(r"\A(\s*)(```+|~~~+)[^\n]*(\n.*\n)[^\S\n]*\2\s*\Z", re.DOTALL)
# Strings and comments come first, so that a space inside them is left as it is.
_STRING_OR_ODD_SPACE = re.compile(
    r'''"""(?:\\.|[^\\])*?"""|\'\'\'.*?\'\'\'|"(?:\\.|[^\\"\n])*"|'[^'\n]*'|\#[^\n]*'''
    r"|([\u00a0\u2000-\u200b\u202f\u3000])",
    re.DOTALL,
)


def _as_typed(text: str) -> str:
    """Without the code fence and odd spaces of a copy from a page. Lines keep their numbers."""
    if fenced := _FENCED.match(text):
        text = fenced[1] + fenced[3]
    if text.isascii():
        return text
    return _STRING_OR_ODD_SPACE.sub(lambda found: " " if found[1] else found[0], text)


def read_bytes(path: str | Path, limit: int) -> bytes:
    """The content of a file that has at most `limit` bytes."""
    try:
        with open(path, "rb") as stream:
            content = stream.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    return _within(limit, content, str(path))


def _within(limit: int, content: bytes, name: str) -> bytes:
    if len(content) > limit:
        raise InputError(f"{name}: this file may have at most {limit} bytes")
    return content


def decode(content: bytes, name: str) -> tuple[str, bool]:
    """The text with plain line ends, and whether its encoding had to be guessed."""
    encoding = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    if encoding is None and b"\0" in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        text, guessed = content.decode(encoding or "utf-8"), False
    except UnicodeDecodeError:
        if encoding is not None:
            raise InputError(f"{name}: not valid {encoding}; save it as UTF-8") from None
        text, guessed = content.decode("cp1252", errors="replace"), True
    return re.sub(r"\r\n?", "\n", text).lstrip("\ufeff").rstrip("\x1a"), guessed


@dataclass(frozen=True)
class Source:
    name: str
    text: str
    table: dict[str, Any]

    @staticmethod
    def read(path: str | Path) -> Source:
        """The problem file at a path."""
        return Source.parse(read_bytes(path, limits.MAX_PROBLEM_BYTES), str(path))

    @staticmethod
    def parse(content: bytes, name: str) -> Source:
        """A problem file from its content. Errors call it `name`."""
        text, guessed = decode(_within(limits.MAX_PROBLEM_BYTES, content, name), name)
        text = _as_typed(text)
        try:
            source = Source(name, text, tomllib.loads(text))
        except (ValueError, RecursionError) as error:
            raise Source(name, text, {})._syntax_error(error) from None
        for key, value in source.table.items() if guessed else ():
            if key != "title" and not str(value).isascii():
                reason = "the special characters in this file are ambiguous; save it as UTF-8"
                raise source.locate(key, key, InputError(reason))
        return source

    def _syntax_error(self, error: Exception) -> InputError:
        reason = "nested too deeply" if isinstance(error, RecursionError) else str(error)
        if re.search("[“”‘]", self.text):
            reason += '; texts need plain quotes (")'
        found = re.search(r" \(at line (\d+), column (\d+)\)", reason)
        if found is None:
            return InputError(f"{self.name}: not valid TOML: {reason}")
        before = self.text.split("\n")[: int(found[1]) - 1]
        offset = sum(len(line) + 1 for line in before) + int(found[2]) - 1
        return self._at(offset, f"not valid TOML: {reason.replace(found[0], '')}")

    def _at(self, offset: int, reason: str) -> InputError:
        start, number = self.text.rfind("\n", 0, offset) + 1, self.text.count("\n", 0, offset) + 1
        shown = NotationError(reason, self.text[start:].partition("\n")[0], offset - start)
        return InputError(f"{self.name}, line {number}: {shown}")

    def locate(self, key: str, place: str, error: InputError) -> InputError:
        """The error with its line and a caret, as far as they can be found."""
        found = re.search(
            rf"^[ \t]*[\[\"']*({re.escape(key)})[\"']?[ \t]*[=\].]", self.text, re.MULTILINE
        )
        if found is None:
            return InputError(f"{self.name}: {place}: {error}")
        if not isinstance(error, NotationError):
            return self._at(found.start(1), f"{place}: {error}")
        quoted = re.compile(rf"[\"']\n?({re.escape(error.text)})[\"']").search(
            self.text, found.end()
        )
        if quoted is None:
            number = self.text.count("\n", 0, found.start(1)) + 1
            return InputError(f"{self.name}, line {number}: {place}: {error}")
        return self._at(quoted.start(1) + error.position, f"{place}: {error.reason}")
