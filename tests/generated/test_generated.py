"""The quick, seeded part of the soak run."""

from collections import Counter
from contextlib import nullcontext

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import classify
from diffalg.runtime import budget
from tests.generated.planting import assert_located, planted_classes
from tests.generated.properties import Examination
from tests.generated.small_classes import (
    AFTER_THE_TABLE,
    classes_of_two_arguments,
    members_of_two_arguments,
    trials,
)
from tests.support import by_templates

_WORK = 400_000  # a class that takes more is left to the soak run, whatever the machine


def test_each_command_on_generated_classes():
    endings = Counter()

    @settings(max_examples=50, phases=[Phase.generate])  # to shrink a class takes minutes
    @given(trials())
    def examine(trial):
        endings[budget.attempt(_WORK, Examination(trial, members=3).examine)] += 1

    examine()
    assert endings["complete"] >= 0.7 * endings.total(), endings


@pytest.mark.parametrize("command", AFTER_THE_TABLE)
def test_the_commands_after_the_table_on_generated_classes(command):
    endings = Counter()

    @settings(max_examples=8, phases=[Phase.generate])
    @given(trials([command]))
    def examine(trial):
        endings[budget.attempt(_WORK // 4, Examination(trial).examine)] += 1

    examine()
    assert endings["complete"], endings


@pytest.mark.slow
@settings(max_examples=2, phases=[Phase.generate])
@given(classes_of_two_arguments(), st.data())
def test_no_member_of_two_arguments_lacks_its_row(problem, data):
    with by_templates():
        result = classify.symmetries(problem)
    assert result.complete, result.unfinished
    for _ in range(4):
        assert_located(result, {"f": data.draw(members_of_two_arguments(problem))})


@pytest.mark.parametrize("route", [nullcontext, by_templates])
@settings(max_examples=2, phases=[Phase.generate])
@given(planted_classes())
def test_planted_members_have_rows_of_their_dimensions(route, planted):
    with route():
        result = planted.solve(planted.problem)
    assert result.complete, result.unfinished
    members = list(planted.members())
    assert members
    for member in members:
        assert_located(result, member)
