"""A few seeds of the simulator, and proof that it reaches far, replays exactly and can fail."""

import os
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

from tests.simulator.simulation import simulate

pytestmark = pytest.mark.slow

SEEDS = range(20)
MUST_HAPPEN = (
    "strip auctions with awards",
    "monthly auctions with awards",
    "spot auctions with awards",
    "supplemental auctions with awards",
    "auctions cancelled",
    "gates moved",
    "commands repeated",
    "crashes",
    "failed commits",
    "starts from a snapshot",
    "halts repaired",
    "commands that waited in the gateway",
    "changes to invoices",
    "payment movements",
    "payment movements reversed",
    "collateral_draw movements",
    "payout movements",
    "write-offs",
    "write-offs reversed",
    "provisional rights returned",
    "settlement: load-shifted",
    "credit: margin-call-lapsed",
    "refused: suspended",
    "transfers approved",
    "transfers lapsed",
    "intake: bilateral-traded",
    "intake: order-withdrawn",
    "credit: order-withdrawn",
    "credit: margin-call-raised",
    "credit: margin-call-cured",
    "credit: payment-recorded",
    "imports: import-opted-in",
    "imports: window-closed",
    "settlement: imports-offered",
    "settlement: price-caps-set",
    "forward: forward-lines-posted",
    "refused: auction-closed",
    "refused: below-committed",
    "refused: margin-call",
    "refused: no-room",
    "refused: over-credit",
    "refused: over-holdings",
)


@pytest.fixture(scope="module")
def results():
    return [simulate(seed) for seed in SEEDS]


def run(*arguments, hash_seed=0):
    return subprocess.run(
        [sys.executable, "-m", "tests.simulator", *arguments],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"PYTHONHASHSEED": str(hash_seed)},
        capture_output=True,
        text=True,
    )


def test_every_invariant_holds(results):
    failures = [
        f"python -m tests.simulator --seed {result.seed}\n{result.detail}"
        for result in results
        if result.invariant
    ]
    assert not failures, "\n".join(failures)


def test_the_seeds_reach_the_events_that_matter(results):
    counts = sum((result.counts for result in results), Counter())
    assert [name for name in MUST_HAPPEN if not counts[name]] == []
    assert counts["commands accepted"] > counts["commands"] / 2


def test_a_seed_replays_byte_for_byte_in_another_process(results):
    result = max(results, key=lambda each: each.counts["crashes"])
    replay = run("--seed", str(result.seed), hash_seed=1)
    assert f"journal digest {result.digest}" in replay.stdout, replay.stderr


@pytest.mark.parametrize(
    ("safeguard", "invariant"),
    [
        ("duplicate-check", "one-outcome"),
        ("gate-barrier", "book-complete"),
        ("hold-release", "exposure-true"),
        ("cash-limit", "payout-within-cash"),
        ("billing-of-lines", "invoiced-once"),
        ("spot-debt", "exposure-true"),
        ("sold-rights-stay", "no-kw-sold-twice"),
    ],
)
def test_removing_a_safeguard_is_caught(safeguard, invariant):
    assert any(simulate(seed, safeguard).invariant == invariant for seed in SEEDS)


def test_a_failure_prints_the_command_that_replays_it():
    failed = run("--seeds", "2", "--start", "5", "--jobs", "1", "--without", "duplicate-check")
    assert failed.returncode == 1
    failure, advice = failed.stdout.splitlines()[:2]
    replay = run(*advice.removeprefix("  replay: python -m tests.simulator ").split())
    assert replay.returncode == 1
    assert failure in replay.stdout.splitlines()
