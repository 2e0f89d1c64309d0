"""The criterion that spares most integrability conditions."""

from collections.abc import Iterable

from diffalg.algebra import Ranking


def is_redundant_pair(ranking: Ranking, first: int, second: int, leaders: Iterable[int]) -> bool:
    """Buchberger's chain criterion: a third leader meets both at lower common derivatives."""
    common = ranking.lcm(first, second)
    for third in leaders:
        if third in (first, second) or not ranking.divides(third, common):
            continue
        if ranking.lcm(first, third) != common and ranking.lcm(second, third) != common:
            return True
    return False
