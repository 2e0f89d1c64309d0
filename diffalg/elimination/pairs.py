"""The criterion that spares most integrability conditions."""

from collections.abc import Iterable

from diffalg.algebra import Ranking


def is_redundant_pair(ranking: Ranking, first: int, second: int, leaders: Iterable[int]) -> bool:
    """Buchberger's chain criterion: a third leader meets both at lower common derivatives."""
    common = ranking.lcm(first, second)
    return any(
        ranking.divides(third, common)
        and ranking.lcm(first, third) != common
        and ranking.lcm(second, third) != common
        for third in leaders
    )
