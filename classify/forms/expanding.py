"""The recursion that builds a derivation: what becomes of one open branch.

    classify(subclass):
        split it by its case tree, or else by templates, or else by its modes
        normalise each part under the group, and solve its conditions
        classify the parts that may have special members

The last line is left to later jobs: those parts stay open. So do the families of the leaves of a
tree, which have a size, and need only be normalised.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from classify.forms.branches import (
    GENERIC,
    NO_MEMBER,
    SPECIAL,
    Branch,
    BySize,
    Exponentials,
    Pruned,
    Reference,
    Row,
    Rule,
    Solve,
    Stalled,
    Templates,
    Tree,
    Weights,
)
from classify.forms.containment import images, reference
from classify.forms.elsewhere import Elsewhere
from classify.forms.function_moves import function_moves
from classify.forms.ground import Ground
from classify.forms.leaves import SolvedCase
from classify.forms.moves import Move
from classify.forms.orbits import Normalizer
from classify.forms.signs import split_few_signs, split_signs
from classify.forms.splitting import ByModes, ClassSearch, Leaves, Search, Split, choose_split
from classify.forms.templates import Template
from classify.forms.weights import WeightSystem
from classify.forms.widening import widened, without_conditions
from diffalg.algebra import Element, Polynomial
from diffalg.cases import Node, System
from diffalg.errors import Unfinished, contained
from diffalg.families import (
    FunctionFamily,
    absorbed,
    hide_functions,
    move_polynomials,
    solve_conditions,
)
from diffalg.runtime import budget, limits
from diffalg.separation import Separated


@contextmanager
def _or_stalled(branch: Branch) -> Iterator[None]:
    """A failure in the block costs only this branch, which then says why."""
    try:
        with contained():
            yield
    except Unfinished as error:
        branch.rule, branch.parts = Stalled(str(error)), []


def _paths(nodes: list[Node]) -> list[str]:
    return ["".join("01"[is_zero] for _, is_zero in node.path) for node in nodes]


class Expansion:
    """Gives rules to the branches of one class."""

    def __init__(self, ground: Ground) -> None:
        self.ground = ground

    def start(self) -> Branch:
        """The root of the derivation, after the first split."""
        search = ClassSearch(self.ground)
        root = Branch(search.family, is_general=True)
        with _or_stalled(root):
            split = choose_split(search)
            if isinstance(split, Leaves):
                self._by_tree(root, split, search.elsewhere)
            elif root.family.zero:
                root.rule = Solve()
                for component in solve_conditions(root.family):
                    root.part(component)
            else:
                special, elsewhere = self._by_size(root, search.elsewhere)
                if special.rule is None:
                    self._apply(special, split, search.integrated.system, elsewhere)
        return root

    def expand(self, branch: Branch, elsewhere: Elsewhere) -> None:
        """Give an open branch its rule."""
        with _or_stalled(branch):
            if branch.size is not None:
                self._normalise(branch)
                return
            special, elsewhere = self._by_size(branch, elsewhere)
            if special.rule is None:
                with _or_stalled(special):
                    self._split(special, self._system(branch, elsewhere), elsewhere)

    # Splits

    def _by_size(self, branch: Branch, elsewhere: Elsewhere) -> tuple[Branch, Elsewhere]:
        """The generic member gets its row first. Returns the part for the other sizes."""
        branch.rule = BySize()
        generic, special = branch.part(branch.family, GENERIC), branch.part(branch.family, SPECIAL)
        special.is_general = False
        self._give_size(generic, elsewhere)
        if not branch.family.parameters:
            special.rule = NO_MEMBER
        elif self.ground.cases.controls.generic:
            special.rule = Pruned()
        return special, elsewhere.below(branch, special)

    def _system(self, branch: Branch, elsewhere: Elsewhere) -> System:
        family = branch.family
        nonzero = [p for guard, _ in elsewhere.guards for p in guard.inequations(family)]
        nonzero += [family.ring.symbol(name).polynomial for name in branch.signs]
        return self.ground.systems.of(family.assuming(nonzero=nonzero))

    def _split(self, branch: Branch, system: System, elsewhere: Elsewhere) -> None:
        split = choose_split(Search(self.ground, branch.family, system, elsewhere))
        self._apply(branch, split, system, elsewhere)

    def _apply(self, branch: Branch, split: Split, system: System, elsewhere: Elsewhere) -> None:
        if isinstance(split, Leaves):
            self._by_tree(branch, split, elsewhere)
            return
        if isinstance(split, ByModes):
            self._by_modes(branch, split, system, elsewhere)
            return
        if isinstance(split, Polynomial):
            self._by_pivot(branch, split, system, elsewhere)
            rest = replace(system, nonzero=[*system.nonzero, split])
        else:
            self._by_columns(branch, split, system, elsewhere)
            rest = replace(split.rest, rows=split.rest.rows + split.rows_under([]))
        independent = branch.parts[-1]
        with _or_stalled(independent):
            self._split(independent, rest, elsewhere.below(branch, independent))

    def _by_tree(self, branch: Branch, leaves: Leaves, elsewhere: Elsewhere) -> None:
        branch.rule = Tree(leaves.tree.has_regimes)
        root = leaves.tree.root

        def end(nodes: list[Node], rule: Rule) -> Branch:
            return branch.part(branch.family, *_paths(nodes), rule=rule)

        if leaves.generic:
            generic = elsewhere.generic[-1]
            end([x.node for x in leaves.generic], Reference("generic", generic)).size = generic.size
        if leaves.later:
            end([x.node for x in leaves.later], Reference("later", elsewhere.probes[-1][1]))
        for case in leaves.solved:
            nodes = [leaf.node for leaf in case.leaves if leaf in leaves.tree.leaves]
            part = end(nodes, Solve(case.is_shallow))
            part.is_general = branch.is_general and leaves.tree.is_whole_class(case.leaves[0])
            self._by_case(part, case, elsewhere)
        if nodes := root.ends("inconsistent"):
            end(nodes, NO_MEMBER)
        if nodes := root.ends("pruned"):
            end(nodes, Pruned())
        stalled = root.ends("unfinished")
        for reason in dict.fromkeys(node.reason for node in stalled):
            end([node for node in stalled if node.reason == reason], Stalled(reason))
        if any(node.unproved for node in root.walk()):
            end([], Stalled("it cannot be decided when a pivot vanishes"))

    def _by_case(self, branch: Branch, case: SolvedCase, elsewhere: Elsewhere) -> None:
        """The families of a case are formulas for the parameters of the branch."""
        whole = branch.family
        with budget.suspended():
            zero = move_polynomials(whole.ring, case.leaves[0].system.zero)
        branch.family = replace(whole, zero=zero)
        for own in case.families:
            if (family := whole.composed(own)) is None:
                continue
            part = branch.part(family)
            with _or_stalled(part):
                if not self._is_settled(part, elsewhere):
                    self._give_size(part, elsewhere)
        if case.failure:
            branch.part(branch.family, rule=Stalled(case.failure))

    def _by_pivot(
        self, branch: Branch, pivot: Polynomial, system: System, elsewhere: Elsewhere
    ) -> None:
        """A pivot is a template with one column."""
        branch.rule = Templates([[Element(pivot)]])
        template = Template(branch.family, branch.rule.columns)
        part = branch.part(template.members.assuming(nonzero=system.nonzero), "0")
        branch.part(branch.family, GENERIC)
        self._by_template(part, template, elsewhere.below(branch, part))

    def _by_columns(
        self, branch: Branch, separated: Separated, system: System, elsewhere: Elsewhere
    ) -> None:
        family, columns, passive = branch.family, separated.columns, separated.passive
        templates = [Template(family, columns[: k + 1], passive) for k in range(len(columns))]
        weights = (
            None if passive is None else WeightSystem(family, templates[-1], separated, passive)
        )
        is_decisive = weights is not None and weights.is_decisive
        branch.rule = Templates(
            columns, passive, weights.probe if weights and is_decisive else None
        )
        for number, template in enumerate(templates):
            branch.part(template.members.assuming(nonzero=system.nonzero), str(number))
        *earlier, last = branch.parts
        branch.part(family, GENERIC)

        for part, template in zip(earlier, templates, strict=False):
            self._by_template(part, template, elsewhere.below(branch, part))
        below = elsewhere.below(branch, last)
        if weights is not None and is_decisive:
            last.family = weights.members.assuming(nonzero=system.nonzero)
            self._by_weight_functions(last, weights, below)
        elif weights is not None or not self._by_weights(last, templates[-1], separated, below):
            self._by_template(last, templates[-1], below)

    def _by_modes(
        self, branch: Branch, modes: ByModes, system: System, elsewhere: Elsewhere
    ) -> None:
        """A mode shows only that a member is special. So all the parts are classified again."""
        family, columns = branch.family, modes.columns
        branch.rule = Templates(columns)
        for number in range(len(columns)):
            template = Template(family, columns[: number + 1])
            part = branch.part(template.members.assuming(nonzero=system.nonzero), str(number))
            self._by_template(part, template, elsewhere.below(branch, part))

        others = branch.part(family, GENERIC, rule=Exponentials(modes.variables))
        below = elsewhere.below(branch, others)
        normalize = Normalizer(
            self.ground.group,
            self.ground.has_members,
            self.ground.admits,
            self._function_moves,
            is_settled=partial(self._is_settled, elsewhere=below, by_images=False),
        )
        for part in map(others.part, modes.families):
            with _or_stalled(part):
                if not self._is_settled(part, below):
                    self._open_subclasses(part, normalize, below)

    # Templates

    def _by_template(self, branch: Branch, template: Template, elsewhere: Elsewhere) -> None:
        """The members for which the last column is a combination of the others."""
        self._open_subclasses(branch, self._template_normalizer(template, elsewhere), elsewhere)

    def _open_subclasses(self, branch: Branch, normalize: Normalizer, elsewhere: Elsewhere) -> None:
        """Leave the normal forms of a branch open, but for those that obey an earlier template."""
        for end in self._solutions(branch, normalize):
            with _or_stalled(end):
                for part in split_few_signs(end, self.ground):
                    self._is_settled(part, elsewhere)

    def _by_weights(
        self, branch: Branch, template: Template, separated: Separated, elsewhere: Elsewhere
    ) -> bool:
        """The same, where no further relation can follow. False if its weights do not decide."""
        decide = partial(template.with_more_solutions, separated)
        families = budget.attempt(limits.TREE_WORK, decide, limits.MAX_TREE_TERMS)
        if families is None:
            return False
        branch.rule = Weights()
        normalize = self._until_solved(template, elsewhere)
        for family in families:
            self._solutions(branch.part(family), normalize)
        return True

    def _by_weight_functions(
        self, branch: Branch, weights: WeightSystem, elsewhere: Elsewhere
    ) -> None:
        """The same, where the weights are functions. The group simplifies them first."""
        selecting = replace(
            self._template_normalizer(weights.template, elsewhere),
            solve=weights.with_more_solutions,
            is_settled=lambda part: False,
            then=replace(self._until_solved(weights.template, elsewhere), early=None),
        )
        self._solutions(branch, selecting)

    def _until_solved(self, template: Template, elsewhere: Elsewhere) -> Normalizer:
        """For the last template. Its solutions have no special members but those of other parts."""
        normalize = self._template_normalizer(template, elsewhere)
        return replace(normalize, on_solution=partial(self._give_size, elsewhere=elsewhere))

    def _template_normalizer(self, template: Template, elsewhere: Elsewhere) -> Normalizer:
        def solve(normal: FunctionFamily) -> list[FunctionFamily]:
            found = solve_conditions(normal, guess=False)
            if template.passive is None:
                # Conditions do not reach a hidden function, so the template itself serves better.
                return [normal] if hide_functions(found, normal) else found
            return [absorbed(f, f.ring.symbol(template.passive.name)) for f in found]

        # The characteristics are normalised first. The rest reads better after solving.
        return Normalizer(
            self.ground.group,
            self.ground.has_members,
            self.ground.admits,
            self._function_moves,
            solve=solve,
            is_settled=partial(self._is_settled, elsewhere=elsewhere, by_images=False),
            early=template.characteristic_weights,
            scales_early=template.has_square,
            solves_special=template.passive is None,
        )

    def _solutions(self, branch: Branch, normalize: Normalizer) -> list[Branch]:
        """Normalise and solve a template. Returns the normal forms."""

        def job() -> Branch:
            if branch.family.leaves():
                return normalize(branch)
            branch.rule = NO_MEMBER
            return branch

        with _or_stalled(branch):
            self._within_limit(job)
        return branch.open_ends()

    # Rows

    def _is_settled(self, branch: Branch, elsewhere: Elsewhere, *, by_images: bool = True) -> bool:
        """End a branch if it has no members, or if they all obey an earlier template."""
        family = branch.family
        if not self.ground.has_members(family):
            branch.rule = NO_MEMBER
            return True
        if not elsewhere.guards:
            return False
        for image in images(self.ground.group, family.values):
            for guard, template in elsewhere.guards:
                if guard.holds(image.values).is_yes:
                    branch.rule = reference("earlier", template, image, family)
                    return True
            if not by_images:
                break
        return False

    def _give_size(self, branch: Branch, elsewhere: Elsewhere) -> None:
        """From now on the branch answers only for the members with the size of its generic one."""
        sizes = self.ground.sizes_of(branch.family)
        if len(sizes) == 1:
            sized = [branch]
        else:
            branch.rule = Solve() if sizes else NO_MEMBER
            sized = [branch.part(branch.family) for _ in sizes]
        for part, size in zip(sized, sizes, strict=True):
            part.size = size
            if not part.family.zero and not part.is_general:
                part.signs = []  # as constants they may allow more moves, such as rotations
            self._leave_to_others(part, elsewhere)
            if part.rule is None and elsewhere.generic:
                part.family = widened(part.family, partial(self.ground.has_size, size=size))

    def _leave_to_others(self, branch: Branch, elsewhere: Elsewhere) -> None:
        """End a branch with a size, if a generic member above or a later template has its row."""
        ground, size = self.ground, branch.size
        assert size is not None
        for generic in elsewhere.generic:
            if generic.size == size:
                branch.rule = Reference("generic", generic)
                return
        for probe, template in elsewhere.probes:
            singular = probe.singular_members(branch.family)
            if singular is not None:
                branch.rule = Reference("later", template)
                for family in singular:
                    if ground.has_members(family) and ground.has_size(family, size):
                        self._leave_to_others(branch.part(family), elsewhere)
                return

    def _normalise(self, branch: Branch) -> None:
        ground, size = self.ground, branch.size
        assert size is not None

        def belongs(family: FunctionFamily) -> bool:
            is_member = ground.tree is not None or ground.has_members(family)
            return is_member and ground.has_size(family, size)

        def widen(family: FunctionFamily) -> FunctionFamily:
            return family if ground.whole_class.zero else without_conditions(family, belongs)

        # The general member stays one row, even if splitting it would remove more constants.
        normalize = Normalizer(
            ground.group,
            belongs,
            ground.admits,
            self._function_moves,
            widen=widen,
            may_split=not branch.is_general,
            solves_special=True,
        )
        try:
            self._within_limit(partial(normalize, branch))
        except Unfinished as error:  # the family can still be a row, with all its constants
            budget.check_limits()
            branch.rule, branch.parts = Solve(), []
            branch.part(branch.family)
            branch.part(branch.family, rule=Stalled(str(error)))
        for end in branch.open_ends():
            with _or_stalled(end):
                for part in split_signs(end, ground):
                    part.rule = Row()

    def _function_moves(self, family: FunctionFamily) -> list[Move]:
        return function_moves(self.ground.group.at(family.values), family)

    @staticmethod
    def _within_limit(job: Callable[[], Branch]) -> None:
        if budget.attempt(limits.NORMAL_FORM_WORK, job, limits.MAX_TEMPLATE_TERMS) is None:
            raise Unfinished("their normal forms take too much work")
