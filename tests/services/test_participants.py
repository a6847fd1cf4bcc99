"""Admitting, suspending and retiring participants."""

from random import Random

import pytest

from capmarket_core.messages.credit import PostCollateral, WithdrawCollateral
from capmarket_core.messages.setup import (
    ParticipantRetired,
    RegisterParticipants,
    ReinstateParticipant,
    ResourcesShared,
    RetireParticipant,
    SuspendParticipant,
)
from tests.support.billing import INVOICED, PAYOUT, Pool, payment
from tests.support.session import MONTHLY, MONTHLY_OPENS, Session, cents, june_market, order, ucap


def retire(name):
    return RetireParticipant(participant=name, reason="left the market")


@pytest.mark.parametrize(
    "name", ["acme power", "AcmePower", "Acme\u200b Power", "Acme\xa0Power", "(Operator)"]
)
def test_a_name_that_looks_like_another_is_refused_unless_it_is_meant(name):
    session = Session(["Acme Power"])
    refusal = session.refusal(RegisterParticipants(participants=("Zed", name)))
    assert (refusal.reason, repr(name) in refusal.message) == ("similar-name", True)
    session.do(RegisterParticipants(participants=(name,), allow_similar=True))


def test_one_unit_under_two_owners_draws_one_warning():
    session = june_market()
    session.do(
        ucap("LSE", "city", "NYC", 5), ucap("LSE", "city", "NYC", 6), ucap("LSE", "own", "NYC", 1)
    )
    (warning,) = session.events("settlement", ResourcesShared)
    assert [(each.resource, each.other_owner) for each in warning.shared] == [("city", "GEN")]


def test_a_suspended_participant_places_no_orders_and_its_load_is_still_billed():
    pool = Pool()
    suspend = SuspendParticipant(participant="GOOD", reason="default")
    reinstate = ReinstateParticipant(participant="GOOD", reason="paid")
    assert [pool.reason(each) for each in (reinstate, suspend, suspend)] == [
        "not-suspended",
        None,
        "suspended",
    ]
    pool.advance(MONTHLY_OPENS)
    bid = order("GOOD", MONTHLY, "buy", 1, 1)
    assert pool.reason(bid) == "suspended"
    pool.do(reinstate, bid, suspend)
    assert pool.clear_june().balance("GOOD").debt_cents == cents(330_000)


def test_a_participant_is_retired_only_when_it_holds_and_owes_nothing():
    pool = Pool().clear_june()
    assert pool.refusal(retire("GOOD")).message == (
        "GOOD still has $2,000,000.00 of collateral; load in 2025-06; "
        "lines of 2025-06 that are not yet invoiced"
    )
    assert "capacity in 2025-06" in pool.refusal(retire("ASH")).message
    pool.advance(INVOICED)
    assert "the open invoice INV-000004" in pool.refusal(retire("GOOD")).message
    pool.do(
        payment("GOOD", 330_000),
        WithdrawCollateral(participant="GOOD", amount_cents=cents(2_000_000)),
    )
    assert "a share in any loss" in pool.refusal(retire("GOOD")).message
    pool.do(payment("BROKE", 220_000))
    pool.advance(PAYOUT)
    pool.do(retire("GOOD"), retire("ASH"))
    post = PostCollateral(participant="GOOD", amount_cents=1)
    assert pool.reason(post) == pool.reason(retire("GOOD")) == "unknown-participant"
    pool.do(RegisterParticipants(participants=("GOOD",)), post)


@pytest.mark.parametrize("seed", range(8))
def test_a_retirement_and_a_command_that_races_it_never_both_succeed(seed):
    session = june_market("NEW", shuffle=Random(seed))
    session.advance(MONTHLY_OPENS)
    racers = [PostCollateral(participant="NEW", amount_cents=1), order("NEW", MONTHLY, "buy", 1, 0)]
    outcomes = session.sandbox.play([retire("NEW"), racers[seed % 2]])
    assert outcomes.count(None) == 1
    assert len(session.events("settlement", ParticipantRetired)) == (outcomes[0] is None)
