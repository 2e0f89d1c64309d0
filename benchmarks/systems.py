"""The reference problems, and our side of each measurement."""

from pathlib import Path
from typing import Any

from benchmarks.measure import Clock
from classify import Problem
from classify.determining.cases import Cases
from classify.determining.laws import LawQuestion
from classify.determining.member import solve_member
from classify.determining.symmetries import SymmetryQuestion
from classify.determining.task import Question, Task
from classify.problems.members import regimes
from classify.problems.model import Model
from classify.tables.tabulating import tabulate
from diffalg import DifferentialRing
from diffalg.algebra.element import Element, add_all
from diffalg.algebra.polynomial import Polynomial
from diffalg.cases.nodes import Node
from diffalg.cases.searching import Controls, search
from diffalg.cases.spine import System
from diffalg.cells.tree import CellRoot, determining_tree
from diffalg.elimination.rows import LinearRow

PROBLEMS = Path(__file__).parent / "problems"

_MAX_PROBES = 30


def names(kind: str) -> list[str]:
    return [f"{kind}/{path.stem}" for path in sorted((PROBLEMS / kind).glob("*.toml"))]


def load(name: str) -> Problem:
    return Problem.load(PROBLEMS / f"{name}.toml")


def question_of(kind: str) -> Question:
    return LawQuestion() if kind == "laws" else SymmetryQuestion()


def task_of(kind: str, model: Model) -> Task:
    """That of the generic regime, which is the only one in the reference problems."""
    question = question_of(kind)
    task = question.task(regimes(model, question.solve)[1][0])
    assert task is not None
    return task


def system_of(kind: str, problem: Problem) -> System:
    if kind != "split":
        model = Model.read(problem)
        return task_of(kind, model).system(model)
    ring = DifferentialRing(problem.independent, problem.unknowns, problem.ranking)
    zero, nonzero = (
        [ring._element(text).numerator for text in texts]
        for texts in (problem.equations, problem.nonzero)
    )
    return System(ring._ranking, zero, nonzero)


def as_polynomial(system: System, row: LinearRow) -> Polynomial:
    assert system.unknowns is not None
    terms = (system.unknowns.generator(key).element * Element(c) for key, c in row.items())
    return add_all(system.elements.ring, terms).numerator


def probes(system: System, root: Node) -> list[tuple[Polynomial, bool]]:
    """Expressions from the first cases, each with whether it vanishes on all solutions."""
    leaves, found = root.leaves(), []
    if isinstance(root, CellRoot):  # its rows hold auxiliary unknowns, which the peer lacks
        return [(system.elements.ring.unit, not leaves)]
    # The peer knows u**p by its ODE, so only up to a factor, which a special p would absorb.
    generators = {g for row in system.rows for c in row.values() for g in c.degrees}
    has_powers = bool(leaves) and any(map(leaves[0].conditions.pivots.is_parametric, generators))
    for leaf in leaves[: 1 if has_powers else 3]:
        found += [
            (p, not any(other.conditions.chain.reduce(p) for other in leaves))
            for p in leaf.system.zero
        ]
        rows = leaf.system.rows + [
            {key: system.elements.ring.unit} for key in leaf.growth.parametric(1) if system.unknowns
        ]
        for row in rows[:: max(1, len(rows) // _MAX_PROBES)]:
            found.append(
                (
                    as_polynomial(system, row),
                    not any(o.basis.reduce(o.basis.tidy(row)) for o in leaves),
                )
            )
    return found[: 2 * _MAX_PROBES] or [(system.elements.ring.unit, not leaves)]


def stages_of(kind: str, problem: Problem) -> list[str]:
    """The stages that `run_ours` times for this problem, in their order."""
    if kind == "split":
        return ["reading", "completion"]
    is_class = problem.functions or problem.constants
    return ["generation", "completion", "table" if is_class else "solutions"]


def _answer(system: System, root: Node) -> dict[str, Any]:
    """What a peer's tree is compared with. The probes are packed, to leave the process."""
    if root.ends("unfinished"):
        raise RuntimeError("a branch is unfinished")
    tests = probes(system, root)
    polynomials = [polynomial for polynomial, _ in tests]
    return {
        "probes": System(system.elements, polynomials, unknowns=system.unknowns).pack(),
        "vanishing": [vanishes for _, vanishes in tests],
        "rows": len(system.rows),
    }


def run_ours(clock: Clock, kind: str, problem: Problem) -> dict[str, Any]:
    """Time each stage of a problem, and return the answer to compare with a peer's."""
    if kind == "split":
        with clock("reading"):
            system = system_of(kind, problem)
        with clock("completion"):
            root = search(system)
        return _answer(system, root)

    with clock("generation"):
        model = Model.read(problem)
        task = task_of(kind, model)
        system = task.system(model)
    with clock("completion"):
        root = determining_tree(system, Controls(), model.space.is_taken)
    answer = _answer(system, root)
    clock.send("answer", answer)  # now, since the last stage may be cut off
    if model.elements:
        cases = Cases(model, question_of(kind), Controls())
        cases.grow_briefly()
        with clock("table"):
            tabulate(cases, question_of(kind), None)
    else:
        with clock("solutions"):
            solve_member(model, task, root.leaves()[0].system)
    return answer
