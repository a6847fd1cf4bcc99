"""Intake and imports under amendments: each month follows its own definition."""

from decimal import Decimal

import pytest
from pydantic import ValidationError

from capmarket_core.messages.imports import ImportWithdrawn, WindowAnnounced
from capmarket_core.messages.resources import ResourcesSet, SetUcap, Ucap
from capmarket_core.messages.setup import ScheduleAuction
from capmarket_core.messages.trading import BidReferred, BilateralTraded
from capmarket_core.rules.icap import IcapRating
from capmarket_core.rules.market import AreaLimit, ImportLimits
from capmarket_core.rules.zones import Zone, ZoneTree
from tests.support.races import Race
from tests.support.session import JUNE, MONTHLY_OPENS, june_market, kw, order, ucap
from tests.trading.market import amendment, confirm, external, obligated, propose, request, rights

JULY, BOTH = "2025-07", "2025-06..2025-07"
WITH_VALLEY = ZoneTree((Zone("NYCA"), Zone("G-J", "NYCA", ("ROS",)), Zone("NYC", "G-J")))


def limits(pjm_mw, **more_mw):
    areas = {"PJM": pjm_mw, **more_mw}
    return ImportLimits(areas={name: AreaLimit(kw(mw)) for name, mw in areas.items()})


@pytest.fixture
def session():
    return june_market("A", "B", imports=limits(100))


def test_an_alias_means_in_each_month_what_that_months_zones_say(session):
    session.do(
        amendment(session, JULY, zones=WITH_VALLEY),
        ucap("A", "river", "ROS", 10, BOTH),
        ScheduleAuction(kind="monthly", months=JULY),
    )
    for month in (JUNE, JULY):
        session.do(propose(1, "A", month=month, zone="ROS"), confirm("A", month=month))
    assert [e.parcel.zone for e in session.events("intake", BilateralTraded)] == ["NYCA", "G-J"]
    assert session.reason(propose(1, "A", id="u", zone="G-J")) == "unknown-zone"
    session.advance("2025-06-16 09:00")
    session.do(order("LSE", "monthly-2025-07", "buy", 1, 1, zone="ROS"))
    assert session.events("intake", BidReferred)[0].bid.zone == "G-J"


def test_a_resource_moves_to_a_new_zone_unless_some_of_it_is_sold(session):
    session.do(ucap("A", "river", "ROS", 10, BOTH), ucap("B", "dam", "ROS", 10, BOTH))
    assert session.reason(ucap("A", "river", "NYC", 10, JULY)) == "wrong-zone"
    session.do(
        propose(1, "B", month=JULY, zone="ROS"),
        confirm("B", month=JULY),
        propose(1, "A", month=JULY, resource="river"),
        amendment(session, JULY, zones=WITH_VALLEY),
        ucap("A", "river", "ROS", 10, BOTH),
    )
    assert Race(session).state("settlement").month(JULY).holdings["A"].owned_kw == {"G-J": kw(10)}
    assert session.reason(confirm("A", month=JULY)) == "wrong-zone"
    assert session.reason(ucap("B", "dam", "ROS", 10, BOTH)) == "below-committed"


def test_an_area_exists_only_from_the_month_that_adds_it(session):
    session.do(amendment(session, JULY, imports=limits(100, NE=10)), external("A", 9, "NE", JULY))
    assert session.reason(request("A", 1, "NE", months=BOTH)) == "unknown-area"
    session.do(request("A", 1, "NE", months=JULY))


def test_a_lower_limit_opens_a_window_for_the_requests_that_it_crowds(session):
    session.do(external("A", 90, months=BOTH), request("A", 90, months=BOTH))
    session.do(amendment(session, JULY, imports=limits(60)))
    assert [each.month for each in session.events("imports", WindowAnnounced)] == [JULY]
    session.advance(MONTHLY_OPENS)
    assert (obligated(session), rights(session, "A")) == ({"A": 60}, {"r@PJM": 90})


def test_an_amendment_that_takes_away_awarded_room_is_refused_naming_the_right(session):
    session.do(external("A", 120, months=JULY), request("A", 120, id="summer", months=JULY))
    session.advance(MONTHLY_OPENS)
    refusal = session.refusal(amendment(session, JULY, imports=limits(99)))
    assert refusal.reason == "in-use"
    assert "A's right summer to 100 MW from PJM" in refusal.message


def test_a_request_that_crosses_the_removal_of_its_area_is_withdrawn(session):
    race = Race(session)
    race.send(external("A", 5, months=JULY))
    race.run(but=[race.address("settlement"), race.address("imports")])
    race.send(request("A", 5, months=JULY))
    race.send(amendment(session, JULY, imports=ImportLimits()))
    race.run(but=[race.address("imports")])
    race.run()
    assert [each.month for each in session.events("imports", ImportWithdrawn)] == [JULY]


def test_a_rating_in_icap_terms_is_journalled_under_each_of_the_resources_zones(session):
    rating = IcapRating(kw(110), kw(100), Decimal("0.9"), Decimal("0.05"))
    row = {"months": BOTH, "resource": "river", "zone": "ROS", "icap": rating}
    with pytest.raises(ValidationError, match="give 85500 kW"):
        Ucap(ucap_kw=kw(100), **row)
    session.do(
        amendment(session, JULY, zones=WITH_VALLEY),
        SetUcap(participant="A", resources=(Ucap(ucap_kw=85_500, **row),)),
    )
    (event,) = (e for e in session.events("settlement", ResourcesSet) if e.participant == "A")
    assert event.icap == {JUNE: {"river": rating}, JULY: {"river": rating}}
