"""All closures that keep given multipliers, symmetries or a variational form."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from classify.determining.branches import grow, leave_out, with_common_rankings
from classify.determining.fluxes import flux_by_equations, product
from classify.determining.symmetries import require_solved_form
from classify.forms.naming import named
from classify.inverse.demands import Demands
from classify.inverse.separation import separated_families
from classify.jets.inverse import conserved_vector
from classify.problems.members import Members, Regime, regimes
from classify.problems.model import Model
from classify.tables.rows import Closure, Law
from classify.tables.writer import RowWriter
from diffalg.algebra import Applied, Element, Polynomial, Ranking
from diffalg.cases import Controls, Node, System
from diffalg.cells import determining_tree
from diffalg.elimination import Conditions
from diffalg.errors import InputError, OutOfBudget, Unfinished, contained
from diffalg.families import (
    FunctionFamily,
    assignment,
    move,
    names_in,
    outside,
    solve_conditions,
    solve_linear_conditions,
    straighten,
    tidied,
)
from diffalg.functions import Special, denominators, substitute
from diffalg.integration import Part
from diffalg.notation import Expression, write
from diffalg.runtime import budget, limits


class ClosureCases:
    """The case tree of the closures. `branches` has each regime with its system and subtree."""

    def __init__(self, demands: Demands, controls: Controls) -> None:
        self.notes: list[str] = []
        self.branches: list[tuple[Model, System, Node]] = []
        try:
            with contained():
                self.root = self._search(demands, controls)
        except Unfinished as error:
            self.root = Node((), "unfinished", f"while setting up the equations, {error}")

    def _search(self, demands: Demands, controls: Controls) -> Node:
        model, top = demands.model, Node(())
        found = [Regime(model, top)]
        if demands.needs_solved_form:
            top, found = regimes(model)
            require_solved_form(model, found)
        for regime in found:
            self.notes += leave_out(model, regime) if regime.failure else []
        solved = [regime for regime in found if regime.failure is None]
        systems = with_common_rankings(model, [demands.system(r.model) for r in solved])
        pairs = list(zip(solved, systems, strict=True))
        with budget.share(limits.TREE_SHARE):
            branches = [(regime.node, system) for regime, system in pairs]
            alone = partial(determining_tree, controls=controls, is_taken=model.space.is_taken)
            root = grow(model, top, branches, controls, alone) or top
        self.branches = [(r.model, system, r.node if top.fork else root) for r, system in pairs]
        return root


def _attempt(
    solve: Callable[[FunctionFamily], list[FunctionFamily] | None], family: FunctionFamily
) -> list[FunctionFamily] | None:
    return budget.attempt(limits.CLOSURE_WORK, lambda: solve(family))


def _without_instances(families: list[FunctionFamily]) -> list[FunctionFamily]:
    """In their order. Of an instance there remain the members at which the match is singular."""
    kept: list[FunctionFamily] = []
    waiting = list(families)
    while waiting:
        family = waiting.pop(0)
        rests = (None if family.zero else outside(family, other) for other in kept)
        if (rest := next((r for r in rests if r is not None), None)) is None:
            kept.append(family)
        else:
            waiting += rest
    return kept


def satisfies(family: FunctionFamily, residuals: list[Element]) -> bool:
    """Whether these expressions in its ring vanish for every member of the family."""
    residuals = [residual for residual in residuals if residual]
    if not residuals or not family.zero:
        return not residuals
    plain = straighten(residuals, family.functions, family.variables) or residuals
    chains = [leaf.conditions.chain for leaf in family.leaves()]
    return not any(chain.reduce(residual.numerator) for chain in chains for residual in plain)


class ClosureTable:
    """The closures in one `regime`."""

    def __init__(self, demands: Demands, regime: Model) -> None:
        self.demands, self.model, self.regime = demands, demands.model, regime
        self.unfinished: list[str] = []
        self.notes: list[str] = []

    def _families(self, system: System, root: Node) -> list[FunctionFamily]:
        families = None
        if not root.ends("unfinished", "pruned"):
            # The given equations are sparser than their completion, and so easier to integrate.
            families = _attempt(solve_linear_conditions, FunctionFamily.of(system))
        if families is None:
            families = []
            for leaf in root.leaves():
                solved = _attempt(solve_conditions, FunctionFamily.of(leaf.system))
                if solved is None:
                    self.notes = ["Some conditions take too much work, and stay unsolved."]
                families += [FunctionFamily.of(leaf.system)] if solved is None else solved
        families = _without_instances([tidied(family) for family in families])
        return [family for family in families if self.regime.admits(family.values)]

    def rows(self, system: System, root: Node) -> list[Closure]:
        """One verified row for each family of closures that no other one holds."""
        families = self._families(system, root)
        found = []
        for family in families:
            others = [other for other in families if other is not family]
            try:
                with contained():
                    needed = [p for p in family.nonzero if self._matters(family, p, others)]
                    row = self.row(replace(family, nonzero=needed))
                    found.append(replace(row, particular=self._particular(family)))
            except (Unfinished, InputError) as error:
                self.unfinished.append(f"a family of closures is left out: {error}")
        return found

    def _particular(self, family: FunctionFamily) -> list[Closure]:
        separated = separated_families(family) if family.zero else []
        return [self.row(special) for special in separated if self.regime.admits(special.values)]

    def required(self, family: FunctionFamily) -> list[Polynomial]:
        """The inequations of the regime, in the family's parameters."""
        put = family.put(self.model.space.ring)
        images = (put.of_polynomial(p).numerator for p in self.regime.nonzero)
        factors = {factor: None for image in images for factor, _ in image.factors()}
        names = {parameter.name for parameter in family.parameters}
        return [f for f in factors if not names.isdisjoint(names_in([Element(f)]))]

    def _matters(
        self, family: FunctionFamily, inequation: Polynomial, others: list[FunctionFamily]
    ) -> bool:
        """An inequation stays if the formulas or the user need it, or it keeps two rows apart."""
        needed = denominators(list(family.values.values()))
        if family.zero or any(p.quotient(inequation) is not None for p in needed):
            return True
        names = {element.name for element in family.elements if not element.arguments}
        return names_in([Element(inequation)]) <= names and any(
            not assignment(other.ring, family.ring, family.elements, other.values).of_polynomial(
                inequation
            )
            for other in others
        )

    def row(self, family: FunctionFamily) -> Closure:
        """A family as a verified row, with the conserved vectors of the kept laws."""
        family = family.assuming(nonzero=self.required(family))
        family, _ = named(family, [], self.model.space, numbered=True)
        model = self.model.specialized(family.values, family.parameters, check=False)
        ring, writer = model.space.ring, RowWriter(model)
        values = {name: move(ring, value) for name, value in family.values.items()}
        zero = [move(ring, Element(p)) for p in family.zero]
        self._verify(model, family, values)
        functions, formal = writer.declare(
            [e for e in model.elements if e.arguments], list(values.values())
        )
        own = {element.name: element.element(ring) for element in model.elements}
        nonzero = [
            move(ring, Element(p)).numerator
            for p in family.nonzero
            if not any(isinstance(g, Special) for g in p.degrees)
        ]
        return Closure(
            set={
                name: writer.text(value, arguments=True)
                for name, value in values.items()
                if own.get(name) != value
            },
            functions=functions,
            constants=[element.name for element in model.elements if not element.arguments],
            zero=writer.conditions([equation.numerator for equation in zero], formal),
            nonzero=writer.conditions([p for p in nonzero if writer.can_hold([p])], formal),
            positive=[writer.text(substitute(Element(p), formal)) for p in model.positive],
            laws=self._laws(model, values, zero, nonzero),
        )

    def _verify(self, model: Model, family: FunctionFamily, values: dict[str, Element]) -> None:
        put = family.put(self.model.space.ring)
        residuals = [move(family.ring, c) for c in self.demands.conditions(model, values)]
        residuals += [put.of_polynomial(p) for p in self.model.constraints]
        if not satisfies(family, residuals):
            raise Unfinished("it failed its verification")

    def _laws(
        self,
        model: Model,
        values: dict[str, Element],
        zero: list[Element],
        nonzero: list[Polynomial],
    ) -> list[Law]:
        found = []
        for multiplier in self.demands.moved(self.demands.multipliers, model, values):
            declared = dict(model.space.functions)
            try:
                found.append(_law(model, multiplier, zero, nonzero))
            except OutOfBudget:
                raise
            except Unfinished as error:
                self.unfinished.append(
                    f"the kept law ({', '.join(write(model.space, m) for m in multiplier)}): "
                    f"{error}"
                )
            model.space.functions = declared
        return found


def _poles(model: Model, flux: list[Element], nonzero: list[Polynomial]) -> list[Expression]:
    """What a conserved vector needs beyond the inequations of its closure."""
    general = Members(replace(model, nonzero=[*model.nonzero, *nonzero])).components[0]
    writer = RowWriter(model)
    needed = general.genericity(denominators(flux))
    return writer.conditions([p for p in needed if writer.can_hold([p])], {})


def _law(
    model: Model, multiplier: list[Element], zero: list[Element], nonzero: list[Polynomial]
) -> Law:
    space, ring, divergence = model.space, model.space.ring, product(model, multiplier)
    used = names_in(zero)
    tied = [
        e
        for e in model.elements
        if e.name in used and (e.arguments or _enters_linearly(zero, ring.symbol(e.name).element))
    ]
    part = Part(multiplier, tied, zero)
    variables = model.condition_variables()
    with suppress(Unfinished):
        flux = conserved_vector(space, divergence, part.simplifier(variables))
        writer = RowWriter(model)
        poles = _poles(model, flux, nonzero)
        return Law(writer.texts(multiplier), writer.texts(flux), nonzero=poles)
    rest = assignment(ring, ring, tied, {f.name: ring.zero for f in tied})(divergence)
    known = conserved_vector(space, rest)
    verified = flux_by_equations(
        model, divergence - rest, part, Conditions(Ranking(ring, variables, []))
    )
    writer, new = RowWriter(model), verified.part.functions[len(tied) :]
    equations = [
        e.numerator
        for e in verified.part.equations
        if not names_in([e]).isdisjoint(f.name for f in new)
    ]
    flux = [a + b for a, b in zip(known, verified.flux or [], strict=True)]
    return Law(
        writer.texts(multiplier),
        writer.texts(flux),
        [str(f) for f in new],
        writer.conditions(equations, {}),
        _poles(model, flux, nonzero),
    )


def _enters_linearly(equations: list[Element], constant: Element) -> bool:
    """Whether a constant is one of the unknowns of these linear equations, and no coefficient."""
    slopes = [equation.diff(*constant.symbols) for equation in equations]
    return not any(
        isinstance(g, Applied) or g.element == constant
        for slope in slopes
        for g in slope.nested_generators()
    )
