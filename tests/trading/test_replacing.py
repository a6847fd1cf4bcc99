"""Replacing all of one's orders in an auction."""

import pytest

from capmarket_core.messages.credit import PostCollateral
from capmarket_core.messages.setup import AdvanceClock, CancelAuction
from capmarket_core.messages.trading import GateHeld, OfferAccepted
from capmarket_core.rules.holdings import Tally
from capmarket_core.rules.market import AreaLimit, ImportLimits
from tests.support.races import Race
from tests.support.session import (
    JUNE,
    MONTHLY,
    MONTHLY_CLOSES,
    MONTHLY_OPENS,
    at,
    cents,
    june_market,
    kw,
    order,
)
from tests.trading.market import book, confirm, external, propose, replacement, request, terms

OLD = {("sell", "a"): 30, ("sell", "b"): 20, ("buy", "c"): 10}


@pytest.fixture
def session():
    """GEN offers all its 50 MW in NYC, and its bid holds $10,000 of its $15,000."""
    limits = ImportLimits(kw(20), {"PJM": AreaLimit(kw(20))})
    session = june_market(credit_enforced=True, imports=limits)
    session.do(external("GEN", 20), request("GEN", 5), request("GEN", 7, id="s"))
    session.advance(MONTHLY_OPENS)
    session.do(
        PostCollateral(participant="GEN", amount_cents=cents(15_000)),
        PostCollateral(participant="LSE", amount_cents=cents(1_000_000)),
        order("GEN", MONTHLY, "sell", 30, 3, id="a", zone="NYC"),
        order("GEN", MONTHLY, "sell", 20, "0.40", id="b", zone="NYC"),
        order("GEN", MONTHLY, "buy", 10, 1, id="c"),
    )
    return session


def test_new_orders_may_use_all_the_capacity_and_credit_of_the_old_ones(session):
    new = terms("b", "sell", 45, 4, zone="NYC"), terms("d", "sell", "rest", 5, zone="NYC")
    session.do(replacement("GEN", *new, terms("e", "buy", 15, 1)))
    assert book(session, "GEN") == {("sell", "b"): 45, ("sell", "d"): 5, ("buy", "e"): 15}


def test_an_id_may_change_sides(session):
    session.do(replacement("GEN", terms("a", "buy", 1, 1), terms("c", "sell", 2, 1, zone="NYC")))
    assert book(session, "GEN") == {("buy", "a"): 1, ("sell", "c"): 2}


def test_no_orders_withdraws_them_all(session):
    session.do(replacement("GEN"))
    assert book(session, "GEN") == {}
    session.do(order("GEN", MONTHLY, "sell", 50, 1, id="c", zone="NYC"))


def test_an_unchanged_offer_is_left_alone(session):
    session.do(replacement("GEN", terms("a", "sell", 30, 3, zone="NYC")))
    assert book(session, "GEN") == {("sell", "a"): 30}
    assert len(session.events("intake", OfferAccepted)) == 2


def test_imports_draw_on_the_rights_that_the_old_offers_had(session):
    session.do(order("GEN", MONTHLY, "sell", 6, 1, id="i", resource="PJM"))
    new = terms("j", "sell", 4, 1, resource="PJM"), terms("k", "sell", "rest", 1, resource="PJM")
    session.do(replacement("GEN", *new))
    *_, first, second = (each.offer for each in session.events("intake", OfferAccepted))
    assert [(draw.right, draw.kw) for draw in first.draws + second.draws] == [
        ("r@PJM", 4000),
        ("r@PJM", 1000),
        ("s@PJM", 7000),
    ]


@pytest.mark.parametrize("check_only", [False, True])
@pytest.mark.parametrize(
    ("last", "reason"),
    [
        (terms("z", "sell", 11, 1, zone="NYC"), "over-holdings"),
        (terms("z", "buy", 1, 1, zone="Mars"), "unknown-zone"),
        (terms("z", "buy", 16, 1), "over-credit"),
        (terms("y", "buy", 1, 1), "duplicate-id"),
    ],
)
def test_one_bad_order_changes_nothing(session, last, reason, check_only):
    good = terms("x", "sell", 80, 1, zone="NYCA"), terms("y", "sell", 40, 1, zone="NYC")
    refusal = session.refusal(replacement("GEN", *good, last, check_only=check_only))
    assert refusal.reason == reason
    assert reason == "over-credit" or refusal.message.startswith(f"order {last.order}: ")
    assert book(session, "GEN") == OLD
    session.do(order("GEN", MONTHLY, "sell", 80, 1, id="x", zone="NYCA"))


def test_a_check_that_passes_changes_nothing(session):
    new = terms("x", "sell", 1, 1, zone="NYC"), terms("y", "buy", 15, 1)
    session.do(replacement("GEN", *new, check_only=True))
    assert book(session, "GEN") == OLD


def test_while_credit_decides_neither_the_old_nor_the_new_mw_can_be_sold_elsewhere(session):
    session.do(propose(1), propose(1, id="u", zone="NYCA"))
    race = Race(session)
    key = race.send(replacement("GEN", terms("x", "sell", 80, 1, zone="NYCA")))
    others = confirm(), confirm(id="u"), order("GEN", MONTHLY, "buy", 1, 1)
    keys = [race.send(command) for command in others]
    race.run(but=[race.address("credit", "GEN")])
    assert list(map(race.outcome, keys)) == ["over-holdings", "over-holdings", "change-pending"]
    race.run()
    assert race.outcome(key) == "accepted"
    session.do(confirm())


@pytest.mark.parametrize(
    ("bid_mw", "outcome", "sold"), [(1, "accepted", 7), (99, "over-credit", 50)]
)
def test_the_gate_waits_for_a_replacement_that_came_in_time(session, bid_mw, outcome, sold):
    session.do(order("LSE", MONTHLY, "buy", 60, 9))
    race = Race(session)
    new = terms("x", "sell", 7, 2, zone="NYC"), terms("y", "buy", bid_mw, 1)
    key = race.send(replacement("GEN", *new))
    race.send(AdvanceClock(to=at(MONTHLY_CLOSES)))
    race.run(but=[race.address("credit", "GEN")])
    assert len(session.events("intake", GateHeld)) == 1
    race.run()
    assert race.outcome(key) == outcome
    assert session.table("awards").where(participant="GEN").total("mw") == sold


def test_a_cancellation_that_crosses_a_replacement_frees_everything(session):
    race = Race(session)
    key = race.send(replacement("GEN", terms("x", "sell", 80, 1, zone="NYCA")))
    race.send(CancelAuction(auction=MONTHLY, reason="storm"))
    race.run(but=[race.address("credit", "GEN")])
    race.run()
    assert race.outcome(key) == "auction-cancelled"
    intake = race.state("intake", "GEN")
    assert (intake.account(JUNE, "GEN").offered, intake.books) == (Tally(), {})
