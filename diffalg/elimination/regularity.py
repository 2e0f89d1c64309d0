"""Regularity of inequations modulo a chain. A chain with regular inequations has solutions."""

import random
from typing import NamedTuple

from diffalg.algebra import Generator, Polynomial
from diffalg.elimination.chain import Chain, Rule, pseudo_divide
from diffalg.elimination.pivots import Pivots


class Repair(NamedTuple):
    """A polynomial to split on, or else one that is proved to vanish."""

    polynomial: Polynomial
    vanishes: bool


def _nonlinear_support(chain: Chain, polynomial: Polynomial) -> list[Rule]:
    """The members that a reduced polynomial depends on, highest first."""
    generators, rules = set(polynomial.degrees), []
    for key in sorted(chain.members, reverse=True):
        leader = chain.ranking.generator(key)
        if leader in generators:
            rules.append(Rule.of(chain.members[key], leader))
            generators |= set(chain.members[key].degrees)
    return rules


def is_certainly_regular(chain: Chain, polynomial: Polynomial) -> bool:
    """True is a proof: the iterated resultant is nonzero at one integer point."""
    rules, ring = _nonlinear_support(chain, polynomial), chain.ring
    present = {g for p in [polynomial, *(r.polynomial for r in rules)] for g in p.degrees}
    if not rules or (len(rules) == 1 and present.isdisjoint(ring.relations)):
        return True  # one irreducible polynomial generates a prime ideal
    kept = {r.leader for r in rules} | {g for r in ring.relations.values() for g in r.degrees}
    generator = random.Random(0)
    point = {g: generator.randint(2, 200) for g in sorted(present - kept)}
    value = polynomial.specialized(point)
    for rule in rules:
        member = rule.polynomial.specialized(point)
        if member.degree(rule.leader) < rule.degree:
            return False
        if value.degree(rule.leader):
            value = ring.normalize(value.resultant(member, rule.leader))
    return bool(value)


def _pseudo_quotient(dividend: Polynomial, divisor: Polynomial, leader: Generator) -> Polynomial:
    (remainder,), multiplier = pseudo_divide([dividend], Rule.of(divisor, leader))
    return (dividend * multiplier - remainder) / divisor


def repair(pivots: Pivots, inequation: Polynomial) -> Repair | None:
    """The next step that makes the inequation regular, or None if lower inequations imply that.

    This is Euclid's algorithm modulo the lower members. It splits on each initial that might
    vanish, and divides a common factor out of the member.
    """
    chain = pivots.chain
    leader = chain.ranking.leader(inequation)
    assert leader is not None
    member = chain.members.get(chain.ranking.rank(leader))
    older, newer = member, inequation
    while True:
        if (pivot := pivots.undecided(newer.leading_coefficient(leader))) is not None:
            return Repair(pivot, vanishes=False)
        if member is None or older is None or not newer.degree(leader):
            return None
        remainder = chain.reduce(pseudo_divide([older], Rule.of(newer, leader))[0][0])
        if not remainder:
            return Repair(_pseudo_quotient(member, newer, leader), vanishes=True)
        for factor, count in remainder.factors():
            if not factor.degree(leader) and pivots.undecided_factor(factor) is None:
                remainder /= factor**count
        older, newer = newer, remainder.primitive()
