"""The quick, seeded part of the soak run."""

from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st

import classify
from diffalg.runtime import budget
from tests.generated.properties import Examination
from tests.generated.small_classes import classes_of_two_arguments, members_of_two_arguments, trials
from tests.support import by_descent

_WORK = 400_000  # a class that takes more is left to the soak run, whatever the machine


@settings(max_examples=120, phases=[Phase.generate])  # to shrink a class takes minutes
@given(trials())
def test_each_command_on_generated_classes(trial):
    examination = Examination(trial, members=3)
    ending = budget.attempt(_WORK, examination.examine)
    assert ending in ("complete", "unfinished", "refused", None)


@settings(max_examples=3, phases=[Phase.generate])
@given(classes_of_two_arguments(), st.data())
def test_no_member_of_two_arguments_lacks_its_row(problem, data):
    with by_descent():
        result = budget.attempt(10 * _WORK, lambda: classify.symmetries(problem))
    assume(result is not None and result.complete)
    for _ in range(4):
        member = {"f": data.draw(members_of_two_arguments(problem))}
        (alone,) = classify.symmetries(problem, set=member, cases_only=True).cases
        assert result.table[result.locate(**member).row].dimension == alone.dimension
