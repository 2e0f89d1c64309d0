"""Explicit real solutions of the conditions of a case.

Each step turns a family into subfamilies that together hold all its solutions and are closer to
being explicit. What no step can solve stays in a family's `zero`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from diffalg.algebra import Element, Polynomial, Ranking, Unknown, add_all
from diffalg.cases import Leaf, freedom, is_limit_of
from diffalg.elimination import Conditions, LinearRow
from diffalg.families.constants import solve_constant, solve_linearly
from diffalg.families.family import FunctionFamily, move, names_in, straighten
from diffalg.families.relations import hidden_relation, is_dependent
from diffalg.functions import Root
from diffalg.integration import Genericity, Part, solve_linear
from diffalg.runtime import budget, limits


def linear_row(equation: Polynomial, ranking: Ranking) -> LinearRow | None:
    """The equation as a row, if it is linear. The last unknown of the ranking stands for 1."""
    parts = equation.collect([g for g in equation.degrees if ranking.rank(g)])
    if any(sum(count for _, count in monomial) > 1 for monomial in parts):
        return None
    one = ranking.base[ranking.unknowns[-1]]
    return {ranking.rank(monomial[0][0]) if monomial else one: c for monomial, c in parts.items()}


def is_linear_in(
    family: FunctionFamily, equation: Polynomial, functions: Sequence[Unknown]
) -> bool:
    blocks = [functions, [Unknown(family.ring.dummy_name())]]
    return linear_row(equation, Ranking(family.ring, family.variables, blocks)) is not None


def _real_forms(family: FunctionFamily, parts: list[Part]) -> list[FunctionFamily] | None:
    """A new square root of constants calls for three cases, by the sign of its radicand."""
    old = {g for p in family.zero for g in Element(p).nested_generators()}
    for root in (g for part in parts for value in part.values for g in value.nested_generators()):
        if (
            isinstance(root, Root)
            and root.degree == 2
            and root not in old
            and root.symbols <= set(family.constants)
        ):
            radicand, new = root.arguments[0].numerator, family.ring.dummy()
            solved = [solve_linearly(family, radicand, new.element**2 * sign) for sign in (1, -1)]
            if solved[0] is None or solved[1] is None:
                continue
            slope = solved[0][2]
            regular = family.assuming(nonzero=[slope, radicand])
            signed = [
                regular.substituted({c.name: v}, [Unknown(new.name)])
                for c, v, _ in filter(None, solved)
            ]
            singular = [family.assuming([radicand]), family.assuming([slope], [radicand])]
            return [found for found in signed if found] + singular
    return None


def _general_solution(
    family: FunctionFamily, functions: Sequence[Unknown], parts: list[Part], genericity: Genericity
) -> FunctionFamily | None:
    """Add up the parts, with the last value fixed at 1."""
    ring, new = family.ring, list[Unknown]()
    totals, equations = [ring.zero] * (len(functions) + 1), list[Element]()
    particular = next((part for part in parts if part.values[-1] and not part.functions), None)
    if particular is not None:
        genericity.assume_nonzero(particular.values[-1].numerator)
        totals = [value / particular.values[-1] for value in particular.values]
    offset = totals
    for part in (part for part in parts if part is not particular):
        weight = ring.one if part.functions else ring.dummy().element
        new += part.functions or [Unknown(name) for name in names_in([weight])]
        totals = [
            t + weight * (v - part.values[-1] * o)
            for t, v, o in zip(totals, part.values, offset, strict=True)
        ]
        equations += part.equations
    if not totals[-1]:
        return None
    values = {function.name: total for function, total in zip(functions, totals, strict=False)}
    extra = [equation.numerator for equation in [*equations, totals[-1] - 1] if equation]
    return family.assuming(extra, genericity.assumed).substituted(values, new)


def solve_linear_part(
    family: FunctionFamily,
    functions: Sequence[Unknown],
    equations: Sequence[Polynomial],
    *,
    partly: bool = False,
) -> list[FunctionFamily] | None:
    """Solve equations that are linear in some functions. Special constants become subfamilies."""
    ring = family.ring
    ranking = Ranking(ring, family.variables, [functions, [Unknown(ring.dummy_name())]])
    rows = [row for equation in equations if (row := linear_row(equation, ranking))]
    if len(rows) < len(equations):
        return None
    others = replace(family, parameters=[p for p in family.parameters if p not in functions])
    solved_names = {function.name for function in functions}
    nonzero = [p for p in family.nonzero if solved_names.isdisjoint(names_in([Element(p)]))]
    genericity = Genericity(Conditions(others.ranking(), (), nonzero))
    parts = solve_linear(ranking, rows, genericity)
    if not partly and any(part.equations for part in parts):
        return None
    if (cases := _real_forms(family, parts)) is not None:
        return cases
    remaining = replace(family, zero=[p for p in family.zero if p not in equations])
    generic = _general_solution(remaining, functions, parts, genericity)
    special = [
        family.assuming([p], genericity.assumed[:i]) for i, p in enumerate(genericity.assumed)
    ]
    return ([generic] if generic else []) + special


def _impose(family: FunctionFamily, terms: list[Element]) -> list[FunctionFamily]:
    """One subfamily for each term that can be the highest with a nonzero coefficient."""
    found = []
    for top in range(len(terms), 0, -1):
        constants = [family.ring.dummy() for _ in terms[: top - 1]]
        relation = terms[top - 1] - add_all(
            family.ring, (c.element * t for c, t in zip(constants, terms, strict=False))
        )
        parameters = family.parameters + [Unknown(c.name) for c in constants]
        found.append(replace(family, parameters=parameters).assuming([relation.numerator]))
    return found


class _Solver:
    def __init__(self) -> None:
        self.relations: list[list[Element]] = []

    def step(
        self, family: FunctionFamily, conditions: Conditions, guessed: frozenset[str]
    ) -> tuple[list[FunctionFamily], frozenset[str]] | None:
        ranking = family.ranking()
        owners = {p: ranking.unknown(max(map(ranking.rank, p.degrees))) for p in family.zero}
        for equation in (p for p in family.zero if not owners[p].arguments):
            if (found := solve_constant(family, equation)) is not None:
                return found, guessed
        constrained = [f for f in family.functions if f in owners.values()]
        equations = [p for p in family.zero if owners[p].arguments]
        involved = [f for f in family.functions if f.name in names_in(map(Element, equations))]
        if (
            len(involved) > 1
            and (found := solve_linear_part(family, involved, equations)) is not None
        ):
            return found, guessed
        for alone in (True, False):
            for function in constrained:
                others = [f for f in involved if f != function]
                own = [
                    p
                    for p in equations
                    if owners[p] == function and is_linear_in(family, p, [function])
                ]
                if alone:
                    own = [
                        p for p in own if names_in([Element(p)]).isdisjoint(f.name for f in others)
                    ]
                if own and (found := self._linear_step(family, function, own)) is not None:
                    return found, guessed
            for function in involved if alone else constrained:
                others = [] if alone else [f for f in involved if f != function]
                if function.name in guessed or not (alone or others):
                    continue
                if terms := hidden_relation(conditions, function, others):
                    self.relations.append(terms)
                    return _impose(family, terms), guessed | {function.name}
        return None

    @staticmethod
    def _linear_step(
        family: FunctionFamily, function: Unknown, equations: list[Polynomial]
    ) -> list[FunctionFamily] | None:
        """Solve for one function, provided that the equations that are left stay polynomial."""
        for count in dict.fromkeys([len(equations), 1]):
            found = solve_linear_part(family, [function], equations[:count])
            if found is not None and all(_conditions_in_chart(f) is not None for f in found):
                return found
        return None

    def solve(
        self, family: FunctionFamily, guessed: frozenset[str], depth: int
    ) -> Iterator[FunctionFamily]:
        budget.check()
        ready = _conditions_in_chart(family) if family.zero else None
        if ready is None:
            yield family
            return
        for leaf in ready.leaves():
            case = replace(ready, zero=leaf.system.zero, nonzero=leaf.system.nonzero)
            step = (
                self.step(case, leaf.conditions, guessed)
                if case.zero and depth < limits.MAX_SOLVING_DEPTH
                else None
            )
            if step is None:
                yield case
            else:
                for subfamily in step[0]:
                    yield from self.solve(subfamily, step[1], depth + 1)


def _conditions_in_chart(family: FunctionFamily) -> FunctionFamily | None:
    """The family with its conditions in coordinates where they are differential polynomials."""
    zero = straighten([Element(p) for p in family.zero], family.functions, family.variables)
    if zero is None:
        return None
    nonzero = [straighten([Element(p)], family.functions, family.variables) for p in family.nonzero]
    return replace(
        family, zero=[e.numerator for e in zero], nonzero=[e[0].numerator for e in nonzero if e]
    )


def solve_conditions(family: FunctionFamily, *, guess: bool = True) -> list[FunctionFamily]:
    """Families that together hold every real solution, and possibly limits of solutions.

    With `guess`, hidden linear relations are looked for.
    """
    tried = frozenset(() if guess else (function.name for function in family.functions))
    return list(_Solver().solve(family, tried, 0))


def solve_constants(family: FunctionFamily) -> list[FunctionFamily] | None:
    """Subfamilies whose conditions all hold functions, or None if that has no closed form."""
    names = {function.name for function in family.functions}
    equations = [p for p in family.zero if not names.isdisjoint(names_in([Element(p)]))]
    constants = replace(
        family,
        values={f"={c.name}": c.element for c in family.constants},
        parameters=[Unknown(c.name) for c in family.constants],
        zero=[p for p in family.zero if p not in equations],
        nonzero=[p for p in family.nonzero if names.isdisjoint(names_in([Element(p)]))],
    )
    cases = solve_conditions(constants)
    if any(case.zero for case in cases):
        return None
    rest = replace(family, zero=equations)
    found = (
        rest.substituted(
            {c.name: case.values[f"={c.name}"] for c in family.constants}, case.parameters
        )
        for case in cases
    )
    return list(filter(None, found))


def solve_linear_conditions(family: FunctionFamily, depth: int = 0) -> list[FunctionFamily] | None:
    """The same for conditions that are linear in the functions, or None for others.

    The system is integrated as far as it goes. What is left is a smaller system in new functions.
    """
    names = {function.name for function in family.functions}
    equations = [p for p in family.zero if not names.isdisjoint(names_in([Element(p)]))]
    if len(equations) < len(family.zero):
        if (found := solve_constants(family)) is None:
            return None
        pending, done = found, list[FunctionFamily]()
    elif not equations:
        return [family]
    elif (
        depth > limits.MAX_SOLVING_DEPTH
        or (step := solve_linear_part(family, family.functions, equations, partly=True)) is None
    ):
        return None
    else:
        pending = [f for f in step if any(g.name in names for g in f.functions)]
        done = [f for f in step if not any(g.name in names for g in f.functions)]
    results = [solve_linear_conditions(f, depth + 1) for f in pending]
    return None if None in results else done + [f for result in results for f in result or []]


@dataclass
class Cover:
    """Families that hold a leaf's real solutions, and those of the leaves that it `covers`."""

    leaf: Leaf
    families: list[FunctionFamily]
    relation: list[Element] | None = None

    def covers(self, other: Leaf) -> bool:
        if not is_limit_of(other, self.leaf) or freedom(other) > freedom(self.leaf):
            return False
        ring = other.conditions.ranking.ring
        return self.relation is None or is_dependent(
            other.conditions, [move(ring, t) for t in self.relation]
        )


def solve_cover(leaf: Leaf, nonzero: list[Polynomial], *, shallow: bool = False) -> Cover:
    """Solve a leaf's equations under the given inequations, in place of its own.

    The first step comes before any split, so the leaf's special cases need no solving of their own.
    With `shallow`, only that step may look for a hidden relation.
    """
    whole = FunctionFamily.of(leaf.system)
    case = FunctionFamily.of(replace(leaf.system, nonzero=nonzero))
    if not case.zero:
        return Cover(leaf, [case])
    solver = _Solver()
    conditions = Conditions.settled(
        case.ranking(), case.zero, [move(case.ring, Element(p)).numerator for p in whole.nonzero]
    )
    step = solver.step(case, conditions, frozenset())
    if step is None:
        return Cover(leaf, [whole])
    relation = solver.relations[0] if solver.relations else None
    guessed = frozenset(f.name for f in case.functions) if shallow else step[1]
    return Cover(
        leaf, [found for part in step[0] for found in solver.solve(part, guessed, 1)], relation
    )
