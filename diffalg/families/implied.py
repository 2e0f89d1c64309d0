"""Compares a family with functions that obey conditions of their own.

The family g_u = g**2 + a has its constant in a condition only. To hold -f(-u), where
f_u = f**2 + b, its condition is reduced by that of f. What is left gives a = b.
"""

from collections.abc import Sequence
from dataclasses import replace

from diffalg.algebra import Element, Polynomial, Unknown
from diffalg.cases import vanishes_on
from diffalg.errors import Undecided
from diffalg.families.coefficients import forced_values
from diffalg.families.family import FunctionFamily, Values, assignment, names_in, straighten
from diffalg.families.matching import match
from diffalg.verdicts import NO, Verdict, undecided


def _plain(family: FunctionFamily, polynomials: Sequence[Polynomial]) -> list[Element]:
    """In variables in which the family's functions stand at their arguments, if there are any."""
    given = list(map(Element, polynomials))
    return straighten(given, family.functions, family.variables) or given


def are_implied(family: FunctionFamily, polynomials: Sequence[Polynomial]) -> bool:
    """Whether the conditions of a family make these polynomials in its parameters vanish."""
    plain = [element.numerator for element in _plain(family, polynomials)]
    return all(vanishes_on(leaf, plain) for leaf in family.leaves())


def match_under(
    family: FunctionFamily, target: Values, source: FunctionFamily
) -> Verdict[dict[str, Element]]:
    """As `match`, for formulas in the parameters of a `source` that has conditions.

    The constants that stand only in the family's conditions get the values that they must have for
    the generic member of the source. Whether the conditions then hold is left to the caller.
    """
    shown = names_in(family.values.values())
    hidden = [p for p in family.parameters if not p.arguments and p.name not in shown]
    if not hidden:
        return match(family, target)
    others = [p for p in family.parameters if p not in hidden]
    verdict = match(replace(family, parameters=others, zero=[], nonzero=[]), target)
    leaves = source.leaves()
    if verdict.witness is None or not leaves:
        return Verdict(doubt=verdict.doubt)

    ring = source.ring
    sought = {p.name: Unknown(ring.dummy_name()) for p in hidden}
    values = verdict.witness | {name: new.element(ring) for name, new in sought.items()}
    put = assignment(ring, family.ring, family.parameters, values)
    try:
        residuals = _plain(source, [put.of_polynomial(p).numerator for p in family.zero])
    except (ZeroDivisionError, Undecided):
        return undecided("a condition is singular for some members")
    reduced = list(map(leaves[0].conditions.chain.normal_form, residuals))
    found = forced_values(replace(source, parameters=list(sought.values())), reduced)
    if found is None:
        return NO
    if len(found) < len(sought):
        return undecided("the conditions do not fix a constant")
    return Verdict(verdict.witness | {name: found[new.name] for name, new in sought.items()})
