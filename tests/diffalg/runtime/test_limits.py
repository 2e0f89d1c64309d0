"""Limits and faults cost what they must, and say so."""

import json
import os
import subprocess
import sys

import pytest

import classify
from classify.tables.row_job import RowJob
from diffalg.cases import spine
from diffalg.errors import Undecided
from diffalg.families import family
from diffalg.runtime import limits
from tests.support import ROOT, example, scalar

# The third spine meets a step that never looks at a limit, as one large product would.
STUCK = """
import os, signal, sys, time
from classify.cli.main import main
from diffalg.runtime import budget
from diffalg.cases import spine

fault, unpack, seeds, kept = sys.argv.pop(1), spine._Walk.__init__, [], []

def start_or_stick(walk, system):
    seeds.append(system.pack())
    if seeds[2:3] == seeds[-1:]:
        time.sleep(0.5)
        budget.check_limits()
        if fault == "crash":
            os.kill(os.getpid(), signal.SIGKILL)
        while True:
            kept.append(b"x" * 2**20 if fault == "memory" and len(kept) < 1000 else None)
            time.sleep(0.002)
    unpack(walk, system)

spine._Walk.__init__ = start_or_stick
sys.exit(main())
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.parametrize(
    ("fault", "limit", "reason"),
    [
        ("time", "--timeout=4", "the time limit was reached"),
        ("memory", "--memory=200", "the memory limit was reached"),
        ("crash", "--memory=2000", "internal error (the process died)"),
    ],
)
def test_a_command_survives_a_step_that_ignores_its_limit(fault, limit, reason):
    words = [sys.executable, "-c", STUCK, fault, "split", ROOT / "examples/pendulum.toml", "--json"]
    done = subprocess.run([*words, limit], capture_output=True, text=True, timeout=100)
    answer = json.loads(done.stdout)
    assert done.returncode == 3 and answer["cases"] and reason in answer["unfinished"][0]


def test_a_supervised_command_gives_the_same_answer(heat_table):
    words = [sys.executable, "-m", "classify", "symmetries", ROOT / "examples/nonlinear-heat.toml"]
    done = subprocess.run([*words, "--json", "--timeout=600", "--memory=2000"], capture_output=True)
    assert done.returncode == 0 and json.loads(done.stdout) == heat_table.to_dict()


def test_the_library_has_a_memory_limit(monkeypatch):
    monkeypatch.setattr("diffalg.runtime.budget._Process.next_measurement", 0)
    monkeypatch.setattr("diffalg.runtime.budget._Process.next_patrol", 0)
    result = classify.split(example("pendulum"), memory=1)
    assert "the memory limit was reached" in result.unfinished[0]


@pytest.mark.provokes_internal_error
def test_an_internal_error_costs_one_row(monkeypatch, heat_table):
    write = RowJob._write

    def faulty(job, model, values):
        return {}["planted"] if job.size.terms == (5,) else write(job, model, values)

    monkeypatch.setattr(RowJob, "_write", faulty)
    result = classify.symmetries(heat_table.problem)
    assert result.table == [row for row in heat_table.table if row.dimension != 5]
    assert ["internal error" in text for text in result.unfinished] == [True]


@pytest.mark.provokes_internal_error
def test_an_internal_error_costs_one_branch(monkeypatch):
    whole, leaf, calls = classify.split(example("pendulum")), spine._Walk.leaf, []

    def faulty(walk):
        calls.append(1)
        return {}["planted"] if len(calls) == 2 else leaf(walk)

    monkeypatch.setattr(spine._Walk, "leaf", faulty)
    result = classify.split(example("pendulum"))
    assert len(result.cases) == len(whole.cases) - 1 and "internal error" in result.unfinished[0]


def test_a_work_limit_that_ends_a_leaf_is_reported(monkeypatch, heat_table):
    monkeypatch.setattr(limits, "NORMAL_FORM_WORK", 1)
    result = classify.symmetries(heat_table.problem)
    assert any("too much work" in text for text in result.unfinished)
    assert {row.dimension for row in result.table} == {3, 4, 5, "infinite"}


def test_a_missing_rule_is_not_read_as_no_such_member(monkeypatch):
    def undecided(elements):
        raise Undecided("planted")

    monkeypatch.setattr(family.Substitution, "_rebuild", lambda self, generator: undecided(self))
    with pytest.raises(Undecided):
        model = classify.problems.model.Model.read(scalar("u_t = a*u_xx", constants="a"))
        family.FunctionFamily.of(spine.System(model.ranking([])))
