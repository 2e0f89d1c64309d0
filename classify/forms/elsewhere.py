"""The members that a branch may leave to others, because of the splits above it."""

from __future__ import annotations

from dataclasses import dataclass, replace

from classify.forms.branches import GENERIC, SPECIAL, Branch, BySize, Templates
from classify.forms.guards import Guard
from classify.forms.probes import Probe


@dataclass(frozen=True)
class Elsewhere:
    """Each with the branch that answers for them.

    The `generic` branches have the members of their size. The `guards` hold those of earlier
    templates, and the `probes` find those of later ones.
    """

    generic: tuple[Branch, ...] = ()
    guards: tuple[tuple[Guard, Branch], ...] = ()
    probes: tuple[tuple[Probe, Branch], ...] = ()

    @property
    def targets(self) -> list[Branch]:
        """All the branches that members may be left to."""
        return [*self.generic, *(target for _, target in self.guards + self.probes)]

    def below(self, parent: Branch, part: Branch) -> Elsewhere:
        """What holds for a part, if this holds for its parent."""
        if isinstance(parent.rule, BySize) and SPECIAL in part.cases:
            return replace(self, generic=(*self.generic, parent.parts[0]))
        if not isinstance(parent.rule, Templates):
            return self
        *templates, _ = parent.parts
        probe = parent.rule.probe
        if probe is not None and part is templates[-1]:
            return self  # the earlier templates rely on this one, so it relies on none of them
        earlier = templates[: parent.parts.index(part)]
        guards = [(guard_of(parent, template), template) for template in earlier]
        probes = [] if probe is None or GENERIC in part.cases else [(probe, templates[-1])]
        return Elsewhere(self.generic, (*self.guards, *guards), (*self.probes, *probes))


def guard_of(parent: Branch, template: Branch) -> Guard:
    """The members of a branch that obey this one of its templates, or an earlier one."""
    rule = parent.rule
    if not isinstance(rule, Templates):
        raise TypeError("the branch is not split by templates")
    return Guard(parent.family, rule.columns[: parent.parts.index(template) + 1], rule.passive)
