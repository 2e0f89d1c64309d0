"""Differential rings and their polynomials as users see them, and `case_split`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from diffalg.algebra import Element, Generator, Ranking, Ring, Unknown
from diffalg.api.standins import StandIns
from diffalg.api.tree import CaseTree, independence_caveats
from diffalg.cases import Controls, System, search
from diffalg.elimination import Rule, pseudo_divide
from diffalg.errors import InputError
from diffalg.functions import check_polynomial, denominators
from diffalg.notation import (
    Expression,
    Scope,
    as_text,
    declared_name,
    read,
    signatures,
    suggestion,
    write,
)
from diffalg.runtime import budget


class PlacedError(InputError):
    """An input error in one item of one argument."""

    def __init__(self, key: str, index: int | None, error: InputError) -> None:
        super().__init__(f"{key}{'' if index is None else f', item {index + 1}'}: {error}")
        self.key, self.index, self.error = key, index, error

    def __reduce__(self) -> tuple[object, ...]:
        return PlacedError, (self.key, self.index, self.error)


@contextmanager
def _reading(key: str, index: int | None = None) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise PlacedError(key, index, error) from None


def _listed(items: Any) -> list[Any]:
    return list(items) if isinstance(items, Iterable) and not isinstance(items, str) else [items]


class DifferentialRing:
    """Polynomials in unknown functions, their derivatives, and unknown constants.

    `ranking` is "orderly" (functions in one block, above the constants), "elimination" (one block
    for each unknown), or a list of blocks of names, highest first. `arbitrary` declares functions
    and constants that are coefficients: they are never solved for or split on.

    >>> ring = DifferentialRing(independent=["x"], unknowns=["y(x)"])
    >>> p = ring("y*y_x**2 - x")
    >>> p.leader, p.initial, p.separant
    (y_x, y, 2*y*y_x)
    """

    def __init__(
        self,
        independent: Sequence[Any],
        unknowns: Sequence[Any],
        ranking: str | Sequence[Sequence[Any]] = "orderly",
        *,
        arbitrary: Sequence[Any] = (),
    ) -> None:
        self._scope = Scope(Ring())
        for index, name in enumerate(_listed(independent)):
            with _reading("independent", index):
                self._scope.independent.append(self._scope.declare_symbol(as_text(name)))
        declared = self._declare("unknowns", unknowns)
        self._declare("arbitrary", arbitrary)
        with _reading("ranking"):
            self._ranking = Ranking(
                self._scope.ring, self._scope.independent, _blocks(declared, ranking)
            )

    def _declare(self, key: str, texts: Sequence[Any]) -> list[Unknown]:
        found = []
        for index, text in enumerate(_listed(texts)):
            with _reading(key, index):
                found.append(self._scope.declare(as_text(text)))
        return found

    def _element(self, source: Any) -> Element:
        if isinstance(source, DifferentialPolynomial) and source.ring is self:
            return source._element
        value = read(self._scope, source)
        check_polynomial(value, self._ranking.unknowns)
        return value

    def _elements(self, key: str, sources: Iterable[Any], stand_ins: StandIns) -> list[Element]:
        found = []
        for index, source in enumerate(_listed(sources)):
            with _reading(key, index):
                is_own = isinstance(source, DifferentialPolynomial) and source.ring is self
                found.append(source._element if is_own else read(self._scope, source))
                stand_ins.admit(found[-1:])
        return found

    def __call__(self, expression: Any) -> DifferentialPolynomial:
        value = self._element(expression)
        if self._ranking.leader(value.denominator) is not None:
            raise InputError(
                f"{as_text(expression)} divides by an unknown, so it is not a polynomial"
            )
        return DifferentialPolynomial(self, value)

    def sorted(self, derivatives: Iterable[Any]) -> list[DifferentialPolynomial]:
        """Derivatives in the order of the ranking, lowest first."""
        return sorted(map(self, derivatives), key=lambda d: self._ranking.rank(d._leader()))

    def __repr__(self) -> str:
        blocks = [[str(unknown) for unknown in block] for block in self._ranking.blocks]
        return (
            f"<DifferentialRing in {[x.name for x in self._scope.independent]}, ranking {blocks}>"
        )


def _blocks(unknowns: list[Unknown], ranking: str | Sequence[Sequence[Any]]) -> list[list[Unknown]]:
    if ranking == "elimination":
        return [[unknown] for unknown in unknowns]
    if ranking == "orderly" or not ranking:
        blocks = [[u for u in unknowns if u.arguments], [u for u in unknowns if not u.arguments]]
        return [block for block in blocks if block]
    if isinstance(ranking, str):
        raise InputError('expected "orderly", "elimination" or a list of blocks')
    left = {unknown.name: unknown for unknown in unknowns}
    blocks = []
    for block in ranking:
        blocks.append([])
        for name in (declared_name(as_text(item)) for item in _listed(block)):
            if name not in left:
                twice = any(name == unknown.name for unknown in unknowns)
                raise InputError(
                    f"{name} is "
                    + ("ranked twice" if twice else f"no unknown{suggestion(name, list(left))}")
                )
            blocks[-1].append(left.pop(name))
    if left:
        raise InputError(f"no block has {', '.join(left)}")
    return blocks


class DifferentialPolynomial:
    """An element of a `DifferentialRing`. Make one by calling the ring."""

    def __init__(self, ring: DifferentialRing, element: Element) -> None:
        self.ring, self._element = ring, element

    def _new(self, element: Element) -> DifferentialPolynomial:
        return DifferentialPolynomial(self.ring, element)

    def _leader(self) -> Generator:
        leader = self.ring._ranking.leader(self._element.numerator)
        if leader is None:
            raise InputError(f"{self} has no unknown in it, and so no leader")
        return leader

    @property
    def leader(self) -> DifferentialPolynomial:
        """Its highest derivative under the ring's ranking."""
        return self._new(self._leader().element)

    @property
    def degree(self) -> int:
        """The degree in the leader."""
        return self._element.numerator.degree(self._leader())

    @property
    def initial(self) -> DifferentialPolynomial:
        """The coefficient of the highest power of its leader."""
        top = self._element.numerator.leading_coefficient(self._leader())
        return self._new(Element(top) / Element(self._element.denominator))

    @property
    def separant(self) -> DifferentialPolynomial:
        """Its partial derivative by its leader."""
        top = self._element.numerator.derivative(self._leader())
        return self._new(Element(top) / Element(self._element.denominator))

    def diff(self, *variables: Any) -> DifferentialPolynomial:
        """Its derivative by each of these independent variables in turn."""
        return self.ring(f"D({self}, {', '.join(map(as_text, variables))})") if variables else self

    def reduce(self, by: Iterable[Any]) -> DifferentialPolynomial:
        """Ritt's full remainder: some product of initials and separants times this, minus
        multiples of derivatives of the divisors."""
        ranking = self.ring._ranking
        divisors = [self.ring(divisor) for divisor in _listed(by)]
        leaders = [ranking.rank(divisor._leader()) for divisor in divisors]
        remainder = self._element.numerator

        def next_rule() -> Rule | None:
            for generator in sorted(remainder.degrees, key=ranking.rank, reverse=True):
                key = ranking.rank(generator)
                for leader, divisor in zip(leaders, divisors, strict=True):
                    if ranking.divides(leader, key) and (
                        leader != key or remainder.degree(generator) >= divisor.degree
                    ):
                        prolonged = divisor._element.diff(
                            *(ranking.variables[i] for i in ranking.path(leader, key))
                        )
                        return Rule.of(prolonged.numerator, generator)
            return None

        while (rule := next_rule()) is not None:
            remainder = ranking.ring.normalize(pseudo_divide([remainder], rule)[0][0])
        return self._new(Element(remainder) / Element(self._element.denominator))

    def __add__(self, other: Any) -> DifferentialPolynomial:
        return self._new(self._element + self.ring(other)._element)

    def __sub__(self, other: Any) -> DifferentialPolynomial:
        return self._new(self._element - self.ring(other)._element)

    def __rsub__(self, other: Any) -> DifferentialPolynomial:
        return self._new(self.ring(other)._element - self._element)

    def __mul__(self, other: Any) -> DifferentialPolynomial:
        return self._new(self._element * self.ring(other)._element)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> DifferentialPolynomial:
        return self._new(-self._element)

    def __pow__(self, exponent: int) -> DifferentialPolynomial:
        return self.ring(self._new(self._element**exponent))

    def __bool__(self) -> bool:
        return bool(self._element)

    def __eq__(self, other: object) -> bool:
        try:
            return self._element == self.ring._element(other)
        except InputError:
            return False

    def __hash__(self) -> int:
        return hash(self._element)

    def __str__(self) -> str:
        return write(self.ring._scope, self._element)

    __repr__ = _notation_ = __str__

    def to_sympy(self) -> Any:
        """The same expression in SymPy."""
        return Expression(str(self), signatures(self.ring._scope)).to_sympy()

    _sympy_ = to_sympy

    def _repr_latex_(self) -> str:
        return Expression(str(self))._repr_latex_()


def split_assumptions(assumptions: Iterable[str]) -> tuple[list[str], list[str]]:
    """Texts such as "F_h = 0" and "c3 != 0", as equations and inequations."""
    texts = [as_text(item) for item in _listed(assumptions)]
    return [t for t in texts if "!=" not in t], [t.replace("!=", " =") for t in texts if "!=" in t]


def case_split(
    ring: DifferentialRing,
    equations: Iterable[Any],
    nonzero: Iterable[Any] = (),
    *,
    assume: Iterable[str] = (),
    generic: bool = False,
    least_dimension: int = 0,
    timeout: float | None = None,
    memory: float | None = None,
    branch_timeout: float | None = None,
    executor: Executor | None = None,
    checkpoint: Path | str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> CaseTree:
    """The case tree of a differential system. See the manual's page on the engine.

    A root or other function of the unknowns becomes a new unknown: see the tree's `stand_ins`.

    >>> ring = DifferentialRing(independent=["x"], unknowns=["y(x)"])
    >>> tree = case_split(ring, ["y_x**2 = 4*y"])
    >>> [(case.zero, case.nonzero) for case in tree.cases]
    [(['y_x**2 - 4*y'], ['y_x']), (['y'], [])]
    """
    more_zero, more_nonzero = split_assumptions(assume)
    stand_ins = StandIns(ring._scope.child(), ring._ranking.unknowns)
    elements = partial(ring._elements, stand_ins=stand_ins)
    zero = elements("equations", equations) + elements("assume", more_zero)
    inequations = elements("nonzero", nonzero) + elements("assume", more_nonzero)
    defined = denominators(zero + inequations)
    system = System(
        ring._ranking, [e.numerator for e in zero], [e.numerator for e in inequations] + defined
    )
    controls = Controls(generic, least_dimension, branch_timeout, executor, checkpoint, progress)
    caveats = independence_caveats(ring._scope, system)
    with budget.limit(timeout, megabytes=memory):
        if not stand_ins.unknowns:
            return CaseTree(search(system, controls), ring._scope, system, caveats)
        system = stand_ins.system(system)
        root = search(system, controls)
        caveats += stand_ins.settle(root, controls)
    return CaseTree(root, stand_ins.scope, system, caveats, stand_ins=stand_ins)
