"""A functionally independent set among the first integrals of ODEs."""

from classify.determining.member import Member
from classify.problems.model import Model
from diffalg.algebra import Applied, Element, Span
from diffalg.errors import InputError


def _candidates(member: Member) -> list[Element]:
    """The first integrals of the basis, and the arguments of the functions in the families."""
    found = [law.flux[0] for law in member.basis if law.flux]
    for law in member.families:
        names = {function.name for function in law.part.functions}
        for generator in sorted(law.flux[0].generators) if law.flux else ():
            if isinstance(generator, Applied) and generator.name in names:
                found += generator.arguments
    return found


def independent_integrals(model: Model, member: Member) -> list[Element]:
    """The earliest of the member's explicit first integrals that determine all the others."""
    space = model.space
    if len(space.independent) > 1 or model.constraints or not (candidates := _candidates(member)):
        return []
    try:
        solved = model.solved
    except InputError:  # multipliers need no solved form
        return []
    span, found = Span(), []
    for candidate in candidates:
        value = solved.on_solutions(candidate)
        if solved.on_solutions(space.total(0)(value)):
            continue
        if span.add({z: value.diff(z) for z in space.ordered(value.symbols)}) is None:
            found.append(candidate)
    return found
