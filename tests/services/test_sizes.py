"""Quotas on bids, and results that are too long for one message."""

import pytest

from capmarket_core.messages.credit import BidsSettled, StandingsChanged
from capmarket_core.messages.results import AwardsDelivered
from capmarket_core.messages.setup import Load, SetLoads, SetUcap, Ucap
from capmarket_core.messages.trading import WithdrawOrder
from capmarket_core.rules.market import Quotas
from capmarket_settlement import parts, requirements
from tests.support.session import JUNE, MONTHLY, MONTHLY_OPENS, Session, june_market, order

LSES = [f"LSE-{number}" for number in range(12)]


def loads(months, names=LSES):
    return SetLoads(
        months=months, loads=tuple(Load(participant=n, zone="NYC", peak_kw=9) for n in names)
    )


def test_a_bid_beyond_the_quota_is_refused_until_one_is_withdrawn():
    session = june_market(quotas=Quotas(open_orders=2))
    session.advance(MONTHLY_OPENS)
    bids = [order("LSE", MONTHLY, "buy", 1, 0, id=name) for name in "abc"]
    assert [session.reason(bid) for bid in bids] == [None, None, "over-quota"]
    session.do(WithdrawOrder(participant="LSE", auction=MONTHLY, order="a"), bids[2])


def busy_month(edition):
    session = june_market(*LSES, edition=edition, partitions=2)
    units = tuple(Ucap(months=JUNE, resource=name, zone="NYC", ucap_kw=1000) for name in LSES)
    session.do(loads(JUNE), SetUcap(participant="GEN", resources=units))
    session.advance(MONTHLY_OPENS)
    for name in LSES:
        session.do(order("GEN", MONTHLY, "sell", 1, 2, id=name, resource=name))
        session.do(order(name, MONTHLY, "buy", 1, 3))
    session.advance("2025-05-23 09:00")
    return session


@pytest.mark.parametrize("edition", [1, 2])
def test_a_result_sent_in_parts_has_the_effect_of_one_sent_whole(monkeypatch, edition):
    whole = busy_month(edition)
    monkeypatch.setattr(parts, "NAMES_PER_MESSAGE", 3)
    cut = busy_month(edition)
    for service, kind in (
        ("credit", StandingsChanged),
        ("credit", BidsSettled),
        ("intake", AwardsDelivered),
    ):
        assert len(cut.events(service, kind)) > 2 * len(whole.events(service, kind))
    assert cut.state("credit") == whole.state("credit")
    assert cut.state("intake") == whole.state("intake")
    assert cut.table("exposure").rows == whole.table("exposure").rows


def test_loads_that_would_make_too_large_a_change_are_refused(monkeypatch):
    session = Session(LSES)
    monkeypatch.setattr(requirements, "MAX_LOAD_MONTHS", 24)
    session.do(loads("2025-06..2025-07"))
    assert session.reason(loads("2025-06..2025-08")) == "too-large"
    monkeypatch.setattr(requirements, "MAX_SHARES", 23)
    assert session.reason(loads("2025-08")) == "too-large"
    session.do(loads("2025-08", LSES[1:]))
