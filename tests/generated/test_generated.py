"""The quick, seeded part of the soak run."""

from hypothesis import Phase, given, settings

from diffalg.runtime import budget
from tests.generated.properties import Examination
from tests.generated.small_classes import trials

_WORK = 400_000  # a class that takes more is left to the soak run, whatever the machine


@settings(max_examples=120, phases=[Phase.generate])  # to shrink a class takes minutes
@given(trials())
def test_each_command_on_generated_classes(trial):
    examination = Examination(trial, members=3)
    ending = budget.attempt(_WORK, examination.examine)
    assert ending in ("complete", "unfinished", "refused", None)
