import pytest

from capmarket_core.messages import forward as m
from tests.support.forward import cleared
from tests.support.session import at, cents, kw

FIRST = "reconfiguration-1"


@pytest.fixture
def period():
    return cleared()


def propose(period, giver, taker, mw, name="t"):
    fields = {"participant": giver, "counterparty": taker, "trade": name, "kw": kw(mw)}
    return period.send(m.ProposeForwardTrade, **fields)


def confirm(period, giver, taker, name="t"):
    return period.send(m.ConfirmForwardTrade, participant=taker, proposer=giver, trade=name)


def test_a_trade_moves_a_commitment_once_it_is_confirmed_and_only_once(period):
    assert propose(period, "A", "C", 25) is None
    assert period.commitments == {"A": 60, "B": 40}
    assert [confirm(period, "A", "C") for _ in range(2)] == [None, "already-decided"]
    assert period.commitments == {"A": 35, "B": 40, "C": 25}


def test_a_trade_is_limited_by_the_commitment_and_by_the_takers_qualified_mw(period):
    assert propose(period, "A", "C", 60.001) == "over-holdings"
    assert propose(period, "A", "C", 30.001) is None
    assert confirm(period, "A", "C") == "over-holdings"


def test_one_commitment_cannot_be_traded_twice(period):
    assert propose(period, "B", "C", 30, "1") is propose(period, "B", "A", 20, "2") is None
    assert confirm(period, "B", "C", "1") is None
    assert confirm(period, "B", "A", "2") == "over-holdings"


def test_only_the_counterparty_can_confirm_and_never_on_changed_terms(period):
    assert propose(period, "A", "A", 5) == "self-trade"
    assert propose(period, "A", "nobody", 5) == "unknown-participant"
    assert propose(period, "A", "C", 5) is None
    assert confirm(period, "A", "B") == "unknown-bilateral"
    period.do(m.WithdrawForwardTrade, participant="A", trade="t")
    assert propose(period, "A", "C", 30) == "duplicate-id"
    assert confirm(period, "A", "C") == "already-decided"


def test_in_a_reconfiguration_auction_the_buyer_pays_to_shed_and_the_seller_is_paid(period):
    period.do(m.OpenForwardAuction, auction=FIRST)
    assert period.order(FIRST, "A", "buy", 25, 20) is None
    assert period.order(FIRST, "B", "sell", 10, 5) is None
    assert period.order(FIRST, "C", "sell", 30, 12) is None
    period.do(m.CloseForwardAuction, auction=FIRST)
    assert period.summary["reconfiguration_1_price"] == 12
    assert period.commitments == {"A": 35, "B": 50, "C": 15}
    period.demonstrate(A=35, B=50, C=15)
    amounts = period.settle(V=100)
    assert [amounts[who, "reconfiguration"] for who in "ABC"] == [
        25 * 12 * 10,
        -10 * 12 * 10,
        -15 * 12 * 10,
    ]
    assert amounts["C", "forward_payment"] == -15 * 50 * 10


def test_open_orders_count_against_what_may_be_shed_or_taken_on(period):
    period.do(m.OpenForwardAuction, auction=FIRST)
    assert period.order(FIRST, "A", "buy", 50, 20) is None
    assert period.order(FIRST, "A", "buy", 1, 20) == "duplicate-id"
    assert period.order(FIRST, "A", "buy", 10.001, 20, id="2") == "over-holdings"
    assert propose(period, "A", "C", 10.001) == "over-holdings"
    assert period.order(FIRST, "B", "sell", 30, 5) is None
    assert period.order(FIRST, "B", "sell", 0.001, 5, id="2") == "over-holdings"
    period.do(m.WithdrawForwardOrder, participant="B", auction=FIRST, order="1")
    assert period.order(FIRST, "B", "sell", 30, 25, id="2") is None
    period.do(m.CloseForwardAuction, auction=FIRST)
    assert period.commitments == {"A": 60, "B": 40}


def test_auctions_are_held_one_at_a_time_before_demonstration_closes(period):
    assert period.order(FIRST, "A", "buy", 1, 1) == "auction-not-open"
    period.do(m.OpenForwardAuction, auction=FIRST, closes=at("2025-01-03 17:00"))
    assert period.send(m.OpenForwardAuction, auction="reconfiguration-2") == "wrong-stage"
    assert period.send(m.CloseForwardDemonstration) == "wrong-stage"
    period.session.advance("2025-01-03 17:00")
    assert period.order(FIRST, "A", "buy", 1, 1) == "auction-closed"
    period.demonstrate(A=60, B=40)
    assert period.send(m.OpenForwardAuction, auction="reconfiguration-2") == "wrong-stage"
    assert propose(period, "A", "C", 5) == "wrong-stage"


@pytest.mark.parametrize(("price", "seller_pays"), [(45, 5 * 20 * 10), (50, 0), (58, -8 * 20 * 10)])
def test_a_confirmed_contract_pays_the_difference_from_the_clearing_price(
    period, price, seller_pays
):
    terms = {"participant": "A", "counterparty": "V", "kw": kw(20), "price_cents": cents(price)}
    for name in ("confirmed", "withdrawn", "unanswered"):
        period.do(m.ProposeForwardContract, contract=name, **terms)
    period.do(m.ConfirmForwardContract, participant="V", proposer="A", contract="confirmed")
    period.do(m.WithdrawForwardContract, participant="A", contract="withdrawn")
    period.demonstrate(A=60, B=40)
    amounts = period.settle(V=100)
    assert amounts["A", "contract_for_differences"] == seller_pays
    assert amounts["V", "contract_for_differences"] == -seller_pays
