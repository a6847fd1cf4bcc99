"""No acknowledged command is lost or applied twice, and the results are those of a calm run."""

import pytest

from tests.faults.trial import assert_undisturbed, calm_run, run_on_cluster, run_on_serve
from tests.faults.workload import Workload


@pytest.fixture(scope="module")
def workload():
    return Workload(orders=20_000, seed=1)


@pytest.fixture(scope="module")
def calm(workload, tmp_path_factory):
    return calm_run(tmp_path_factory.mktemp("calm"), workload)


def test_the_workload_trades_and_runs_into_its_limits(calm):
    assert set(calm.outcomes.values()) >= {"accepted", "over-credit", "over-holdings"}
    assert len(calm.views["awards"]) > 5_000
    assert len(calm.tables["statements"]) >= 40


def test_killing_serve_changes_nothing(workload, calm, tmp_path):
    assert_undisturbed(run_on_serve(tmp_path, workload, kills=3), calm, workload)


@pytest.mark.kafka
def test_killing_freezing_and_emptying_each_part_changes_nothing(workload, calm, tmp_path):
    assert_undisturbed(run_on_cluster(tmp_path, workload), calm, workload)
