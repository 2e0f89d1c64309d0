"""The same system, with the same ranking, in DifferentialAlgebra (BLAD), in its jet notation."""

from typing import Any

import sympy
from DifferentialAlgebra import DifferentialRing

from benchmarks.measure import Clock
from benchmarks.systems import as_polynomial, system_of
from classify import Problem
from diffalg.algebra.element import Element
from diffalg.algebra.generators import Generator
from diffalg.algebra.polynomial import Polynomial
from diffalg.algebra.ranking import Ranking, Unknown
from diffalg.cases.spine import System


class Translation:
    """A function such as exp(u) becomes one more unknown, with its differential equation."""

    def __init__(self, system: System) -> None:
        self.system, ring, variables = system, system.elements.ring, system.elements.variables
        self.equations = [*system.zero, *(as_polynomial(system, row) for row in system.rows)]
        blocks = [*(system.unknowns.blocks if system.unknowns else []), *system.elements.blocks]
        known = Ranking(ring, variables, blocks)
        self.extra: dict[Generator, Unknown] = {}
        self.nonzero = list(system.nonzero)
        waiting = [g for p in [*self.equations, *system.nonzero] for g in p.degrees]
        self.defined: list[tuple[Generator, Any, Element]] = []
        for generator in waiting:
            if generator.arguments and not known.rank(generator) and generator not in self.extra:
                arguments = tuple(x for x in variables if x in generator.symbols)
                self.extra[generator] = Unknown(ring.dummy_name(), arguments)
                self.nonzero.append(generator.polynomial)
                self.defined += [(generator, x, generator.element.diff(x)) for x in arguments]
                waiting += [g for x in arguments for g in generator.element.diff(x).generators]
                self.equations += [ring.relations[generator]] if generator in ring.relations else []
        blocks.insert(1 if system.unknowns else 0, list(self.extra.values())[::-1])
        self.ranking = Ranking(ring, variables, [block for block in blocks if block])
        self.variables = {x: sympy.Symbol(f"x{i}") for i, x in enumerate(variables)}
        self.names = {
            u: sympy.IndexedBase(f"w{i}") if u.arguments else sympy.Symbol(f"w{i}")
            for i, u in enumerate(self.ranking.unknowns)
        }
        restricted = [
            f"{name}({','.join(str(self.variables[x]) for x in u.arguments)})"
            if u.arguments
            else name
            for u, name in self.names.items()
            if len(u.arguments) < len(variables)
        ]
        self.ring = DifferentialRing(
            derivations=list(self.variables.values()),
            blocks=[[self.names[u] for u in block] for block in self.ranking.blocks],
            parameters=restricted,
            notation="jet",
        )

    def generator(self, generator: Generator) -> Any:
        if generator in self.variables:
            return self.variables[generator]
        if generator in self.extra:
            return self.names[self.extra[generator]]
        key = self.ranking.rank(generator)
        along = [
            x
            for x, count in zip(self.variables.values(), self.ranking.counts(key), strict=True)
            for _ in range(count)
        ]
        name = self.names[self.ranking.unknown(key)]
        return name[tuple(along)] if along else name

    def polynomial(self, polynomial: Polynomial) -> Any:
        return sympy.Add(
            *(sympy.Mul(n, *(self.generator(g) ** k for g, k in m)) for m, n in polynomial.terms())
        )

    def input(self) -> list[Any]:
        found = [self.polynomial(p) for p in self.equations]
        for generator, x, slope in self.defined:
            derivative = self.generator(generator)[self.variables[x]]
            found.append(
                sympy.expand(self.polynomial(slope.denominator) * derivative)
                - self.polynomial(slope.numerator)
            )
        return found + [sympy.Ne(self.polynomial(p), 0, evaluate=False) for p in self.nonzero]

    def vanishes(self, chains: list[Any], polynomial: Polynomial) -> bool:
        return all(chain.differential_prem(self.polynomial(polynomial))[1] == 0 for chain in chains)


def run_peer(
    clock: Clock, kind: str, problem: Problem, probes: dict[str, Any] | None
) -> list[bool] | None:
    """Which of the probes vanish on all of the peer's components."""
    system = system_of(kind, problem)
    translation = Translation(system)
    equations = translation.input()
    with clock("completion"):
        chains = translation.ring.RosenfeldGroebner(equations)
    return probes and [translation.vanishes(chains, p) for p in System.unpack(probes, system).zero]
