"""The linear system of a generic member, without the pivots that completion would assume."""

from dataclasses import replace

from diffalg.algebra import constant_relations
from diffalg.cases import System
from diffalg.elimination import Chain, Conditions, LinearRow, at_a_point
from diffalg.separation.columns import Separated, separate
from diffalg.separation.integration import integrated
from diffalg.separation.wronskians import Wronskians


def generic_rows(separated: Separated, chain: Chain) -> list[LinearRow] | None:
    """The coefficients of the independent columns, for the generic solution of the chain.

    None if that solution may have a relation whose constants differ from one solution to another.
    """
    columns, variables = separated.columns, separated.variables
    relations = constant_relations([list(map(chain.normal_form, c)) for c in columns], variables)
    rank = len(columns) - len(relations)
    if chain.members and at_a_point(chain, Wronskians(columns, variables).rank_at) != rank:
        return None
    return separated.rows_under(relations)


def generic_system(system: System) -> System | None:
    """The same solutions, with auxiliary unknowns after the given ones. `zero` must be a chain."""
    ring = system.elements.ring
    if (separated := separate(integrated(system, lambda _: ring.dummy_name()))) is None:
        return None
    rows = generic_rows(separated, Conditions.settled(system.elements, system.zero, []).chain)
    return None if rows is None else replace(separated.rest, rows=separated.rest.rows + rows)
