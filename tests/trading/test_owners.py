"""A resource's change of owner."""

import pytest

from capmarket_core.messages.resources import ChangeOwner
from capmarket_core.messages.setup import AdvanceClock
from capmarket_core.rules.market import AreaLimit, ImportLimits
from tests.support.races import Race
from tests.support.session import (
    JUNE,
    MONTHLY,
    MONTHLY_OPENS,
    SPOT_CLOSES,
    SPOT_OPENS,
    at,
    june_market,
    kw,
    order,
    ucap,
)
from tests.trading.market import confirm, external, propose

JULY, AUGUST = "2025-07", "2025-08"
BUYERS = [f"BUYER-{number}" for number in range(6)]


@pytest.fixture
def session():
    session = june_market(*BUYERS, imports=ImportLimits(areas={"PJM": AreaLimit(kw(9))}))
    session.do(ucap("GEN", "city", "NYC", 50, "2025-07..2025-08"))
    return session


def change(to=BUYERS[0], from_month=JUNE, resource="city"):
    return ChangeOwner(
        participant="GEN", resource=resource, to_participant=to, from_month=from_month
    )


def city_mw(session, who):
    """The UCAP of `city` in June, July and August, on which intake and settlement must agree."""
    race, found = Race(session), []
    for month in (JUNE, JULY, AUGUST):
        resource = race.state("intake", who).account(month, who).holdings.resources.get("city")
        if resource is not None:
            assert race.state("settlement").month(month).holdings[who].resources["city"] == resource
        found.append(resource and resource.ucap_kw / 1000)
    return found


def test_unsold_unoffered_mw_move_and_the_rest_stays_with_the_seller(session):
    session.advance(MONTHLY_OPENS)
    session.do(
        order("GEN", MONTHLY, "sell", 20, 1, resource="city"),
        propose(5, month=JULY),
        confirm(month=JULY),
        change(),
    )
    assert (city_mw(session, "GEN"), city_mw(session, BUYERS[0])) == ([20, 5, 0], [30, 45, 50])
    session.do(order(BUYERS[0], MONTHLY, "sell", 30, 1, resource="city"))


def test_earlier_months_stay_and_a_co_owner_adds_to_its_own_part(session):
    session.do(ucap(BUYERS[0], "city", "NYC", 7, AUGUST), change(from_month=JULY))
    assert (city_mw(session, "GEN"), city_mw(session, BUYERS[0])) == ([50, 0, 0], [None, 50, 57])


def test_a_change_that_cannot_be_made_changes_nothing(session):
    session.do(ucap(BUYERS[1], "city", "NYCA", 7, AUGUST), external("GEN", 9))
    for command, reason in (
        (change(to="GEN"), "self-trade"),
        (change(to="NOBODY"), "unknown-participant"),
        (change(resource="citty"), "over-holdings"),
        (change(from_month="2025-09"), "over-holdings"),
        (change(to=BUYERS[1]), "duplicate-id"),
        (change(resource="PJM"), "wrong-zone"),
    ):
        assert session.reason(command) == reason
    session.advance(SPOT_CLOSES)
    assert session.reason(change()) == "auction-closed"
    assert city_mw(session, "GEN") == [50, 50, 50]


def test_the_spot_gate_waits_so_that_the_mw_are_never_in_neither_place(session):
    session.advance(SPOT_OPENS)
    race = Race(session)
    sellers = race.address("intake", "GEN")
    buyer = next(name for name in BUYERS if race.address("intake", name) != sellers)
    key, correction = race.send(change(buyer)), race.send(ucap(buyer, "city", "NYC", 1))
    race.run(but=[sellers])
    race.send(AdvanceClock(to=at(SPOT_CLOSES)))
    race.run(but=[sellers])
    race.run()
    assert (race.outcome(key), race.outcome(correction)) == ("accepted", "change-pending")
    assert session.table("positions").where(participant=buyer).total("disregarded_mw") == 50
