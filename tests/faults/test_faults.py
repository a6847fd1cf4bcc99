"""No acknowledged command is lost or applied twice, and the results are those of a calm run."""

import pytest

from tests.faults.trial import assert_undisturbed, calm_run, run_on_cluster, run_on_serve
from tests.faults.workload import Workload

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def workload():
    return Workload(orders=3_000, seed=1)


@pytest.fixture(scope="module")
def calm(workload, tmp_path_factory):
    return calm_run(tmp_path_factory.mktemp("calm"), workload)


def test_the_month_goes_through_every_service_and_runs_into_its_limits(calm):
    assert set(calm.outcomes.values()) >= {"accepted", "over-credit", "over-holdings"}
    assert len(calm.tables["awards"]) > 1_000
    for name in ("import_awards", "forward_commitments", "obligations", "statements", "invoices"):
        assert len(calm.tables[name]) >= 20, name
    assert sum(map(bool, calm.views.values())) >= 30


def test_killing_serve_in_the_middle_of_each_services_work_changes_nothing(
    workload, calm, tmp_path
):
    assert_undisturbed(run_on_serve(tmp_path, workload), calm, workload)


@pytest.mark.kafka
def test_killing_freezing_and_emptying_each_part_changes_nothing(workload, calm, tmp_path):
    assert_undisturbed(run_on_cluster(tmp_path, workload), calm, workload)


def test_the_trial_fails_once_a_safeguard_is_removed(tmp_path):
    def kill_the_gateway(faults):
        return faults[:1]

    with pytest.raises(AssertionError, match="applied twice"):
        run_on_serve(tmp_path, Workload(200, seed=1), kill_the_gateway, without="idempotency-keys")
