"""Rights that a later request can still catch in a window."""

from random import Random

import pytest

from capmarket_core.messages.imports import (
    AnswerTransfer,
    DecideTransfer,
    OptInImport,
    TransferEnded,
    TransferRight,
    WithdrawImport,
)
from capmarket_core.messages.setup import AdvanceClock
from capmarket_core.messages.trading import WithdrawOrder
from capmarket_core.rules.market import AreaLimit, ImportLimits
from tests.support.races import Race
from tests.support.session import (
    JUNE,
    MONTHLY,
    MONTHLY_CLOSES,
    MONTHLY_OPENS,
    SPOT,
    SPOT_CLOSES,
    SPOT_OPENS,
    at,
    june_market,
    kw,
    order,
)
from tests.trading.market import confirm, external, obligated, propose, request, rights

LIMITS = ImportLimits(kw(150), {"PJM": AreaLimit(kw(100)), "NE": AreaLimit(kw(50))})
PROVISIONAL = "r@PJM/provisional"
TRANSFER = TransferRight(
    participant="EARLY", transfer="t", request="r", month=JUNE, to_participant="B"
)


def granted(edition=2):
    """EARLY was granted all 100 MW from PJM when the monthly auction opened."""
    session = june_market("EARLY", "LATE", "B", imports=LIMITS, edition=edition)
    names = "EARLY", "LATE", "B"
    session.do(*(external(who, 100, area) for who in names for area in LIMITS.areas))
    session.do(request("EARLY", 100))
    session.advance(MONTHLY_OPENS)
    return session


@pytest.fixture
def session():
    return granted()


def offer(mw, auction=MONTHLY, price=1, id="1", who="EARLY"):
    return order(who, auction, "sell", mw, price, id=id, resource="PJM")


def sale(mw, id="t"):
    return propose(mw, "EARLY", id=id, resource="PJM"), confirm("EARLY", id=id)


def test_with_final_rights_the_late_comer_finds_no_room():
    assert granted(edition=1).reason(request("LATE", 100)) == "no-room"


def test_sold_mw_stay_and_the_rest_is_scaled_with_the_late_request(session):
    session.do(*sale(40), request("LATE", 90))
    session.advance(SPOT_OPENS)
    assert rights(session, "EARLY") == {PROVISIONAL: 40, "r@PJM": 24}
    assert rights(session, "LATE") == {"r@PJM": 36}
    assert session.reason(offer(1, SPOT)) == "obligated-import"
    session.advance(SPOT_CLOSES)
    assert session.table("awards").where(auction="spot").total("mw") == 60


def test_caught_mw_cannot_be_sold_offered_or_transferred_while_the_window_is_open(session):
    proposal, confirmation = sale(1)
    session.do(proposal, request("LATE", 1))
    refusal = session.refusal(offer(1))
    assert (refusal.reason, "window" in refusal.message) == ("over-holdings", True)
    assert session.reason(confirmation) == "over-holdings"
    assert session.reason(TRANSFER) == "unknown-request"


def test_mw_on_offer_at_the_announcement_stay_even_if_the_offer_is_then_withdrawn(session):
    session.do(offer(70), request("LATE", 30))
    session.do(WithdrawOrder(participant="EARLY", auction=MONTHLY, order="1"), *sale(5))
    assert session.reason(TRANSFER) == "change-pending"
    session.advance(SPOT_OPENS)
    assert rights(session, "EARLY") == {PROVISIONAL: 70, "r@PJM": 15}


def test_there_is_no_room_while_all_is_on_offer_and_room_again_if_it_does_not_sell(session):
    session.do(offer(100))
    assert session.reason(request("LATE", 100)) == "no-room"
    session.advance(MONTHLY_CLOSES)
    session.do(request("LATE", 100))
    session.advance(SPOT_OPENS)
    assert obligated(session) == {"EARLY": 50, "LATE": 50}


def test_a_holder_can_withdraw_rather_than_be_obligated(session):
    session.do(*sale(10), request("LATE", 100), WithdrawImport(participant="EARLY", request="r"))
    assert session.reason(WithdrawImport(participant="EARLY", request="r")) == "already-decided"
    session.advance(SPOT_OPENS)
    assert obligated(session) == {"LATE": 90}


def test_a_holder_can_give_up_its_unsold_mw_with_no_window_open(session):
    session.do(*sale(10), WithdrawImport(participant="EARLY", request="r"), request("LATE", 90))
    session.advance(SPOT_OPENS)
    assert rights(session, "EARLY") == {PROVISIONAL: 10}
    assert rights(session, "LATE") == {PROVISIONAL: 90}


@pytest.mark.parametrize("opts_in", [False, True])
def test_a_window_for_another_area_catches_a_right_only_if_it_opts_in(session, opts_in):
    session.do(request("LATE", 60, "NE"))
    if opts_in:
        session.do(OptInImport(participant="EARLY", request="r"))
    session.advance(SPOT_OPENS)
    assert rights(session, "EARLY") == {"r@PJM" if opts_in else PROVISIONAL: 100}


def test_a_pending_transfer_does_not_hide_a_right_from_a_window(session):
    session.do(TRANSFER, request("LATE", 100))
    assert [each.status for each in session.events("imports", TransferEnded)] == ["lapsed"]
    session.advance(SPOT_OPENS)
    assert obligated(session) == {"EARLY": 50, "LATE": 50}


def test_nor_does_a_transfer_that_crosses_the_announcement(session):
    race = Race(session)
    race.send(request("LATE", 100))
    key = race.send(TRANSFER)
    race.run()
    assert race.outcome(key) == "change-pending"
    session.advance(SPOT_OPENS)
    assert obligated(session) == {"EARLY": 50, "LATE": 50}


def test_a_transferred_right_stays_provisional(session):
    ids = {"transfer": "t", "month": JUNE}
    session.do(
        TRANSFER,
        AnswerTransfer(participant="B", sender="EARLY", accept=True, **ids),
        DecideTransfer(participant="EARLY", approve=True, **ids),
        request("LATE", 100),
    )
    session.advance(SPOT_OPENS)
    assert obligated(session) == {"B": 50, "LATE": 50}


def test_a_sale_that_crosses_the_announcement_counts_as_awarded(session):
    proposal, confirmation = sale(80)
    session.do(proposal)
    race = Race(session)
    sold, asked = race.send(confirmation), race.send(request("LATE", 20))
    race.run(but=[race.address("intake", "EARLY")])
    assert (race.outcome(asked), race.outcome(sold)) == ("accepted", None)
    race.run()
    assert race.outcome(sold) == "accepted"
    session.advance(SPOT_OPENS)
    assert obligated(session) == {"EARLY": 10, "LATE": 10}


def test_a_window_that_closes_before_intake_answers_leaves_the_right_as_it_was(session):
    race = Race(session)
    stalled = [race.address("intake", "EARLY")]
    race.send(request("LATE", 100))
    race.run(but=stalled)
    race.send(AdvanceClock(to=at("2025-05-20 09:00")))
    race.run(but=stalled)
    race.run()
    assert obligated(session) == {"LATE": 0}
    assert rights(session, "EARLY") == {PROVISIONAL: 100}


@pytest.mark.parametrize("seed", range(12))
def test_in_any_order_of_delivery_sales_never_take_more_than_the_room(session, seed):
    random, race, names = Random(seed), Race(session), ("EARLY", "LATE", "B")
    times = [MONTHLY_CLOSES, "2025-05-20 17:00", SPOT_OPENS, "2025-05-27 16:00", SPOT_CLOSES]

    def commands(id):
        who, mw = random.choice(("EARLY", *names)), random.randint(1, 30)
        auction, ids = random.choice((MONTHLY, SPOT)), {"transfer": id, "month": JUNE}
        return random.choice(
            [
                [request(who, mw, id=random.choice("rst"))],
                [offer(mw, auction, 0, random.choice("12"), who)],
                [WithdrawOrder(participant=who, auction=auction, order=random.choice("12"))],
                [propose(mw, who, id=id, resource="PJM"), confirm(who, id=id)],
                [WithdrawImport(participant=who, request=random.choice("stu"))],
                [
                    TransferRight(
                        participant=who, request="r", kw=kw(mw), to_participant="B", **ids
                    ),
                    AnswerTransfer(participant="B", sender=who, accept=True, **ids),
                    DecideTransfer(participant=who, approve=True, **ids),
                ],
            ]
        )

    def step():
        """Intake's copies of the rights are all that can be sold, so they must fit at all times."""
        busy = race.step(random)
        accounts = [race.state("intake", who).account(JUNE, who) for who in names]
        sellable = (each.area("PJM").held_kw - sum(each.reserved_kw.values()) for each in accounts)
        assert sum(sellable) <= kw(100)
        assert all(free_kw >= 0 for each in accounts for free_kw in each.free_kw.values())
        return busy

    for stage, time in enumerate(times):
        batch = [each for number in range(6) for each in commands(f"{stage}-{number}")]
        for command in (*batch, AdvanceClock(to=at(time))):
            race.send(command)
            for _ in range(random.randint(0, 12)):
                step()
    while step():
        pass
    assert round(sum(mw for who in names for mw in rights(session, who).values()), 3) <= 100
    assert len(session.table("prices").where(auction="spot")) == 2
