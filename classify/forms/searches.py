"""What a descent knows at one branch, and how it chooses the columns to divide that by."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

from classify.forms.guards import Guard
from classify.forms.probes import Probe
from classify.forms.routes import Branch
from diffalg.algebra import Ring
from diffalg.cases import Leaf, System
from diffalg.cells import Separated, integrated, narrowest, narrowest_with_passive
from diffalg.families import FunctionFamily, Values, calls_in


@dataclass(frozen=True)
class Elsewhere:
    """The members that get their rows in other branches.

    The `guards` hold those of earlier templates. The `probes` find those of later ones.
    """

    guards: tuple[Guard, ...] = ()
    probes: tuple[Probe, ...] = ()

    def holds(self, values: Values) -> bool:
        """Whether all members with these formulas obey an earlier template."""
        return any(guard.holds(values) for guard in self.guards)

    def members_left(self, family: FunctionFamily) -> list[FunctionFamily]:
        """The family, or those parts of it that get no row from a later template."""
        for probe in self.probes:
            singular = probe.singular_members(family)
            if singular is not None:
                return [part for own in singular for part in self.members_left(own)]
        return [family]

    def leaves_left(self, family: FunctionFamily, leaf: Leaf) -> list[Leaf]:
        """The same for a leaf of the family's tree."""
        for probe in self.probes:
            singular = probe.singular_leaves(family, leaf)
            if singular is not None:
                return [part for own in singular for part in self.leaves_left(family, own)]
        return [leaf]


@dataclass(frozen=True)
class Search:
    """The members of a branch that this `system` is to classify, since they are not `elsewhere`."""

    branch: Branch
    system: System
    elsewhere: Elsewhere = Elsewhere()

    @property
    def family(self) -> FunctionFamily:
        """That of the branch."""
        return self.branch.form.family

    @property
    def signs(self) -> list[str]:
        """The names of the family's constants that are 1 or -1."""
        return self.branch.form.stage.signs

    def after(self, guard: Guard, probe: Probe | None = None) -> Search:
        """Without the members of one more guard, and of one more probe."""
        guards, probes = self.elsewhere.guards, self.elsewhere.probes
        probes += () if probe is None else (probe,)
        return replace(self, elsewhere=Elsewhere((*guards, guard), probes))

    @property
    def has_passive(self) -> bool:
        """Whether a passive variable was needed on the way here."""
        return any(guard.passive for guard in self.elsewhere.guards)

    @property
    def needs_passive(self) -> bool:
        """Whether one may be needed again. A case tree would then have PDEs as its conditions."""
        return self.has_passive and any(len(f.arguments) > 1 for f in self.family.functions)

    def explicit_columns(self) -> Separated | None:
        """Those such as u and u**n, which only set a few constants apart and then split a row."""
        if not self.has_passive or not self.family.functions or self.family.zero:
            return None
        separated = narrowest(self.system)
        if separated is None or calls_in([e for column in separated.columns for e in column]):
            return None
        return separated

    def columns(self) -> Separated | None:
        """Constant weights go before functions. Few leaves outlast a probe, so it wants trees."""
        integrate = partial(integrated, self.system, lambda _: Ring.dummy_name())
        narrow = partial(narrowest, alone=bool(self.elsewhere.probes))
        separated = narrow(self.system)
        if separated is None and self.needs_passive:
            linear = integrate(by_functions=False)
            separated = narrow(linear) or narrowest_with_passive(linear)
        return separated or narrow(integrate()) or narrowest_with_passive(self.system)
