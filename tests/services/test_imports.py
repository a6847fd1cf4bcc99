"""Import requests, windows, selling on rights, and transfers."""

import pytest

from capmarket_core.messages.imports import (
    DecideTransfer,
    OptInImport,
    RequestImport,
    TransferRight,
    WindowAnnounced,
    WithdrawImport,
)
from capmarket_core.messages.setup import SetExternalCapacity
from capmarket_core.rules.market import AreaLimit, ImportLimits
from tests.support.session import (
    JUNE,
    MONTHLY,
    MONTHLY_OPENS,
    SPOT,
    SPOT_CLOSES,
    SPOT_OPENS,
    at,
    june_market,
    kw,
    order,
    ucap,
)

AREAS = {"PJM": AreaLimit(kw(30), kw(10)), "NE": AreaLimit(kw(25)), "Full": AreaLimit(kw(5), kw(5))}
LIMITS = ImportLimits(kw(60), AREAS, {"2025-05..2025-10": at("2025-02-03 08:00")})


def request(name, area, mw, who="A"):
    return RequestImport(participant=who, request=name, area=area, months=JUNE, kw=kw(mw))


def transfer(mw, **to):
    return TransferRight(participant="A", transfer="t", request="r", month=JUNE, kw=kw(mw), **to)


def decide(approve):
    return DecideTransfer(participant="A", transfer="t", month=JUNE, approve=approve)


def rights(session):
    rows = session.table("import_awards")
    return [(row["participant"], row["area"], row["awarded_mw"], row["status"]) for row in rows]


@pytest.fixture
def session():
    session = june_market("A", "B", imports=LIMITS)
    session.do(
        *(ucap(who, area, area, 40, kind=SetExternalCapacity) for who in "AB" for area in AREAS)
    )
    assert session.reason(request("r", "PJM", 1)) == "requests-not-open"
    session.advance("2025-02-03 08:00")
    return session


@pytest.fixture
def obligated(session):
    """A holds an obligated right to 20 MW from PJM, and the monthly auction is open."""
    session.do(request("r", "PJM", 25))
    session.advance(MONTHLY_OPENS)
    return session


def test_one_mw_backs_one_request_until_it_is_withdrawn(session):
    session.do(request("r", "PJM", 15))
    assert session.reason(request("s", "PJM", 26)) == "over-backing"
    session.do(WithdrawImport(participant="A", request="r"), request("s", "PJM", 26))


def test_requests_that_cannot_be_met_or_changed_are_refused(session):
    assert session.reason(request("r", "Full", 1)) == "no-room"
    session.do(request("r", "PJM", 20))
    assert session.reason(request("r", "NE", 1)) == "duplicate-id"
    assert session.reason(OptInImport(participant="A", request="r")) == "no-window"
    assert session.reason(WithdrawImport(participant="B", request="r")) == "unknown-request"
    session.advance(MONTHLY_OPENS)
    assert session.reason(WithdrawImport(participant="A", request="r")) == "already-decided"


def test_a_further_area_extends_a_window_and_more_from_a_named_one_does_not(session):
    session.do(request("r", "PJM", 21))
    session.advance("2025-02-04 09:00")
    session.do(request("s", "PJM", 5, who="B"))
    session.advance("2025-02-05 16:59")
    session.do(request("t", "NE", 26))
    assert [(e.areas, e.closes) for e in session.events("imports", WindowAnnounced)] == [
        (("PJM",), at("2025-02-05 17:00")),
        (("NE", "PJM"), at("2025-02-07 17:00")),
    ]


def test_an_uncaught_request_waits_for_an_auction_that_opens_with_no_window_open(session):
    session.do(request("r", "NE", 10))
    session.advance("2025-05-14 09:00")
    session.do(request("s", "PJM", 21, who="B"))
    session.advance("2025-05-22 09:00")
    assert rights(session) == [("A", "NE", 0, "outstanding"), ("B", "PJM", 20, "obligated")]
    session.advance(SPOT_OPENS)
    assert rights(session)[0] == ("A", "NE", 10, "granted")


def test_imports_are_sold_by_resource_up_to_the_right_and_obligated_ones_only_at_zero(obligated):
    for terms, reason in (
        ({"mw": 1, "price": 0, "zone": "NYCA"}, "over-holdings"),
        ({"mw": 21, "price": 0, "resource": "PJM"}, "over-holdings"),
        ({"mw": 1, "price": 0, "resource": "NE"}, "over-holdings"),
        ({"mw": 1, "price": "0.01", "resource": "PJM"}, "obligated-import"),
        ({"mw": 20, "price": 0, "resource": "PJM"}, None),
    ):
        assert obligated.reason(order("A", MONTHLY, "sell", **terms)) == reason


def test_what_is_still_obligated_at_the_spot_gate_is_offered_at_zero_for_its_holder(obligated):
    obligated.do(
        order("A", MONTHLY, "sell", 20, 0, resource="PJM"), order("LSE", MONTHLY, "buy", 6, 1)
    )
    obligated.advance(SPOT_OPENS)
    obligated.do(order("A", SPOT, "sell", 5, 0, resource="PJM"))
    obligated.advance(SPOT_CLOSES)
    sold = obligated.table("awards").where(auction="spot", participant="A", zone="NYCA")
    assert [(row["order"], row["mw"]) for row in sold] == [("1", 5), ("obligated:r@PJM", 9)]


def test_a_granted_right_may_be_priced_and_is_not_offered_for_its_holder(session):
    session.do(request("r", "NE", 10))
    session.advance(SPOT_OPENS)
    session.do(order("A", SPOT, "sell", 4, 7, resource="NE"))
    session.advance(SPOT_CLOSES)
    (position,) = session.table("positions").where(participant="A")
    assert (position["must_offer_mw"], position["disregarded_mw"]) == (4, 6)


def test_only_unsold_unoffered_mw_can_be_transferred_and_they_take_their_obligation(obligated):
    obligated.do(order("A", MONTHLY, "sell", 12, 0, resource="PJM"))
    assert obligated.reason(transfer(9, to_participant="B")) == "over-holdings"
    obligated.do(transfer(8, to_participant="B", to_area="NE"), decide(True))
    assert rights(obligated) == [("A", "PJM", 12, "obligated"), ("B", "NE", 8, "obligated")]
    assert obligated.reason(order("B", MONTHLY, "sell", 8, 1, resource="NE")) == "obligated-import"


def test_mw_awaiting_approval_cannot_be_sold_until_the_transfer_is_declined(obligated):
    obligated.do(transfer(20, to_participant="B"))
    offer = order("A", MONTHLY, "sell", 20, 0, resource="PJM")
    assert obligated.reason(offer) == "over-holdings"
    obligated.do(decide(False), offer)
    assert obligated.reason(decide(True)) == "unknown-transfer"


def test_an_approval_checks_the_rules_again_and_a_refusal_frees_the_mw(obligated):
    obligated.do(
        transfer(20, to_participant="B"), ucap("B", "PJM", "PJM", 19, kind=SetExternalCapacity)
    )
    assert obligated.reason(decide(True)) == "over-backing"
    obligated.do(order("A", MONTHLY, "sell", 20, 0, resource="PJM"))


def test_a_transfer_still_undecided_at_the_spot_gate_lapses(obligated):
    obligated.do(transfer(20, to_participant="B"))
    obligated.advance(SPOT_CLOSES)
    assert obligated.table("awards").where(participant="A").total("mw") == 20
    assert obligated.reason(decide(True)) == "unknown-transfer"


def test_a_move_that_crowds_out_a_request_opens_a_window(obligated):
    obligated.do(request("s", "NE", 20, who="B"), transfer(10, to_area="NE"), decide(True))
    obligated.advance(SPOT_OPENS)
    assert rights(obligated)[-1] == ("B", "NE", 15, "obligated")


def test_external_capacity_cannot_fall_below_what_it_backs(obligated):
    lower = ucap("A", "PJM", "PJM", "19.999", kind=SetExternalCapacity)
    assert obligated.reason(lower) == "below-committed"
    obligated.do(ucap("A", "PJM", "PJM", 20, kind=SetExternalCapacity))
    assert obligated.reason(ucap("A", "PJM", "NYC", 20)) == "wrong-zone"
