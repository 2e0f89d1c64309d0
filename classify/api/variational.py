"""Differential invariants, Lagrangians and Noether's theorem."""

from classify.jets.inverse import conserved_vector, find_lagrangian
from classify.jets.prolongation import characteristic
from classify.jets.variational import DifferentialOperator, adjoint, frechet, helmholtz
from classify.model import Model
from classify.problem import Problem
from classify.results import Invariants, Lagrangian, NoetherLaw
from classify.tasks.closures import Demands
from classify.tasks.fluxes import product
from classify.tasks.invariants import differential_invariants, rewrite
from classify.tasks.member import solve_member
from classify.tasks.noether import adapted_basis, defect
from classify.tasks.symmetries import Symmetries, invariance_conditions
from classify.tasks.writer import RowWriter
from diffalg import budget
from diffalg.algebra.element import Element
from diffalg.algebra.validity import denominators
from diffalg.errors import Unfinished
from diffalg.integration.linear import Part
from diffalg.notation.expression import Expression
from diffalg.notation.scope import MAX_ORDER


def invariants(problem: Problem, *, timeout: float | None = None) -> Invariants:
    """A complete, independent set of differential invariants of the problem's `keep_symmetries`."""
    problem.require("independent", "dependent", "keep_symmetries", "order")
    order, model = problem.order or 0, Model.read(problem)
    if order > MAX_ORDER:
        raise problem.error("order", f"it may be at most {MAX_ORDER}")
    space, fields, result = model.space, Demands(model).symmetries, Invariants(problem=problem)
    try:
        with budget.limit(timeout):
            found = differential_invariants(model, fields, order)
            names = [
                space.declare_symbol(space.fresh_name(f"I{i + 1}", f"J{i + 1}"))
                for i in range(len(found.found))
            ]
            writer = RowWriter(model)
            result.variables = [z.name for z in found.variables]
            result.names = [name.name for name in names]
            result.prolongation = [writer.texts(v) for v in found.prolonged]
            result.invariants = writer.texts(found.found)
            poles = {f: None for p in denominators(found.found) for f, _ in p.factors()}
            result.nonzero = writer.conditions(
                [
                    f
                    for f in poles
                    if not any(map(space.weight, Element(f).symbols)) and writer.can_hold([f])
                ],
                {},
            )
            if len(found.found) < found.count:
                raise Unfinished(
                    f"only {len(found.found)} of {found.count} invariants have a closed form that "
                    "the rules find"
                )
            if any(
                jet.order > order
                for equation in model.equations
                for jet in space.jets_among(equation.symbols)
            ):
                result.notes.append(
                    "The equations have a higher order than the invariants, so they are not "
                    "rewritten."
                )
            elif model.equations and any(
                c for field in fields for c in invariance_conditions(model, field)
            ):
                result.notes.append(
                    "The equations are not invariant, so they cannot be written in the invariants."
                )
            elif model.equations:
                system, gamma = rewrite(model, found, names)
                result.system = writer.texts(system)
                result.gamma = [writer.texts(row) for row in gamma]
    except Unfinished as error:
        result.unfinished.append(str(error))
    return result


def _noether_laws(model: Model, result: Lagrangian) -> None:
    space, parts = model.space, [Part(field) for field in Demands(model).symmetries]
    if not parts:
        member = solve_member(model, Symmetries())
        result.unfinished += member.unfinished
        basis = adapted_basis(model, [found.part.values for found in member.basis])
        parts = [*map(Part, basis), *(found.part for found in member.families)]
    for part in parts:
        simplify, writer = part.simplifier(space.coordinates), RowWriter(model)
        multiplier = characteristic(space, part.values)
        variational = not any(map(simplify, defect(model, part.values)))
        flux = (
            writer.texts(conserved_vector(space, product(model, multiplier), simplify))
            if variational
            else None
        )
        functions, formal = writer.declare(part.functions, part.values)
        zero = writer.conditions([equation.numerator for equation in part.equations], formal)
        result.noether.append(
            NoetherLaw(
                writer.texts(part.values),
                variational,
                writer.texts(multiplier),
                flux,
                functions,
                zero,
            )
        )


def lagrangian(
    problem: Problem, *, noether: bool = False, timeout: float | None = None
) -> Lagrangian:
    """Whether the system is Euler-Lagrange as written, for all its arbitrary elements.

    Noether's theorem is applied to the problem's `keep_symmetries`, or with `noether` to all point
    symmetries.
    """
    problem.require("independent", "dependent", "equations")
    model = Model.read(problem)
    space, writer = model.space, RowWriter(model)
    if len(model.equations) != len(space.dependent):
        raise problem.error(
            "equations", "an Euler-Lagrange system has one equation for each dependent variable"
        )

    def operators(matrix: list[DifferentialOperator]) -> list[dict[str, Expression]]:
        return [
            {space.symbol(jet).name: writer.text(row[jet]) for jet in sorted(row)} for row in matrix
        ]

    matrix = [frechet(space, equation) for equation in model.equations]
    conditions = helmholtz(space, model.equations)
    result = Lagrangian(
        problem=problem, variational=not conditions, helmholtz=writer.texts(conditions)
    )
    result.frechet, result.adjoint = operators(matrix), operators(adjoint(space, matrix))
    try:
        with budget.limit(timeout):
            if result.variational:
                result.lagrangian = writer.text(find_lagrangian(space, model.equations))
            if result.variational and (noether or problem.keep_symmetries):
                _noether_laws(model, result)
    except Unfinished as error:
        result.unfinished.append(str(error))
    return result
