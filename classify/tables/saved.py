"""The normal forms of a table as a text in its result, so that a loaded one can locate members.

The text is a cache. It serves only the version that wrote it, and only the same rows.
"""

from __future__ import annotations

import base64
import json
import zlib
from collections.abc import Sequence

from classify.determining.task import Question
from classify.forms import storing
from classify.forms.canonical import canonical_family, canonical_probe, canonical_stage, in_order
from classify.forms.orbits import Stage
from classify.forms.placing import NormalForm, Placer, Trail
from classify.forms.routes import Branch, OpenForm, Routes
from classify.forms.storing import Plain
from classify.groups.transformation import Transformation
from classify.problems.model import Model
from classify.tables.atlas import Atlas
from classify.tables.locating import NotSaved
from classify.tables.row_builder import Entry
from classify.tables.rows import Row
from classify.tables.sizes import Size
from diffalg import __version__
from diffalg.algebra import Ranking, Ring, Unknown
from diffalg.cases import Leaf, System
from diffalg.errors import Unfinished, contained
from diffalg.families import FunctionFamily, Values
from diffalg.notation import write
from diffalg.runtime import budget, limits


def _alone(data: Plain) -> Plain:
    """With its own numbers for nameless parameters. Which parts share one is an accident."""
    return json.loads(storing.as_text(data, by_age=False))


def _plain_family(family: FunctionFamily) -> Plain:
    return storing.plain_family(canonical_family(family))


def _plain_stage(stage: Stage) -> Plain:
    return _alone(storing.plain_stage(canonical_stage(stage)))


def _stamp(rows: Sequence[Row], body: str) -> str:
    """It changes with the version, and with any edit of the forms or of the rows' members."""
    members = json.dumps([[row.set, row.zero, row.dimension] for row in rows])
    return f"{__version__} {zlib.crc32((members + body).encode()):08x}"


def _generators(atlas: Atlas) -> list[list[str]]:
    space = atlas.model.space
    return [[write(space, part) for part in generator] for generator in atlas.group.generators]


class _Writer:
    """A leaf is written as the number of its size, and whether it is a cell."""

    def __init__(self, atlas: Atlas) -> None:
        self.atlas = atlas
        self.sizes: dict[tuple[int, ...], Size] = {}

    def leaf(self, leaf: Leaf) -> Plain:
        self.sizes.setdefault(leaf.growth.size, Size.of(leaf.growth))
        return [list(self.sizes).index(leaf.growth.size), bool(leaf.relations)]

    def form(self, form: NormalForm) -> Plain:
        return _alone([_plain_family(form.family), form.stage.signs, self.leaf(form.leaf)])

    def branch(self, branch: Branch) -> Plain:
        stages = []
        for position, stage in enumerate(branch.stages):
            probe = branch.probes.get(position)
            plain = probe and storing.plain_probe(canonical_probe(probe))
            # The probe names the weights of its stage, so the two share their numbers.
            stages.append(_alone([storing.plain_stage(canonical_stage(stage)), plain]))
        return [self.form(branch.form), stages]

    def step(self, step: Transformation) -> Plain:
        groups = [step.forward, step.backward, list(step.images.values())]
        put = in_order(formula for group in groups for formula in group)
        return [list(step.images), storing.plain_formulas([list(map(put, g)) for g in groups])]

    def entry(self, entry: Entry) -> Plain:
        forms = list(map(self.atlas.forms.index, entry.forms))
        return [_alone(_plain_family(entry.family)), forms, list(map(self.step, entry.steps))]

    def whole(self) -> Plain:
        atlas, routes = self.atlas, self.atlas.routes
        trails = [trail for trail in routes.placer.trails if trail.changes_something]
        data = {
            "ansatzes": atlas.group.ansatzes,
            "generators": _generators(atlas),
            "is_complete": atlas.is_complete,
            "forms": list(map(self.form, atlas.forms)),
            "entries": list(map(self.entry, atlas.entries)),
            "trails": [[_plain_stage(own.first), self.leaf(own.leaf)] for own in trails],
            "tops": list(map(self.branch, routes.tops)),
            "finished": list(map(self.branch, routes.finished)),
        }
        return data | {"sizes": list(self.sizes.values())}


@budget.suspended()
def saved_forms(atlas: Atlas, rows: Sequence[Row]) -> str | None:
    """The text for a result with these rows. A fault in it does not cost the result."""
    try:
        with contained():
            plain = json.dumps(_Writer(atlas).whole(), separators=(",", ":"))
    except Unfinished:
        return None
    body = base64.b64encode(zlib.compress(plain.encode())).decode()
    return f"{_stamp(rows, body)} {body}"


def saved_table(text: str, rows: Sequence[Row], model: Model, question: Question) -> Atlas:
    """Raises NotSaved unless the text is one of `saved_forms`, for this version and these rows."""
    stamp, _, body = text.rpartition(" ")
    if stamp != _stamp(rows, body):
        raise NotSaved
    try:
        plain = zlib.decompressobj().decompress(base64.b64decode(body), limits.MAX_RESULT_BYTES)
        return _SavedTable(storing.from_text(plain.decode()), rows, model, question)
    except (zlib.error, LookupError, TypeError, ValueError, ArithmeticError, RecursionError):
        raise NotSaved from None


def _stand_in(number: int, is_cell: bool) -> Leaf:
    """A leaf that has nothing but a size, which is its number."""
    ring = Ring()
    constants = [Unknown(ring.dummy_name()) for _ in range(number)]
    relations = [ring.zero.numerator] if is_cell else []
    return Leaf.of(System(Ranking(ring, [], [constants])), relations)


class _SavedTable(Atlas):
    """It has no case tree. The size of a member comes from its own determining equations."""

    def __init__(self, data: Plain, rows: Sequence[Row], model: Model, question: Question) -> None:
        super().__init__(model, question, data["ansatzes"])
        budget.check_limits()  # or a group that was cut off would be kept for later calls
        if _generators(self) != data["generators"]:  # the moves are combinations of them
            raise NotSaved
        self.is_complete = data["is_complete"]
        self._sizes = [Size(tuple(terms), is_exact) for terms, is_exact in data["sizes"]]
        self.forms = [self._form(form, NormalForm) for form in data["forms"]]
        self.entries = list(map(self._entry, data["entries"], rows))
        trails = [Trail(storing.stage_from(own), _stand_in(*leaf)) for own, leaf in data["trails"]]
        placer = Placer(self.group, trails, may_hold=lambda put, leaf: True)
        tops = [self._branch(branch, NormalForm) for branch in data["tops"]]
        finished = [self._branch(branch, OpenForm) for branch in data["finished"]]
        self.routes = Routes(placer, tops, finished)

    @staticmethod
    def _form(data: Plain, kind: type[NormalForm]) -> NormalForm:
        plain, signs, leaf = data
        family = storing.family_from(plain)
        return kind(family, Stage(family, signs), (), _stand_in(*leaf))

    def _branch(self, data: Plain, kind: type[NormalForm]) -> Branch:
        form, stages = data
        probes = {k: storing.probe_from(probe) for k, (_, probe) in enumerate(stages) if probe}
        return Branch(
            self._form(form, kind), [storing.stage_from(own) for own, _ in stages], probes
        )

    def _step(self, data: Plain) -> Transformation:
        names, formulas = data
        forward, backward, images = storing.formulas_from(formulas, self.model.space.ring)
        return Transformation(self.model, forward, backward, dict(zip(names, images, strict=True)))

    def _entry(self, data: Plain, row: Row) -> Entry:
        family, numbers, steps = data
        forms = [self.forms[number] for number in numbers]
        return Entry(row, storing.family_from(family), forms, list(map(self._step, steps)))

    def home(self, member: Values, gauged: Values | None) -> Leaf:
        own = Size.of(self.solved_alone(member))
        numbers = [number for number, size in enumerate(self._sizes) if size.agrees_with(own)]
        if len(numbers) > 1:
            raise NotSaved  # only the case tree can tell these apart
        if not numbers:
            raise Unfinished("no row has the size of this member")
        return _stand_in(numbers[0], is_cell=False)
