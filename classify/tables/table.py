"""The walk from a case tree to a table: one verified row for each normal form."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from classify.determining.cases import Cases
from classify.determining.task import Question
from classify.forms.branch_jobs import WholeDescent
from classify.forms.catalogue import Catalogue, HardLeaf
from classify.forms.placing import NormalForm
from classify.forms.subclasses import SubclassStrata
from classify.groups.discrete import SEARCHED
from classify.problems.model import Model
from classify.tables.atlas import Atlas
from classify.tables.form_jobs import Ground, Recipe, SharedCatalogue
from classify.tables.row_builder import Entry, RowBuilder
from diffalg.algebra import Ring
from diffalg.cases import SWOLLEN, Controls, FinishedJobs, Leaf, end_of
from diffalg.errors import InputError, Unfinished
from diffalg.families import FunctionFamily, Values, assignment
from diffalg.notation import write_condition
from diffalg.runtime import budget, limits


def _leaf(cases: Cases, values: Values) -> Leaf:
    model = cases.model
    end = end_of(cases.root, assignment(Ring(), model.space.ring, model.elements, values))
    if end.status == "inconsistent":
        raise InputError("locate: the equations of this member have no solutions")
    if end.leaf is None:
        raise Unfinished(f"this member lies in a branch that is {end.status}")
    return end.leaf


class Table(Atlas):
    """The rows of a class. `given` is its case tree, `cases` that of the relaxed, gauged one."""

    def __init__(
        self,
        given: Cases,
        question: Question,
        controls: Controls,
        read_again: Callable[[], Model] | None = None,
    ) -> None:
        """With a way to `read_again` the class in a worker, the executor finds the forms too."""
        super().__init__(given.model, question, [task.ansatz for task in given.tasks.values()])
        self.given = self.cases = given
        if self.gauges or self.relaxation.crossed:
            self._search_again(question, controls)
        with budget.share(limits.CATALOGUE_SHARE):
            self.catalogue = self._catalogue(controls, read_again)
        self.strata = self.catalogue.strata
        self.forms, self.routes = self.catalogue.forms, self.catalogue.routes
        builder = RowBuilder(self.relaxation, self.fixed, self.cases, self.catalogue, controls)
        for node, reason in dict.fromkeys(self.catalogue.unfinished):
            self.unfinished.append(
                f"the rows of {builder.describe(node.leaf)} are unfinished: {reason}"
                if node.leaf
                else reason
            )
        with budget.suspended():
            forms = [form for form in self.forms if not self._is_excluded(form, builder.fixed)]
        entries = builder.entries(forms)
        with budget.suspended():  # rows that were found in time are not to be lost now
            self.entries = sorted(entries, key=self._place)
        self.unfinished += builder.unfinished
        if isinstance(self.strata, SubclassStrata):
            self.unfinished += self.strata.unfinished
        is_whole = not (self.strata.stalled or self.strata.root.ends("pruned"))
        self.is_complete = is_whole and not self.unfinished

    def _catalogue(self, controls: Controls, read_again: Callable[[], Model] | None) -> Catalogue:
        """From the leaves of the tree, or by descent if there is none or a leaf is hard."""
        cases, jobs = self.cases, FinishedJobs(controls.checkpoint)
        ground = Ground(cases, self.group)
        # A tree from a checkpoint comes quickly, whatever it costs a worker.
        is_quick = cases.seconds < limits.SECONDS_TO_GROW_AGAIN and not controls.checkpoint
        is_cheap = is_quick and ground.is_whole
        executor = controls.executor
        recipe = read_again and Recipe(read_again, self.question, self.group.ansatzes)
        if not cases.is_swollen:
            with suppress(HardLeaf):
                if executor is None or recipe is None or not is_cheap:
                    return ground.catalogue(jobs)
                return SharedCatalogue(ground, recipe, executor)
        if ground.descent_system is None:
            raise Unfinished(SWOLLEN)
        strata = SubclassStrata(ground.descent_system, None if cases.is_swollen else ground.strata)
        workers = None if executor is None or recipe is None else (executor, recipe.subclasses)
        descent = WholeDescent(strata, self.group, jobs, workers)
        if descent.unfinished and not cases.is_swollen and budget.remaining() != 0:
            return Catalogue(ground.strata, self.group, jobs)
        return descent

    def home_of(self, values: Values) -> Leaf:
        """The leaf of a gauged member among those that the rows have."""
        if not isinstance(self.strata, SubclassStrata):
            return _leaf(self.cases, values)
        family = FunctionFamily.of(self.strata.system).substituted(values)
        leaf = None if family is None else self.strata.leaf_of(replace(family, zero=[]))
        if leaf is None:
            raise Unfinished("the determining equations are singular for this member")
        return leaf

    def home(self, member: Values, gauged: Values | None) -> Leaf:
        given = None if self.given.is_swollen else _leaf(self.given, member)
        if gauged is not None:
            return self.home_of(gauged)
        if given is None or isinstance(self.strata, SubclassStrata):
            raise Unfinished("no transformation to the gauged class was found")
        return given

    @property
    def notes(self) -> list[str]:
        """What a reader must know about the group under which the rows are inequivalent."""
        kind = (
            "affine equivalence transformations"
            if self.group.algebra.affine
            else "equivalence group"
        )
        found = [
            f"Normal forms are taken over the reals, under the connected {kind} and {SEARCHED}."
        ]
        if self.cases.is_swollen:
            found.append(
                "A row with arbitrary functions does not list its special members. Those are "
                "equivalent to members of the later rows."
            )
        if crossed := self.relaxation.crossed:
            texts = ", ".join(f"{write_condition(self.given.model.space, p)} != 0" for p in crossed)
            found.append(
                f"The group is that of the wider class without {texts}. So a member of a row may "
                "break this, but is equivalent to one that does not."
            )
        if self.gauges:
            fixed = " and ".join(f"{name} = {value}" for name, value in self.fixed.items())
            found.append(
                f"The arbitrary functions in the equivalence group bring every member to {fixed}."
            )
        count = len(self.model.space.coordinates)
        if any(
            any(part.values[count:])
            for part in self.group.families
            if any(f.arguments for f in part.functions)
        ):
            found.append(
                "Of the group's other infinite families only polynomials were used, so rows may "
                "be equivalent under the rest."
            )
        if self.group.is_known:
            found += [f"Rows may be equivalent: {reason}." for reason in self.group.algebra.missing]
        return found

    def _search_again(self, question: Question, controls: Controls) -> None:
        self.cases = Cases(
            self.model, question, replace(controls, checkpoint=None), limits.SECOND_TREE_SHARE
        )
        self.unfinished += [
            f"a branch of the {'gauged' if self.gauges else 'wider'} class: {leaf.reason}"
            for leaf in self.cases.root.ends("unfinished")
            if not self.cases.is_swollen
        ]

    def _is_excluded(self, form: NormalForm, fixed: Values) -> bool:
        """Whether a form of the wider class is equivalent to no member of the given one."""
        if not self.relaxation.crossed:
            return False
        root = self.given.root
        is_complete = not root.ends("unfinished", "pruned")
        dimensions = {leaf.growth.dimension for leaf in root.leaves()}
        if is_complete and form.leaf.growth.dimension not in dimensions:
            return True
        return self.relaxation.excludes({**fixed, **form.family.values})

    def _place(self, entry: Entry) -> tuple[object, ...]:
        row, leaf = entry.row, entry.forms[0].leaf
        texts = list(row.set.values())
        return (
            not self.strata.is_whole_class(leaf),
            leaf.growth.size,
            bool(row.zero),
            len(row.functions),
            len("".join(texts)),
            [t.replace("-", "~") for t in texts],
        )
