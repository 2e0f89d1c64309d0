import json
import os
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from support import example, reference

import classify
from classify.cli.main import main
from classify.tasks.row_job import RowJob
from diffalg import InputError, budget
from diffalg.cases import search
from diffalg.errors import Unfinished
from diffalg.workers import run_all

PROBLEM = reference("split/dalembert-hamilton")


@pytest.fixture(scope="module")
def serial():
    return classify.split(PROBLEM).to_json()


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_workers_give_the_serial_result(serial, pool):
    with pool(2) as executor:
        assert classify.split(PROBLEM, executor=executor).to_json() == serial


def test_workers_give_the_serial_table(paper_table):
    with ProcessPoolExecutor(2) as executor:
        assert (
            classify.conservation_laws(paper_table.problem, executor=executor).to_json()
            == paper_table.to_json()
        )


def test_a_pool_does_not_keep_the_time_limit_under_which_it_started(serial):
    with ProcessPoolExecutor(2) as executor:
        with budget.limit(0):
            executor.submit(int).result()
        assert classify.split(PROBLEM, executor=executor).to_json() == serial


class Unreliable(Executor):
    """Loses the third branch that it gets, a given number of times."""

    def __init__(self, losses):
        self.losses, self.seen = losses, []

    def submit(self, function, job, *arguments):
        future = Future()
        self.seen += [] if job in self.seen else [job]
        if self.seen.index(job) == 2 and self.losses:
            self.losses -= 1
            future.set_exception(MemoryError())
        else:
            future.set_result(function(job, *arguments))
        return future


def test_a_lost_branch_is_retried_once(serial):
    assert classify.split(PROBLEM, executor=Unreliable(1)).to_json() == serial
    result = classify.split(PROBLEM, executor=Unreliable(2))
    assert result.cases and len(result.unfinished) == 1 and "failed twice" in result.unfinished[0]


class Dying(ProcessPoolExecutor):
    """Its worker dies on the third branch, which breaks the pool for good."""

    count = 0

    def submit(self, function, *arguments):
        self.count += 1
        return (
            super().submit(os._exit, 1) if self.count == 3 else super().submit(function, *arguments)
        )


def test_the_death_of_a_process_costs_nothing_else(serial):
    with Dying(2) as executor:
        assert classify.split(PROBLEM, executor=executor).to_json() == serial


class LosingARow(Executor):
    """Runs the branches, and loses the second row a given number of times."""

    def __init__(self, losses):
        self.losses, self.rows = losses, []

    def submit(self, function, job, *arguments):
        future = Future()
        self.rows += [job] if isinstance(job, RowJob) and job not in self.rows else []
        if job in self.rows[1:2] and self.losses:
            self.losses -= 1
            future.set_exception(MemoryError())
        else:
            future.set_result(function(job, *arguments))
        return future


def test_a_lost_row_is_retried_once_and_costs_no_other(paper_table):
    problem, executor = paper_table.problem, LosingARow(1)
    assert classify.conservation_laws(problem, executor=executor).to_json() == paper_table.to_json()
    assert len(executor.rows) >= len(paper_table.table) and not executor.losses
    result = classify.conservation_laws(problem, executor=LosingARow(2))
    (reason,) = result.unfinished
    assert "no row for" in reason and "failed twice" in reason
    assert len(result.table) == len(paper_table.table) - 1
    assert all(row in paper_table.table for row in result.table)


def test_a_row_outlives_its_special_members(monkeypatch):
    problem = reference("laws/gkdv-power")
    whole = classify.conservation_laws(problem)
    with ProcessPoolExecutor(2) as executor:
        assert classify.conservation_laws(problem, executor=executor).to_json() == whole.to_json()
    (wanted,) = [
        special for row in whole.table for special in row.special if special.set["p"] == -2
    ]
    write = RowJob.__call__

    def failing(job):
        written = write(job)
        if written.row.set == wanted.set:
            raise Unfinished("no rule")
        return written

    monkeypatch.setattr(RowJob, "__call__", failing)
    result = classify.conservation_laws(problem)
    assert [row.basis for row in result.table] == [row.basis for row in whole.table]
    assert result.unfinished == ["no row for a special member of the generic case: no rule"]


def test_an_interruption_keeps_the_jobs_that_ended():
    class Interrupted(Executor):
        def submit(self, function, job, *arguments):
            future = Future()
            if job is str:
                budget.expire()
            else:
                future.set_result(function(job, *arguments))
            return future

    with budget.limit():
        first, *others = run_all([int, str, float], Interrupted())
    assert first == 0 and [str(end) for end in others] == ["interrupted"] * 2


@pytest.mark.parametrize(
    ("command", "run", "name"),
    [
        ("split", classify.split, "pendulum"),
        ("laws", classify.conservation_laws, "dissipative-shallow-water"),
    ],
)
def test_a_dask_cluster(capsys, tmp_path, command, run, name):
    distributed = pytest.importorskip("distributed")
    path = tmp_path / "problem.toml"
    example(name).save(path)
    with distributed.LocalCluster(
        n_workers=1, host="127.0.0.1", protocol="tcp", processes=False, dashboard_address=None
    ) as cluster:
        assert main([command, str(path), "--json", "--scheduler", cluster.scheduler_address]) == 0
    assert json.loads(capsys.readouterr().out) == run(example(name)).to_dict()


def test_a_stopped_run_resumes_to_the_same_answer(serial, tmp_path, monkeypatch):
    checkpoint, follow, calls = tmp_path / "progress.json", search.follow, []

    def stop(waiting, finished):
        if finished == 5:
            raise KeyboardInterrupt

    assert not classify.split(PROBLEM, checkpoint=checkpoint, progress=stop).complete
    monkeypatch.setattr(search, "follow", lambda *arguments: calls.append(1) or follow(*arguments))
    resumed = classify.split(PROBLEM, checkpoint=checkpoint)
    leaves = sum(degree == 0 for _, degree in resumed.tree.graph.out_degree)
    assert resumed.to_json() == serial and len(calls) == leaves - 5


def test_a_wrong_checkpoint_is_refused_and_kept(tmp_path):
    checkpoint = tmp_path / "progress.json"
    classify.split(example("pendulum"), checkpoint=checkpoint)
    whole = checkpoint.read_text()
    for content, problem, message in [
        (whole, PROBLEM, "another problem"),
        (whole[:-20], example("pendulum"), "damaged"),
        (whole.replace("solved", "pruned"), example("pendulum"), "damaged"),
        (whole.replace('"format": 1', '"format": 9'), example("pendulum"), "format 9"),
    ]:
        checkpoint.write_text(content)
        with pytest.raises(InputError, match=message):
            classify.split(problem, checkpoint=checkpoint)
        assert checkpoint.read_text() == content
