"""Conserved vectors: their multipliers, and how point transformations act on them."""

from collections.abc import Sequence

from classify.jets.inverse import conserved_vector
from classify.jets.prolongation import PointMap
from classify.jets.solved import SolvedSystem
from classify.jets.space import Jet, JetSpace
from classify.jets.variational import euler
from classify.problems.members import Members
from diffalg.algebra import Element, add_all, determinant
from diffalg.errors import InputError, Unfinished
from diffalg.families import move
from diffalg.functions import inverse_map, substitute
from diffalg.notation import write


def with_divergence(members: Members, divergence: Element) -> list[Element]:
    """One vector that has this divergence for all the members."""
    space = members.model.space
    flux = [space.ring.zero for _ in space.independent]
    for component in members.maximal:  # each adds what the earlier ones leave
        rest = component.simplify(divergence - space.divergence(flux))
        more = conserved_vector(space, rest, component.simplify)
        flux = [a + b for a, b in zip(flux, more, strict=True)]
    if not members.vanishes(divergence - space.divergence(flux)):
        raise Unfinished("no rule finds one conserved vector for all components of the constraints")
    return flux


def multiplier(members: Members, vector: Sequence[Element]) -> list[Element]:
    """The multiplier of a conserved vector, taken on solutions.

    The equations get new dependent variables w as their right sides. The divergence is then a
    function of w, and its variational derivative at w = 0 is the multiplier.
    """
    model = members.maximal[0].model if len(members.maximal) == 1 else members.model
    old, count = model.space, len(model.space.dependent)
    if not members.vanishes(residual := model.solved.on_solutions(old.divergence(vector))):
        raise InputError(
            f"the vector is not conserved: on solutions its divergence is {write(old, residual)}"
        )
    names = old.child()
    sides = [names.declare_symbol(names.fresh_name("w")).name for _ in model.equations]
    space = JetSpace([x.name for x in old.independent], [*(u.name for u in old.dependent), *sides])
    ring = space.ring
    equations = [
        move(ring, e) - w.element
        for e, w in zip(model.equations, space.dependent[count:], strict=True)
    ]

    def order(jet: Jet) -> tuple[bool, object]:
        original = jet.dependent < count
        return original, model.solved.order(jet) if original else (jet.order, jet)

    divergence = SolvedSystem(space, equations, order).on_solutions(
        space.divergence([move(ring, c) for c in vector])
    )
    found = [euler(space, divergence, space.base(count + i)) for i in range(len(sides))]
    sources = {
        space.symbol(j): ring.zero
        for e in found
        for j in space.jets_among(e.symbols)
        if j.dependent >= count
    }
    moved = (move(old.ring, substitute(component, sources)) for component in found)
    return [members.simplify(model.solved.on_solutions(component)) for component in moved]


def transformed(
    space: JetSpace, vector: Sequence[Element], images: Sequence[Element]
) -> list[Element]:
    """The conserved vector in the new coordinates `images`, which keep the old names."""
    try:
        jacobian = PointMap(space, images).jacobian
    except ZeroDivisionError:
        raise InputError("the transformation is not invertible") from None
    if (back := inverse_map(space.coordinates, images)) is None:
        raise Unfinished("the transformation has no inverse in closed form")
    volume, change = determinant(jacobian), PointMap(space, back)
    return [
        change.pull_back(
            add_all(space.ring, (row[i] * c for row, c in zip(jacobian, vector, strict=True)))
            / volume
        )
        for i in range(len(vector))
    ]
