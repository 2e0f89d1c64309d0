"""The baseline for term libraries: isotropic stresses in 3D, by one elimination in plain Python.

Each monomial of each component of the stress is one column. Its entries are the terms by which the
force div(T) fails to turn like a vector, under the three rotations and where div(u) = 0.
"""

import itertools
from collections.abc import Callable, Iterator
from functools import cache

PRIME = 2**31 - 1
AXES = range(3)

Jet = tuple[int, tuple[int, ...]]  # a component of the velocity, and the axes of its derivative
Monomial = tuple[Jet, ...]
Polynomial = dict[Monomial, int]

_GRADIENT: list[Jet] = [(i, (j,)) for i in AXES for j in AXES if (i, j) != (2, 2)]
_STRESSES = [  # a basis of the symmetric traceless matrices
    {(0, 0): 1, (2, 2): -1},
    {(1, 1): 1, (2, 2): -1},
    *({(i, j): 1, (j, i): 1} for i, j in itertools.combinations(AXES, 2)),
]


def _add(total: Polynomial, terms: Polynomial, factor: int) -> None:
    for monomial, number in terms.items():
        total[monomial] = total.get(monomial, 0) + factor * number


def _free(component: int, axes: tuple[int, ...]) -> dict[Jet, int]:
    """A derivative on the solutions of w_z = -u_x - v_y."""
    if component != 2 or 2 not in axes:
        return {(component, tuple(sorted(axes))): 1}
    rest = list(axes)
    rest.remove(2)
    return {(i, tuple(sorted([*rest, i]))): -1 for i in (0, 1)}


def _derived(polynomial: Polynomial, on_jet: Callable[[Jet], dict[Jet, int]]) -> Polynomial:
    total: Polynomial = {}
    for monomial, number in polynomial.items():
        for position, jet in enumerate(monomial):
            others = monomial[:position] + monomial[position + 1 :]
            _add(total, {tuple(sorted((*others, z))): c for z, c in on_jet(jet).items()}, number)
    return total


@cache
def _along(axis: int) -> Callable[[Jet], dict[Jet, int]]:
    return cache(lambda jet: _free(jet[0], (*jet[1], axis)))


@cache
def _rotation(first: int, second: int) -> Callable[[Jet], dict[Jet, int]]:
    turned = {first: (second, -1), second: (first, 1)}

    def on_jet(jet: Jet) -> dict[Jet, int]:
        indices, total = [jet[0], *jet[1]], dict[Jet, int]()
        for position, index in enumerate(indices):
            if index in turned:
                new = [*indices[:position], turned[index][0], *indices[position + 1 :]]
                for z, c in _free(new[0], tuple(new[1:])).items():
                    total[z] = total.get(z, 0) + turned[index][1] * c
        return total

    return cache(on_jet)


def _columns(degree: int) -> Iterator[dict[tuple[int, int, int, Monomial], int]]:
    for order, stress in itertools.product(range(degree + 1), _STRESSES):
        for monomial in itertools.combinations_with_replacement(_GRADIENT, order):
            force: list[Polynomial] = [{} for _ in AXES]
            for (i, j), sign in stress.items():
                _add(force[i], _derived({monomial: 1}, _along(j)), sign)
            column = {}
            for first, second in itertools.combinations(AXES, 2):
                defect = [_derived(part, _rotation(first, second)) for part in force]
                _add(defect[first], force[second], 1)
                _add(defect[second], force[first], -1)
                for i, part in enumerate(defect):
                    column |= {(first, second, i, m): c % PRIME for m, c in part.items() if c}
            yield column


def count_stresses(degree: int) -> int:
    """The dimension of the library. It gives no terms, and proves nothing over the rationals."""
    pivots, count = {}, 0
    for column in _columns(degree):
        while column and (top := max(column)) in pivots:
            factor = column[top]
            for key, entry in pivots[top].items():
                if value := (column.get(key, 0) - factor * entry) % PRIME:
                    column[key] = value
                else:
                    del column[key]
        if column:
            inverse = pow(column[top], -1, PRIME)
            pivots[top] = {key: entry * inverse % PRIME for key, entry in column.items()}
        else:
            count += 1
    return count
