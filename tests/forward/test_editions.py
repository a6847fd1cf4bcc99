"""The forward market's settings, suspension, quotas and retirement."""

from random import Random

import pytest

from capmarket_core.messages import forward as m
from capmarket_core.messages.setup import RetireParticipant, SuspendParticipant
from capmarket_core.rules.forward.clock import Ration, ration
from capmarket_core.rules.market import Quotas
from tests.support.forward import PARTICIPANTS, Period, cleared
from tests.support.session import Session, kw
from tests.trading.market import amendment


def market(**definition):
    return Session(PARTICIPANTS, partitions=1, **definition)


def overshoot(period):
    """140 MW at $300, then 60 MW at $150, for an obligation of 100 MW."""
    period.start(A=70, B=70).round(1, 300, A=70, B=70)
    period.round(2, 150, A=50, B=10)
    return period.commitments


@pytest.mark.parametrize(
    ("edition", "chosen", "commitments"),
    [
        (1, {}, {"A": 70, "B": 70}),
        (2, {}, {"A": 60, "B": 40}),
        (1, {"overshoot": "ration"}, {"A": 60, "B": 40}),
        (2, {"overshoot": "accept"}, {"A": 70, "B": 70}),
    ],
)
def test_a_rationed_clock_buys_the_obligation_at_the_price_before(edition, chosen, commitments):
    period = Period(market(edition=edition), **chosen)
    assert overshoot(period) == commitments
    assert period.summary["clearing_price"] == 300


def test_a_rationed_commitment_keeps_what_it_was_worked_from():
    period = Period(overshoot="ration")
    overshoot(period)
    first, _ = period.session.events("forward", m.ForwardCommitmentChanged)
    assert first.ration == Ration(kw(50), kw(20), kw(80), kw(40), kw(10))


def test_a_round_within_the_bandwidth_is_not_rationed():
    period = Period(overshoot="ration", bandwidth_kw=kw(5)).start(A=70, B=70)
    period.round(1, 300, A=70, B=70)
    period.round(2, 150, A=50, B=45)
    assert period.commitments == {"A": 50, "B": 45}


def test_rations_add_up_and_lie_between_each_suppliers_two_offers():
    random = Random(1)
    for _ in range(300):
        before = {who: random.randint(2, 50) for who in "ABCDE"}
        after = {who: random.randint(0, kw - (who == "A") * 2) for who, kw in before.items()}
        obligation = random.randint(sum(after.values()) + 1, sum(before.values()) - 1)
        rations = ration(obligation, before, after)
        assert sum(each.committed_kw for each in rations.values()) == obligation
        assert all(after[who] <= rations[who].committed_kw <= before[who] for who in before)


def test_a_period_keeps_the_settings_that_it_opened_with():
    session = market()
    earlier = Period(session, "earlier")
    session.do(amendment(session, "2026-01", edition=2))
    assert overshoot(earlier) == {"A": 70, "B": 70}
    assert overshoot(Period(session, "later")) == {"A": 60, "B": 40}


def test_coverage_is_offered_only_from_what_was_demonstrated_beyond_a_commitment():
    period = cleared(market(edition=2))
    period.demonstrate(A=75, B=0, C=4)
    period.do(m.OpenForwardAuction, auction="coverage")
    for who, mw, id, reason in (
        ("B", 1, "1", "over-holdings"),
        ("V", 1, "1", "over-holdings"),
        ("C", 4, "1", None),
        ("A", 10, "1", None),
        ("A", 6, "2", "over-holdings"),
    ):
        assert period.order("coverage", who, "sell", mw, 1, id) == reason
    period.do(m.WithdrawForwardOrder, participant="A", auction="coverage", order="1")
    assert period.order("coverage", "A", "sell", 15, 1) is None


def test_a_suspended_supplier_can_leave_the_clock_but_start_nothing():
    period = Period().start(A=80, B=70, C=30)
    period.round(1, 60, A=80, B=70)
    period.session.do(SuspendParticipant(participant="A", reason="default"))
    period.call(2, 50)
    assert [period.offer(2, "A", mw) for mw in (30, 31)] == [None, "suspended"]
    period.do(m.CloseForwardRound, round=2)
    period.do(m.OpenForwardAuction, auction="reconfiguration-1")
    assert period.order("reconfiguration-1", "A", "buy", 1, 1) == "suspended"
    trade = {"trade": "t", "kw": 1}
    assert (
        period.send(m.ProposeForwardTrade, participant="A", counterparty="C", **trade)
        == "suspended"
    )
    period.do(m.ProposeForwardTrade, participant="B", counterparty="A", **trade)
    assert (
        period.send(m.ConfirmForwardTrade, participant="A", proposer="B", trade="t") == "suspended"
    )


def test_a_suspended_proposers_deal_cannot_be_confirmed():
    period = cleared()
    period.do(m.ProposeForwardTrade, participant="A", counterparty="C", trade="t", kw=1)
    period.session.do(SuspendParticipant(participant="A", reason="default"))
    confirm = {"proposer": "A", "trade": "t"}
    reasons = [period.send(m.ConfirmForwardTrade, participant=who, **confirm) for who in "CB"]
    assert reasons == ["suspended", "unknown-bilateral"]


def test_quotas_count_open_orders_and_open_proposals():
    period = cleared(market(quotas=Quotas(open_orders=1, open_proposals=1)))
    period.do(m.OpenForwardAuction, auction="reconfiguration-1")
    orders = ("buy", "1"), ("sell", "2"), ("buy", "3")
    reasons = [period.order("reconfiguration-1", "A", side, 1, 1, id) for side, id in orders]
    assert reasons == [None, None, "over-quota"]
    deal = {"participant": "A", "counterparty": "C", "kw": 1}
    period.do(m.ProposeForwardTrade, trade="t", **deal)
    assert (
        period.send(m.ProposeForwardContract, contract="c", price_cents=1, **deal) == "over-quota"
    )
    period.do(m.ConfirmForwardTrade, participant="C", proposer="A", trade="t")
    period.do(m.ProposeForwardContract, contract="c", price_cents=1, **deal)


def test_a_participant_with_a_stake_in_an_open_period_cannot_be_retired():
    period = cleared()
    period.do(
        m.ProposeForwardContract,
        participant="A",
        contract="c",
        counterparty="F",
        kw=1,
        price_cents=1,
    )
    period.do(m.ConfirmForwardContract, participant="F", contract="c", proposer="A")
    period.set_loads(V=100)
    for who in "ACFV":
        refusal = period.session.refusal(RetireParticipant(participant=who, reason="left"))
        assert "forward period P" in refusal.message
    period.session.do(RetireParticipant(participant="W", reason="left"))
    period.demonstrate(A=60, B=40)
    period.settle()
    period.session.do(RetireParticipant(participant="F", reason="left"))
