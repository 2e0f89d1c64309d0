"""The derivation of a table as a text in its result, for `locate`, `check` and `--explain`.

The text serves only the version that wrote it. For another, the table is computed again.
"""

from __future__ import annotations

import base64
import json
import zlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from classify.determining.task import Question
from classify.forms.derivation import Derivation
from classify.forms.storing import from_text, to_text
from classify.groups.setting import Setting
from classify.groups.transformation import Transformation
from classify.problems.model import Model
from classify.problems.problem import Problem
from classify.tables.row_builder import Entry
from classify.tables.rows import Row
from classify.tables.table import NotSaved, Table
from diffalg import __version__
from diffalg.errors import Unfinished, contained
from diffalg.families import FunctionFamily, move
from diffalg.notation import write
from diffalg.runtime import budget, limits

_DAMAGE = (zlib.error, LookupError, TypeError, ValueError, AttributeError, ArithmeticError)


def members(row: Row) -> list[Any]:
    """Plain data by which a row is known again."""
    return [dict(row.set), list(row.zero), row.dimension]


def _stamp(body: str) -> str:
    return f"{__version__} {zlib.crc32(body.encode()):08x}"


def _generators(setting: Setting) -> list[list[str]]:
    space = setting.model.space
    return [[write(space, part) for part in generator] for generator in setting.group.generators]


@budget.suspended()
def saved_text(table: Table, rows: Sequence[Row]) -> str | None:
    """The text for a result with these rows. A fault in it does not cost the result."""
    entries = [
        [
            members(row),
            entry.family,
            entry.forms,
            [[s.forward, s.backward, s.images] for s in entry.steps],
        ]
        for entry, row in zip(table.entries, rows, strict=True)
    ]
    try:
        with contained():
            adapted = table.model.problem.to_dict() if table.is_adapted else None
            about = [table.group.ansatzes, _generators(table.setting), table.is_complete, adapted]
            text = to_text([table.derivation.root, entries, about])
    except Unfinished:
        return None
    body = base64.b64encode(zlib.compress(text.encode())).decode()
    return f"{_stamp(body)} {body}"


def saved_table(text: str, model: Model, question: Question) -> Table:
    """Its rows have only their `members`. Raises NotSaved unless this version wrote the text."""
    stamp, _, body = text.rpartition(" ")
    if stamp != _stamp(body):
        raise NotSaved
    try:
        plain = zlib.decompressobj().decompress(base64.b64decode(body), limits.MAX_RESULT_BYTES)
        root, entries, (ansatzes, generators, is_complete, adapted) = from_text(plain.decode())
        if adapted is not None:
            model = Model.read(Problem.from_dict(adapted))
        setting = Setting(model, ansatzes)
        budget.check_limits()  # or a group that was cut off would be kept for later calls
        if _generators(setting) != generators:  # the moves are combinations of them
            raise NotSaved
        found = [_entry(entry, setting.model) for entry in entries]
        return Table(setting, question, Derivation(root), found, is_complete, None, bool(adapted))
    except (*_DAMAGE, RecursionError):
        raise NotSaved from None


def _entry(data: Any, model: Model) -> Entry:
    (formulas, zero, dimension), family, forms, plain_steps = data
    ring, steps = model.space.ring, []
    for *maps, images in plain_steps:
        forward, backward = ([move(ring, value) for value in own] for own in maps)
        moved = {name: move(ring, image) for name, image in images.items()}
        steps.append(Transformation(model, forward, backward, moved))
    return Entry(Row(set=formulas, zero=zero, dimension=dimension), family, forms, steps)


def with_rows(table: Table, rows: Sequence[Row]) -> Table:
    """The same derivation with these rows, which another version may have written.

    One that is none of its own has no forms in it, and only its formulas to be found by.
    """
    own = {json.dumps(members(entry.row)): entry for entry in table.entries}
    entries = []
    for row in rows:
        entry = own.get(json.dumps(members(row))) or Entry(row, _family(table, row), [], [])
        entries.append(entry._replace(row=row))
    is_same = len(rows) == len(own) and all(entry.forms for entry in entries)
    return replace(table, entries=entries, is_complete=table.is_complete and is_same)


def _family(table: Table, row: Row) -> FunctionFamily:
    subclass = row._subclass()
    model = subclass.model(table.model.problem)
    return subclass.family(table.model, model, table.derivation.root.family.variables)
