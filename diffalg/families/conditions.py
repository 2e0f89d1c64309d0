"""Explicit real solutions of the conditions of a case.

Each step turns a family into subfamilies that together hold all its solutions and are closer to
being explicit. A step solves for a constant, integrates a linear equation, or replaces a nonlinear
equation by the linear relation that hides behind it. Between steps the conditions are completed
again. What no step can solve stays in a family's `zero`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from diffalg.algebra import Element, Polynomial, Unknown, add_all
from diffalg.cases import Leaf, freedom, is_limit_of
from diffalg.elimination import Conditions
from diffalg.families.constants import solve_constant, solve_linearly
from diffalg.families.family import (
    FunctionFamily,
    mentions,
    move,
    move_polynomials,
    names_in,
    straighten,
)
from diffalg.families.integrals import hidden_functions, hide_functions, with_integrals_as_functions
from diffalg.families.linear import is_linear_in, solve_linear_part
from diffalg.families.relations import hidden_relation, is_dependent
from diffalg.functions import Root
from diffalg.runtime import budget, limits

Names = frozenset[str]


@dataclass
class _Step:
    """The subfamilies that one step gives."""

    subfamilies: list[FunctionFamily]
    guessed: Names  # the functions for which no relation is to be looked for again
    relation: list[Element] | None = None  # the dependent terms, if the step imposed a relation


class _Stepper:
    """Chooses the step for a family whose conditions are one completed case."""

    def __init__(self, family: FunctionFamily, conditions: Conditions, guessed: Names) -> None:
        self.family = family
        self.conditions = conditions
        self.guessed = guessed
        ranking = family.ranking()
        # An equation belongs to the parameter whose derivative leads it.
        self.owners = {p: ranking.unknown(max(map(ranking.rank, p.degrees))) for p in family.zero}
        self.equations = [p for p in family.zero if self.owners[p].arguments]
        self.constrained = [f for f in family.functions if f in self.owners.values()]
        self.involved = [
            f for f in family.functions if any(mentions(p, [f]) for p in self.equations)
        ]

    def step(self, *, shallow: bool) -> _Step | None:
        """The first that applies. Those with one function come before those that couple several.

        The last one is singular where nonlinear equations hold, which a `shallow` search keeps.
        """
        return (
            self._solve_for_plain_constants()
            or self._solve_for_constant()
            or self._integrate_all()
            or self._integrate_one(alone=True)
            or self._make_constant()
            or self._impose_relation(alone=True)
            or self._integrate_one(alone=False)
            or self._impose_relation(alone=False)
            or (None if shallow else self._integrate_for_lower())
        )

    def _others(self, function: Unknown) -> list[Unknown]:
        return [other for other in self.involved if other != function]

    def _solve_for_plain_constants(self) -> _Step | None:
        """All that lead an equation with a numeric slope. In a chain none holds another."""
        values = {}
        for equation, owner in self.owners.items():
            solution = None if owner.arguments else solve_linearly(self.family, equation)
            if solution and solution.constant.name == owner.name and solution.slope.is_number():
                values[owner.name] = solution.value
        if len(values) < 2 or not names_in(values.values()).isdisjoint(values):
            return None
        return _Step(list(filter(None, [self.family.substituted(values)])), self.guessed)

    def _solve_for_constant(self) -> _Step | None:
        for equation in self.family.zero:
            if not self.owners[equation].arguments:
                found = solve_constant(self.family, equation)
                if found is not None:
                    return _Step(found, self.guessed)
        return None

    def _integrate_all(self) -> _Step | None:
        if len(self.involved) < 2:
            return None
        found = solve_linear_part(self.family, self.involved, self.equations)
        return None if found is None else _Step(found, self.guessed)

    def _integrate_one(self, *, alone: bool) -> _Step | None:
        """Solve for one function, provided that the equations that are left stay polynomial."""
        for function in self.constrained:
            own = [p for p in self.equations if self.owners[p] == function]
            own = [p for p in own if is_linear_in(self.family, p, [function])]
            if alone:
                own = [p for p in own if not mentions(p, self._others(function))]
            if not own:
                continue
            for count in dict.fromkeys([len(own), 1]):  # all at once, or else the first
                found = solve_linear_part(self.family, [function], own[:count])
                if found is not None and all(map(_reaches_its_functions, found)):
                    return _Step(found, self.guessed)
        return None

    def _integrate_for_lower(self) -> _Step | None:
        """Solve for a function that stands in one equation, and linearly, but does not lead it."""
        if len({function.arguments for function in self.involved}) > 1:
            return None
        for function in self.involved:
            own = [p for p in self.equations if mentions(p, [function])]
            if len(own) == 1 and function not in self.constrained:
                found = solve_linear_part(self.family, [function], own)
                plain = list(map(with_integrals_as_functions, found or []))
                if found is not None and not hide_functions(plain, self.family):
                    return _Step(plain, self.guessed)
        return None

    def _make_constant(self) -> _Step | None:
        """A function is a constant if it is a root of a polynomial with constant coefficients."""
        ring, variables = self.family.ring, self.family.variables
        for equation in self.equations:
            function = self.owners[equation]
            moving = [g for g in equation.degrees if not g.symbols.isdisjoint(variables)]
            if moving == function.element(ring).generators:
                new = Unknown(ring.dummy_name())
                part = self.family.substituted({function.name: new.element(ring)}, [new])
                return _Step(list(filter(None, [part])), self.guessed)
        return None

    def _impose_relation(self, *, alone: bool) -> _Step | None:
        for function in self.involved if alone else self.constrained:
            others = [] if alone else self._others(function)
            if function.name in self.guessed or not (alone or others):
                continue
            terms = hidden_relation(self.conditions, function, others, self.family.hints)
            if terms:
                subfamilies = _with_dependent(self.family, terms)
                return _Step(subfamilies, self.guessed | {function.name}, terms)
        return None


def _with_dependent(family: FunctionFamily, terms: list[Element]) -> list[FunctionFamily]:
    """One subfamily for each term that can be the highest with a nonzero coefficient."""
    found = []
    for top in reversed(range(len(terms))):
        constants = [family.ring.dummy() for _ in range(top)]
        lower = [c.element * term for c, term in zip(constants, terms[:top], strict=True)]
        relation = terms[top] - add_all(family.ring, lower)
        parameters = family.parameters + [Unknown(c.name) for c in constants]
        found.append(replace(family, parameters=parameters).assuming([relation.numerator]))
    return found


def _reaches_its_functions(family: FunctionFamily) -> bool:
    """Whether its conditions are polynomial, and no function in them is hidden in a formula."""
    constrained = names_in(map(Element, family.zero))
    return constrained.isdisjoint(hidden_functions(family)) and bool(_with_plain_conditions(family))


def _with_plain_conditions(family: FunctionFamily) -> FunctionFamily | None:
    """The family with its conditions in coordinates where they are differential polynomials."""
    zero = straighten([Element(p) for p in family.zero], family.functions, family.variables)
    if zero is None:
        return None
    nonzero: list[Element] = []
    for inequation in family.nonzero:
        nonzero += straighten([Element(inequation)], family.functions, family.variables) or []
    return replace(family, zero=[e.numerator for e in zero], nonzero=[e.numerator for e in nonzero])


def _without_roots(family: FunctionFamily) -> Iterator[FunctionFamily]:
    """A root of a constrained function takes its place, since conditions do not reach inside."""
    calls = (g for value in family.values.values() for g in value.generators)
    roots = {g.arguments[0]: g for g in calls if isinstance(g, Root)}
    for function in family.functions:
        root = roots.get(function.element(family.ring))
        if root is None or not any(mentions(p, [function]) for p in family.zero):
            continue
        new = Unknown(family.ring.dummy_name(), function.arguments)
        rational = family.substituted(
            {function.name: new.element(family.ring) ** root.degree}, [new]
        )
        if rational is not None:
            for leaf in rational.leaves():
                yield replace(rational, zero=leaf.system.zero, nonzero=leaf.system.nonzero)
            return
    yield family


def _solutions(
    family: FunctionFamily, guessed: Names, depth: int, *, shallow: bool = False
) -> Iterator[FunctionFamily]:
    budget.check()
    plain = _with_plain_conditions(family) if family.zero else None
    if plain is None:
        yield family
        return
    for leaf in plain.leaves():
        case = replace(plain, zero=leaf.system.zero, nonzero=leaf.system.nonzero)
        step = None
        if case.zero and depth < limits.MAX_SOLVING_DEPTH:
            step = _Stepper(case, leaf.conditions, guessed).step(shallow=shallow)
        if step is None:
            yield from _without_roots(case)
            continue
        for subfamily in step.subfamilies:
            yield from _solutions(subfamily, step.guessed, depth + 1, shallow=shallow)


def _function_names(family: FunctionFamily) -> Names:
    return frozenset(function.name for function in family.functions)


def solve_conditions(family: FunctionFamily, *, guess: bool = True) -> list[FunctionFamily]:
    """Families that together hold every real solution, and possibly limits of solutions.

    With `guess`, hidden linear relations are looked for.
    """
    guessed = Names() if guess else _function_names(family)
    return list(_solutions(family, guessed, 0))


def solve_constants(family: FunctionFamily) -> list[FunctionFamily] | None:
    """Subfamilies whose conditions all hold functions, or None if that has no closed form."""
    on_functions = [p for p in family.zero if mentions(p, family.functions)]
    constants = [Unknown(c.name) for c in family.constants]
    of_constants = replace(
        family,
        elements=constants,
        values={c.name: c.element for c in family.constants},
        parameters=constants,
        zero=[p for p in family.zero if p not in on_functions],
        nonzero=[p for p in family.nonzero if not mentions(p, family.functions)],
    )
    cases = solve_conditions(of_constants)
    if any(case.zero for case in cases):
        return None
    rest = replace(family, zero=on_functions)
    found = [rest.substituted(case.values, case.parameters) for case in cases]
    return [subfamily for subfamily in found if subfamily is not None]


def solve_linear_conditions(family: FunctionFamily, depth: int = 0) -> list[FunctionFamily] | None:
    """As `solve_conditions`, for conditions that are linear in the functions. None for others.

    The system is integrated as far as it goes. What is left is a smaller system in new functions.
    """
    if not family.zero:
        return [family]
    if not all(mentions(equation, family.functions) for equation in family.zero):
        subfamilies = solve_constants(family)
        return None if subfamilies is None else _solve_each_linearly(subfamilies, depth + 1)
    if depth > limits.MAX_SOLVING_DEPTH:
        return None
    subfamilies = solve_linear_part(family, family.functions, family.zero, partly=True)
    if subfamilies is None:
        return None

    # Where a constant is special, the step has left the functions as they were.
    names = _function_names(family)
    integrated = [f for f in subfamilies if names.isdisjoint(_function_names(f))]
    special = [f for f in subfamilies if not names.isdisjoint(_function_names(f))]
    rest = _solve_each_linearly(special, depth + 1)
    return None if rest is None else integrated + rest


def _solve_each_linearly(families: list[FunctionFamily], depth: int) -> list[FunctionFamily] | None:
    found = []
    for family in families:
        solutions = solve_linear_conditions(family, depth)
        if solutions is None:
            return None
        found += solutions
    return found


@dataclass
class Cover:
    """Families that hold a leaf's real solutions, and those of the leaves that it `covers`."""

    leaf: Leaf
    families: list[FunctionFamily]
    relation: list[Element] | None = None  # terms that the families take as linearly dependent

    def covers(self, other: Leaf) -> bool:
        """Whether the families hold the members of another leaf too."""
        if not is_limit_of(other, self.leaf) or freedom(other) > freedom(self.leaf):
            return False
        if self.relation is None:
            return True
        ring = other.conditions.ranking.ring
        return is_dependent(other.conditions, [move(ring, term) for term in self.relation])


def solve_cover(
    leaf: Leaf,
    nonzero: list[Polynomial],
    *,
    shallow: bool = False,
    hints: Sequence[Sequence[Element]] = (),
) -> Cover:
    """Solve a leaf's equations under the given inequations, in place of its own.

    The first step comes before any split, so the leaf's special cases need no solving of their own.
    With `shallow`, only that step may look for a hidden relation. It is looked for among each list
    of terms in `hints` first.
    """
    whole = FunctionFamily.of(leaf.system)
    wider = FunctionFamily.of(replace(leaf.system, nonzero=nonzero))
    if not wider.zero:
        return Cover(leaf, [wider])
    wider = replace(wider, hints=[[move(wider.ring, term) for term in terms] for terms in hints])
    inequations = move_polynomials(wider.ring, whole.nonzero)
    conditions = Conditions.settled(wider.ranking(), wider.zero, inequations)
    step = _Stepper(wider, conditions, Names()).step(shallow=shallow)
    if step is None:
        return Cover(leaf, [whole])
    guessed = _function_names(wider) if shallow else step.guessed
    families: list[FunctionFamily] = []
    for subfamily in step.subfamilies:
        families += _solutions(subfamily, guessed, 1, shallow=shallow)
    return Cover(leaf, families, step.relation)
