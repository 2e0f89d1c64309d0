import json
import os
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from support import example, reference

import classify
from classify.cli.main import main
from diffalg import InputError, budget
from diffalg.cases import search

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


def test_a_dask_cluster(capsys, tmp_path):
    distributed = pytest.importorskip("distributed")
    example("pendulum").save(tmp_path / "pendulum.toml")
    with distributed.LocalCluster(
        n_workers=1, host="127.0.0.1", protocol="tcp", processes=False, dashboard_address=None
    ) as cluster:
        assert (
            main(
                [
                    "split",
                    str(tmp_path / "pendulum.toml"),
                    "--json",
                    "--scheduler",
                    cluster.scheduler_address,
                ]
            )
            == 0
        )
    assert json.loads(capsys.readouterr().out) == classify.split(example("pendulum")).to_dict()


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
