"""Gradings: weights for some names, under which given expressions are homogeneous.

A linear map that is homogeneous keeps monomials of different grades apart, so its matrix falls into
blocks. Integer weights come from scalings, and weights modulo 2 from reflections.
"""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from flint import nmod_mat

from diffalg.algebra.kernels import integer_kernel

Weight = Mapping[Hashable, int]  # a sum of the unknown weights of names, each with its factor
Grade = tuple[int, ...]


def weight_sum(terms: Iterable[tuple[Weight, int]]) -> dict[Hashable, int]:
    """The sum of these weights, each times its integer."""
    total: dict[Hashable, int] = {}
    for weight, factor in terms:
        for name, count in weight.items():
            total[name] = total.get(name, 0) + factor * count
    return {name: count for name, count in total.items() if count}


class Grading:
    """The finest grading in which the `vanishing` weights are zero."""

    def __init__(self, names: Iterable[Hashable], vanishing: Iterable[Weight]) -> None:
        distinct = list({frozenset(weight.items()): weight for weight in vanishing}.values())
        every = dict.fromkeys([*names, *(name for weight in distinct for name in weight)])
        self._column = {name: column for column, name in enumerate(every)}
        rows = [{self._column[name]: n for name, n in weight.items()} for weight in distinct]
        self._scalings = integer_kernel(rows, len(every))
        self._reflections = _kernel_modulo_two(rows, len(every))

    def grade(self, weight: Weight) -> Grade:
        """The value of a weight under each scaling and each reflection."""
        own = [(self._column[name], count) for name, count in weight.items()]
        values = [
            sum(count * vector.get(column, 0) for column, count in own)
            for vector in [*self._scalings, *self._reflections]
        ]
        return self._reduced(values)

    def add(self, first: Grade, second: Grade) -> Grade:
        """The grade of a product."""
        return self._reduced(list(map(int.__add__, first, second)))

    def _reduced(self, values: list[int]) -> Grade:
        count = len(self._scalings)
        return (*values[:count], *(value % 2 for value in values[count:]))


def _kernel_modulo_two(rows: list[dict[int, int]], columns: int) -> list[dict[int, int]]:
    dense = [[row.get(column, 0) % 2 for column in range(columns)] for row in rows or [{}]]
    matrix: Any = nmod_mat(dense, 2)
    basis, count = matrix.nullspace()
    return [{row: int(basis[row, k]) for row in range(columns)} for k in range(count)]
