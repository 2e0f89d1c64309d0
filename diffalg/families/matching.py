"""Finds the values of a family's parameters at which it equals given functions.

A generator such as (u + b)**n is replaced by an unknown function with its differential equation.
Eliminating those gives polynomial conditions on the constants. Their values go back in, until
no generator depends on an unknown constant.
"""

from collections.abc import Iterator
from dataclasses import replace

from diffalg.algebra import Applied, Element, Generator, Polynomial, Ranking, Unknown, quotient
from diffalg.cases import System, solved_leaves
from diffalg.families.constants import solve_constant
from diffalg.families.family import FunctionFamily, Values, move, names_in, straighten
from diffalg.functions import Cos, Exp, Log, Root, Sin, Substitution, is_real

_TRIAL_VALUES = (0, 1)


def _stand_in_system(
    family: FunctionFamily, differences: list[Element], hidden: list[Generator]
) -> System:
    ring, variables = family.ring, family.variables
    slopes = {g: [g.element.diff(x) for x in variables] for g in hidden}
    unknown = set(family.constants)
    names = {function.name for function in family.functions}
    further = [
        h
        for row in slopes.values()
        for slope in row
        for h in slope.generators
        if h.arguments and (h.symbols & unknown or (isinstance(h, Applied) and h.name in names))
    ]
    stand_ins = {
        g: Unknown(ring.dummy_name(), tuple(x for x in variables if x in g.symbols))
        for g in [*hidden, *further]
    }
    put = Substitution(ring, {g: w.element(ring) for g, w in stand_ins.items()})
    zero = [put(difference) for difference in differences]
    for generator, row in slopes.items():
        zero += [
            put(generator.element).diff(x) - put(slope)
            for x, slope in zip(variables, row, strict=True)
        ]
        if generator in ring.relations:
            zero.append(put.of_polynomial(ring.relations[generator]))
    nonzero = [put(g.element).numerator for g in stand_ins if isinstance(g, Exp)]
    nonzero += [
        put.of_polynomial(e.denominator).numerator
        for e in [*differences, *(s for r in slopes.values() for s in r)]
    ]
    inner = [Unknown(c.name) for c in family.constants if any(c in g.symbols for g in hidden)]
    outer = [Unknown(c.name) for c in family.constants if Unknown(c.name) not in inner]
    blocks = [[*stand_ins.values(), *family.functions], outer, inner]
    return System(Ranking(ring, variables, blocks), [e.numerator for e in zero], nonzero)


def _narrowed(family: FunctionFamily, differences: list[Element]) -> Iterator[FunctionFamily]:
    """Subfamilies with at least one parameter fewer, in which the differences may vanish."""
    ring, unknown = family.ring, set(family.constants)
    generators = list({g: None for d in differences for g in d.nested_generators() if g.arguments})
    hidden = [g for g in generators if g.symbols & unknown]
    slopes = [g.element.diff(x) for g in hidden for x in family.variables]
    partners = (h for slope in slopes for h in slope.generators if isinstance(h, Sin | Cos))
    hidden = list(dict.fromkeys([*hidden, *(h for h in partners if h.symbols & unknown)]))
    plain = None if hidden else straighten(differences, family.functions, family.variables)
    if plain is None:
        names = {function.name for function in family.functions}
        hidden += [
            g for g in generators if isinstance(g, Applied) and g.name in names and g not in hidden
        ]
    system = _stand_in_system(family, plain or differences, hidden)
    for leaf in solved_leaves(system):
        owners = [system.elements.unknown(key) for key in sorted(leaf.conditions.chain.members)]
        first = leaf.system.zero[0] if owners else None
        free = [
            c for c in family.constants if any(c in g.symbols for g in hidden)
        ] or family.constants
        if first is not None and any(owners[0].name == c.name for c in free):
            yield from (
                f for f in solve_constant(family.assuming([first]), first) or [] if not f.zero
            )
        elif free:
            yield from filter(
                None, (family.substituted({free[0].name: ring.number(v)}) for v in _TRIAL_VALUES)
            )
        elif first is not None and owners[0] in family.functions:
            function = owners[0].element(ring).generators[0]
            if system.elements.leader(first) is function and first.degree(function) == 1:
                slope, rest = first.divide(function, 1)
                yield from filter(
                    None, [family.substituted({owners[0].name: -quotient(rest, slope)})]
                )


def _match(family: FunctionFamily, names: list[str]) -> FunctionFamily | None:
    differences = [d for name in names if (d := family.values[name])]
    if not differences:
        return family if all(map(is_real, family.values.values())) else None
    own = {p.name for p in family.parameters}
    if any(
        own.isdisjoint(getattr(g, "name", "") for g in d.nested_generators()) for d in differences
    ):
        return None
    for narrower in _narrowed(family, differences):
        if (found := _match(narrower, names)) is not None:
            return found
    return None


def _shape(element: Element, variables: set[str]) -> tuple[set[type], list[Polynomial]]:
    """The kinds of functions of the variables in a formula, and the bases of its powers."""
    moving = [
        g
        for g in element.nested_generators()
        if g.arguments and any(s.name in variables for s in g.symbols)
    ]
    kinds = {
        Exp if isinstance(g, Root) else type(g)
        for g in moving
        if not isinstance(g, Log) or g in element.generators
    }
    return kinds, list(
        {g.arguments[0].numerator: None for g in moving if isinstance(g, Log | Root)}
    )


def _may_equal(family: FunctionFamily, name: str, target: Element) -> bool:
    """A quick test: special constants can remove functions from a formula, but add none."""
    variables = {x.name for x in family.variables}
    if not {s.name for s in target.symbols} & variables <= {
        s.name for s in family.values[name].symbols
    }:
        return False
    kinds, bases = _shape(family.values[name], variables)
    wanted, needed = _shape(target, variables)
    room = sum(
        d
        for base in bases
        for g, d in base.degrees.items()
        if not g.symbols.isdisjoint(family.variables)
    )
    return Applied in kinds or (wanted <= kinds and len(needed) <= room)


def match(family: FunctionFamily, target: Values) -> dict[str, Element] | None:
    """Real values of the parameters at which the family equals the target, or None.

    Constants and functions in the target count as generic. A function's value is a formula in its
    declared arguments. The family's conditions serve only to fix the constants that are left.
    """
    if not all(_may_equal(family, name, target[name]) for name in family.values):
        return None
    renamed = {p.name: Unknown(family.ring.dummy_name(), p.arguments) for p in family.parameters}
    recorded = {f"={p.name}": p.element(family.ring) for p in family.parameters}
    conditions = {f"?{i}": Element(p) for i, p in enumerate(family.zero)}
    start = replace(family, values=family.values | recorded | conditions, zero=[], nonzero=[])
    fresh = start.substituted(
        {name: p.element(family.ring) for name, p in renamed.items()}, list(renamed.values())
    )
    assert fresh is not None
    differences = {
        name: fresh.values[name] - move(fresh.ring, target[name]) for name in family.values
    }
    shown = names_in(differences.values())
    later = [p for p in fresh.parameters if conditions and p.name not in shown]
    first = [p for p in fresh.parameters if p not in later]
    found = _match(
        replace(fresh, values=fresh.values | differences, parameters=first), list(family.values)
    )
    if found is not None and later:
        found = _match(replace(found, parameters=found.parameters + later), list(conditions))
    if found is not None and found.parameters:  # the target does not determine these
        found = found.substituted({p.name: found.ring.one for p in found.parameters})
    return (
        None if found is None else {p.name: found.values[f"={p.name}"] for p in family.parameters}
    )
