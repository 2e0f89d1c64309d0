"""One case tree for a class whose regimes each have a system of their own."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from classify.jets.solved import NoSolutions
from classify.problems.members import Regime, breaks_signs, describe
from classify.problems.model import Model
from diffalg.algebra import Ranking, Unknown
from diffalg.cases import Controls, Node, System, search_branches


def _widened(system: System, elements: Ranking, unknowns: Ranking | None) -> System:
    """With more variables. An unknown does not depend on the arguments that it gains."""
    old = system.unknowns
    if old is None or unknowns is None:
        return replace(system, elements=elements)
    wide = dict(zip(old.unknowns, unknowns.unknowns, strict=True))

    def moved(key: int) -> int:
        counts = dict(zip(old.variables, old.counts(key), strict=True))
        return unknowns.key(wide[old.unknown(key)], [counts.get(x, 0) for x in unknowns.variables])

    rows = [{moved(key): c for key, c in row.items()} for row in system.rows]
    for narrow, unknown in wide.items():
        for x in unknown.arguments:
            if x not in narrow.arguments:
                step = unknowns.steps[unknowns.direction[x]]
                rows.append({unknowns.base[unknown] + step: unknowns.ring.unit})
    return System(elements, system.zero, system.nonzero, unknowns, rows)


def with_common_rankings(model: Model, systems: Sequence[System]) -> list[System]:
    """The same systems in the same variables, so that the sizes of their solutions compare."""
    if len(systems) < 2:
        return list(systems)
    space = model.space
    variables = space.ordered(x for system in systems for x in system.elements.variables)
    variables += [x for x in systems[0].elements.variables if x not in variables]
    linear = [system.unknowns.unknowns for system in systems if system.unknowns]
    block = [
        Unknown(versions[0].name, tuple(space.ordered(a for u in versions for a in u.arguments)))
        for versions in zip(*linear, strict=True)
    ]
    unknowns = Ranking(space.ring, variables, [block]) if block else None
    elements = model.ranking(variables)
    return [_widened(system, elements, unknowns) for system in systems]


def leave_out(model: Model, regime: Regime) -> list[str]:
    """End the branch of a regime without a solved form. Returns the note that this calls for."""
    if isinstance(regime.failure, NoSolutions):
        regime.node.status = "inconsistent"
        return [f"Left out, since they have no solutions: {describe(regime.model, model)}."]
    regime.node.status = "unfinished"
    regime.node.reason = f"it cannot be solved for leading derivatives, since {regime.failure}"
    return []


def grow(
    model: Model,
    root: Node,
    branches: list[tuple[Node, System]],
    controls: Controls,
    alone: Callable[[System], Node | None],
) -> Node | None:
    """The whole case tree. Each system continues a leaf of `root`, the tree of the regimes.

    The tree of a system that is `alone` comes from that function, which may give up.
    """
    unproved = {node: node.unproved for node, _ in branches}
    if branches and root.fork is None:
        ((node, system),) = branches
        if (tree := alone(system)) is None:
            return None
        root, unproved = tree, {tree: node.unproved}
    else:
        search_branches(branches, controls)
    for node, polynomials in unproved.items():
        node.unproved = [*polynomials, *node.unproved]
    for leaf in root.leaves():
        if model.positive and breaks_signs(model.positive, leaf.conditions):
            leaf.node.discard("inconsistent")
            leaf.node.stated = None
    return root
