"""What the commands return. Every result is data that saves as JSON and loads back whole."""

from __future__ import annotations

import copy
import dataclasses
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Self

from classify.analysis.checking import Finding
from classify.analysis.structure import commutator_table, one_parameter_group
from classify.inverse.averaging import Term, averaged_signatures
from classify.problems.model import Model
from classify.problems.problem import Problem
from classify.problems.source import decode, read_bytes
from classify.problems.subclass import row_model
from classify.tables import rows
from classify.tables.locating import Location
from classify.tables.rows import Closure, Family, Row
from classify.tables.writer import RowWriter
from diffalg.algebra import Ring
from diffalg.api import Case, CaseTree
from diffalg.cases import Dimension
from diffalg.errors import InputError
from diffalg.notation import Expression, Scope, Signatures, read, suggestion
from diffalg.runtime import limits, write_atomically

FORMAT = 1

# The report layer lies above this one, and gives results their display through this table.
renderers: dict[str, Callable[[Any], str]] = {}


@dataclass(kw_only=True, repr=False)
class Result:
    """`unfinished` says what is missing. Whatever is present has been verified."""

    kind: ClassVar[str]
    _formulas: ClassVar[tuple[str, ...]] = ()
    _records: ClassVar[dict[str, Any]] = {}

    problem: Problem
    unfinished: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def complete(self) -> bool:
        return not self.unfinished

    def to_dict(self) -> dict[str, Any]:
        data: dict[str, Any] = {"format": FORMAT, "kind": self.kind, "complete": self.complete}
        for name in (f.name for f in dataclasses.fields(self) if not f.name.startswith("_")):
            value = getattr(self, name)
            if isinstance(value, CaseTree):
                data["cases"] = [case.to_dict() for case in value.cases]
            data[name] = value.to_dict() if isinstance(value, CaseTree | Problem) else value
        plain: dict[str, Any] = rows.to_plain(data)
        return plain

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), indent=1)

    def save(self, path: str | Path) -> None:
        write_atomically(path, (self.to_json() + "\n").encode())

    def to_latex(self, *, standalone: bool = False) -> str:
        """Tables that need amsmath, array, booktabs and longtable, or a whole document."""
        return renderers["document" if standalone else "latex"](self)

    def __repr__(self) -> str:
        return renderers["text"](self)

    def _repr_html_(self) -> str:
        return renderers["html"](self)

    @classmethod
    def _scope(cls, problem: Problem) -> Scope:
        return Model.read(problem).space

    @classmethod
    def _declared(cls, problem: Problem, data: Mapping[str, Any]) -> Mapping[str, tuple[str, ...]]:
        return rows.problem_signatures(problem)

    @classmethod
    def _from_dict(cls, data: Mapping[str, Any]) -> Self:
        problem = Problem.from_dict(data["problem"])
        declared = cls._declared(problem, data)
        public = [f.name for f in dataclasses.fields(cls) if not f.name.startswith("_")]
        fields = {name: data[name] for name in public if name in data}
        formulas = [name for name in cls._formulas if name in data]  # older files have fewer
        fields |= {name: rows.expressions(data[name], declared) for name in formulas}
        for name, kind in cls._records.items():
            listed = isinstance(data[name], list)
            records = [
                rows.from_plain(kind, item, problem)
                for item in (data[name] if listed else [data[name]])
                if item
            ]
            fields[name] = records if listed else next(iter(records), None)
        if "tree" in fields:
            fields["tree"] = CaseTree._restored(data["tree"], cls._scope(problem))
            _check_dimensions(data, fields["tree"])
        fields["problem"] = problem
        return cls(**fields)


def _check_dimensions(data: Mapping[str, Any], tree: CaseTree) -> None:
    """A case's dimension follows from its equations, so a file that differs has been edited."""
    dimensions = [case.dimension for case in tree.cases]
    leaves = [node for node in data["tree"]["nodes"] if node["status"] == "solved"]
    for stated in (data["cases"], leaves):
        if [case["dimension"] for case in stated] != dimensions:
            raise ValueError("the dimensions of its cases are not those of their equations")


@dataclass(kw_only=True, repr=False)
class _TreeResult(Result):
    tree: CaseTree

    @property
    def cases(self) -> list[Case]:
        return self.tree.cases


@dataclass(kw_only=True, repr=False)
class SplitResult(_TreeResult):
    kind: ClassVar[str] = "split"

    query: str | None = None
    implies: bool | None = None

    @classmethod
    def _scope(cls, problem: Problem) -> Scope:
        scope = Scope(Ring(), problem.independent)
        for text in (*problem.functions, *problem.constants):
            scope.declare(text)
        return scope


@dataclass(kw_only=True, repr=False)
class Classification(_TreeResult):
    """The case tree and the table of an equation or a class."""

    _records: ClassVar[dict[str, Any]] = {"table": Row, "kernel": Row}
    _formulas: ClassVar[tuple[str, ...]] = ("set",)

    table: list[Row] = field(default_factory=list)
    kernel: Row | None = None
    set: dict[str, Expression] = field(default_factory=dict)
    ansatz: list[str] = field(default_factory=list)
    leading: list[str] = field(default_factory=list)
    order: int | None = None
    location: Location | None = None
    _locator: Callable[[Mapping[str, Any]], Location] | None = field(default=None, compare=False)

    _options: dict[str, Any] = field(default_factory=dict, compare=False)  # those that prune
    # Rebuilds the normal forms of a result that was loaded from a file.
    _recompute: ClassVar[Callable[[Classification], Classification]]

    def locate(self, member: Mapping[str, Any] | None = None, /, **values: Any) -> Location:
        """The row of one member of the class, and the verified transformation to it."""
        if self._locator is None:
            fresh = Classification._recompute(self)
            if [row.set for row in fresh.table] != [
                row.set for row in self.table
            ] or fresh._locator is None:
                raise InputError(
                    "this result has no table to locate a member in, or not the present one; "
                    "compute it again"
                )
            self._locator = fresh._locator
        return self._locator({**(member or {}), **values})

    def __getstate__(self) -> dict[str, Any]:
        """The normal forms live in rings, which do not pickle. `locate` rebuilds them."""
        return self.__dict__ | {"_locator": None}

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """A copy can share them."""
        other = type(self)(**copy.deepcopy(self.__getstate__(), memo))
        other._locator = self._locator
        return other

    def to_dict(self) -> dict[str, Any]:
        data = super().to_dict()
        location = data.pop("location")
        return data | (location or {})

    @classmethod
    def _from_dict(cls, data: Mapping[str, Any]) -> Self:
        result = super()._from_dict(data)
        if "row" in data:
            declared = rows.problem_signatures(result.problem)
            result.location = Location(
                data["row"],
                *(rows.expressions(data[k], declared) for k in ("values", "transformation")),
            )
        return result


@dataclass(kw_only=True, repr=False)
class ConservationLaws(Classification):
    kind: ClassVar[str] = "laws"


@dataclass(kw_only=True, repr=False)
class PointSymmetries(Classification):
    kind: ClassVar[str] = "symmetries"

    def _fields(self, row: int) -> tuple[Model, list[list[Any]]]:
        model = row_model(self.problem, self.table[row].to_dict())
        return model, [
            [read(model.space, text) for text in vector] for vector in self.table[row].basis
        ]

    def commutators(self, row: int = 0) -> list[list[Expression | list[Expression]]]:
        """[Xi, Xj] in the basis X1, X2, ..., or as a vector field where it lies in a family."""
        model, basis = self._fields(row)
        stem = next(
            s
            for s in ("X", "Y", "V", "XX")
            if not any(model.space.is_taken(f"{s}{i + 1}") for i in range(len(basis)))
        )
        table = commutator_table(
            model, basis, [model.space.declare_symbol(f"{stem}{i + 1}") for i in range(len(basis))]
        )
        writer = RowWriter(model, self.table[row].signs)
        return [
            [
                writer.texts(entry) if isinstance(entry, list) else writer.text(entry)
                for entry in line
            ]
            for line in table
        ]

    def groups(self, row: int = 0) -> list[dict[str, Expression] | None]:
        """The one-parameter group of each basis element, or None if it has no closed form."""
        model, basis = self._fields(row)
        time = model.space.declare_symbol(model.space.fresh_name("s", "epsilon"))
        flows = [one_parameter_group(model, field, time) for field in basis]
        writer = RowWriter(model)
        return [
            (moved and {z.name: writer.text(value) for z, value in moved.items()}) or None
            for moved in flows
        ]


@dataclass(frozen=True)
class Subalgebra:
    """A generator with free `constants`, and the members of the class that it leaves invariant."""

    generator: list[Expression]
    constants: list[str]
    members: list[Row]


@dataclass(kw_only=True, repr=False)
class Equivalence(Result):
    """Components run along `coordinates`: the variables, the functions, then the constants."""

    kind: ClassVar[str] = "equivalence"
    _formulas: ClassVar[tuple[str, ...]] = ("basis", "group", "discrete")
    _records: ClassVar[dict[str, Any]] = {"families": Family, "subalgebras": Subalgebra}

    coordinates: list[str]
    dimension: Dimension | None
    basis: list[list[Expression]] = field(default_factory=list)
    families: list[Family] = field(default_factory=list)
    group: list[dict[str, Expression] | None] = field(default_factory=list)
    discrete: list[dict[str, Expression]] = field(default_factory=list)
    subalgebras: list[Subalgebra] = field(default_factory=list)


@dataclass(kw_only=True, repr=False)
class Closures(_TreeResult):
    kind: ClassVar[str] = "closures"
    _records: ClassVar[dict[str, Any]] = {"table": Closure}

    table: list[Closure] = field(default_factory=list)
    degree: int | None = None
    warnings: list[str] = field(default_factory=list)


@dataclass(kw_only=True, repr=False)
class Invariants(Result):
    """With equations in the problem, `system` has them in `names`: system = gamma * equations."""

    kind: ClassVar[str] = "invariants"
    _formulas: ClassVar[tuple[str, ...]] = (
        "invariants",
        "prolongation",
        "nonzero",
        "system",
        "gamma",
    )

    variables: list[str] = field(default_factory=list)
    prolongation: list[list[Expression]] = field(default_factory=list)
    invariants: list[Expression] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    nonzero: list[Expression] = field(default_factory=list)
    system: list[Expression] = field(default_factory=list)
    gamma: list[list[Expression]] = field(default_factory=list)


@dataclass(frozen=True)
class NoetherLaw:
    """A symmetry. If it is variational, its characteristic is a multiplier with this flux."""

    symmetry: list[Expression]
    variational: bool
    multiplier: list[Expression]
    flux: list[Expression] | None
    functions: list[str]
    zero: list[Expression]


@dataclass(kw_only=True, repr=False)
class Lagrangian(Result):
    """An operator is one table for each equation, from derivatives to their coefficients."""

    kind: ClassVar[str] = "lagrangian"
    _formulas: ClassVar[tuple[str, ...]] = (
        "lagrangian",
        "helmholtz",
        "frechet",
        "adjoint",
        "nonzero",
    )
    _records: ClassVar[dict[str, Any]] = {"noether": NoetherLaw}

    variational: bool
    lagrangian: Expression | None = None
    helmholtz: list[Expression] = field(default_factory=list)
    frechet: list[dict[str, Expression]] = field(default_factory=list)
    adjoint: list[dict[str, Expression]] = field(default_factory=list)
    noether: list[NoetherLaw] = field(default_factory=list)
    nonzero: list[Expression] = field(default_factory=list)


@dataclass(kw_only=True, repr=False)
class Averaged(Result):
    """The equations for the mean fields, which keep the names of the variables."""

    kind: ClassVar[str] = "average"
    _formulas: ClassVar[tuple[str, ...]] = ("equations",)
    _records: ClassVar[dict[str, Any]] = {"terms": Term}

    filtered: bool
    equations: list[Expression]
    terms: list[Term]

    @classmethod
    def _declared(cls, problem: Problem, data: Mapping[str, Any]) -> Signatures:
        return averaged_signatures(Model.read(problem).space, [t["name"] for t in data["terms"]])

    def as_problem(self, depends: Mapping[str, Any] | None = None, /, **more: Any) -> Problem:
        """The class in which each unclosed term is a function of the variables given for it.

        The key "*" stands for every term that is not named.
        """
        given, names = {**(depends or {}), **more}, [term.name for term in self.terms]
        for name in given:
            if name not in (*names, "*"):
                raise InputError(f"there is no unclosed term {name}{suggestion(name, names)}")
        if missing := [name for name in names if name not in given and "*" not in given]:
            raise InputError(f"say what {', '.join(missing)} may depend on")
        arguments = {
            name: Problem(multipliers=given.get(name, given.get("*"))).multipliers or ()
            for name in names
        }
        closed = Problem.from_dict(self.problem.to_dict()).replace(
            equations=self.equations,
            functions=[
                *self.problem.functions,
                *(f"{name}({', '.join(a)})" for name, a in arguments.items() if a),
            ],
            constants=[*self.problem.constants, *(name for name, a in arguments.items() if not a)],
        )
        Model.read(closed)
        return closed


@dataclass(kw_only=True, repr=False)
class Check(Result):
    kind: ClassVar[str] = "check"
    _records: ClassVar[dict[str, Any]] = {"findings": Finding}

    findings: list[Finding]

    @property
    def passed(self) -> bool:
        """Whether every claim is proved: none has a residual, and nothing is unfinished."""
        return self.complete and not any(finding.residuals for finding in self.findings)

    def __bool__(self) -> bool:
        return self.passed

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"passed": self.passed}


_KINDS: list[type[Result]] = [
    SplitResult,
    ConservationLaws,
    PointSymmetries,
    Equivalence,
    Closures,
    Invariants,
    Lagrangian,
    Averaged,
    Check,
]


def load(path: str | Path) -> Result:
    """A result that `save` or `--json` wrote."""
    return parse_result(decode(read_bytes(path, limits.MAX_RESULT_BYTES), str(path))[0], str(path))


def parse_result(text: str, path: str) -> Result:
    try:
        data = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError(f"{path}: nested too deeply") from None
    kind = next((k for k in _KINDS if isinstance(data, dict) and data.get("kind") == k.kind), None)
    if isinstance(data, dict) and data.get("format", FORMAT) != FORMAT:
        raise InputError(
            f"{path}: it has format {data['format']}, and this version reads format {FORMAT}"
        )
    if kind is None:
        raise InputError(f"{path}: not a saved result")
    try:
        return kind._from_dict(data)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (LookupError, TypeError, AttributeError, ValueError) as error:
        raise InputError(
            f"{path}: the saved result is damaged ({type(error).__name__}: {error})"
        ) from None
