"""The calculus of conservation laws, one operation at a time, and the checker."""

from collections.abc import Mapping, Sequence
from typing import Any

from classify.jets.inverse import conserved_vector as invert_divergence
from classify.jets.variational import euler_all
from classify.model import Model
from classify.problem import Problem
from classify.results import Check, Classification, Closures, Result
from classify.tasks import vectors
from classify.tasks.checking import Checker, check_row, read_vector
from classify.tasks.closures import Demands
from classify.tasks.fluxes import product
from classify.tasks.writer import RowWriter
from diffalg.algebra.element import Element
from diffalg.errors import InputError
from diffalg.notation.expression import Expression
from diffalg.notation.reader import read
from diffalg.notation.symbolic import as_text


def _components(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [given]


def _vector(model: Model, given: Any) -> list[Element]:
    return read_vector(
        model.space, _components(given), "a conserved vector", len(model.space.independent)
    )


def total_derivative(problem: Problem, expression: Any, *variables: Any) -> Expression:
    model = Model.read(problem)
    return RowWriter(model).text(
        read(model.space, f"D({as_text(expression)}, {', '.join(map(as_text, variables))})")
    )


def euler_operator(problem: Problem, expression: Any) -> list[Expression]:
    """The variational derivative by each dependent variable."""
    model = Model.read(problem)
    return RowWriter(model).texts(euler_all(model.space, read(model.space, expression)))


def conserved_vector(problem: Problem, multiplier: Any) -> list[Expression]:
    """A vector whose divergence is the multiplier times the equations."""
    model = Model.read(problem)
    divergence = product(
        model,
        read_vector(model.space, _components(multiplier), "a multiplier", len(model.equations)),
    )
    if residuals := RowWriter(model).texts([e for e in euler_all(model.space, divergence) if e]):
        raise InputError(f"this is no multiplier: an Euler operator leaves {residuals[0]}")
    return RowWriter(model).texts(invert_divergence(model.space, divergence))


def multiplier_of(problem: Problem, vector: Any) -> list[Expression]:
    """The multiplier of a conserved vector, with the leading derivatives eliminated."""
    model = Model.read(problem)
    return RowWriter(model).texts(vectors.multiplier(model, _vector(model, vector)))


def is_trivial(problem: Problem, vector: Any) -> bool:
    """Whether a conserved vector is a null divergence plus a vector that vanishes on solutions.

    This is decided by its multiplier, which is exact unless the equations obey an identity.
    """
    return not any(multiplier_of(problem, vector))


def are_equivalent(problem: Problem, first: Any, second: Any) -> bool:
    """Whether two conserved vectors differ by a trivial one."""
    return multiplier_of(problem, first) == multiplier_of(problem, second)


def transform_conserved_vector(
    problem: Problem, vector: Any, transformation: Mapping[str, Any]
) -> list[Expression]:
    """The vector for the transformed equations. `transformation` gives new variables in old."""
    model = Model.read(problem)
    space, given = model.space, {str(name): text for name, text in transformation.items()}
    if unknown := sorted(set(given) - {z.name for z in space.coordinates}):
        raise InputError(f"transformation: {unknown[0]} is not a variable")
    images = [read(space, given.get(z.name, z.name)) for z in space.coordinates]
    if space.has_derivatives(images):
        raise InputError("a point transformation cannot depend on derivatives")
    return RowWriter(model).texts(vectors.transformed(space, _vector(model, vector), images))


def check(
    subject: Problem | Result,
    *,
    multiplier: Sequence[Any] | Any | None = None,
    flux: Sequence[Any] | None = None,
    symmetry: Sequence[Any] | None = None,
    set: Mapping[str, Any] | None = None,
) -> Check:
    """Verify claims about a problem, or every row of a result, by direct differentiation.

    `set` fixes arbitrary elements. With no other claim it is checked as a closure.
    """
    if isinstance(subject, Result):
        if not isinstance(subject, Classification | Closures) or not subject.table:
            raise InputError(
                "only a result with a table of laws, symmetries or closures can be checked"
            )
        plain = [row.to_dict() for row in subject.table]
        findings = [
            f
            for i, row in enumerate(plain)
            for f in check_row(subject.problem, subject.kind, row, f"row {i + 1}")
        ]
        return Check(problem=subject.problem, findings=findings)
    subject.require("independent", "dependent", "equations")
    whole = Model.read(subject)
    values = whole.member(set or {}, "set")
    checker, findings = Checker(whole.specialized(values)), []
    if multiplier is not None or flux is not None:
        findings.append(
            checker.law(
                *(None if given is None else _components(given) for given in (multiplier, flux))
            )
        )
    if symmetry is not None:
        findings.append(checker.symmetry(_components(symmetry)))
    if not findings:
        if not (subject.keep_multipliers or subject.keep_symmetries or subject.keep_variational):
            raise InputError(
                "there is nothing to check: give a multiplier, a conserved vector, a symmetry or "
                "a closure"
            )
        findings.append(checker.closure(Demands(whole), values))
    return Check(problem=subject, findings=findings)
