"""Caps on mitigated owners, through the services."""

from capmarket._results.results import Results
from capmarket_core.messages.setup import Mitigation, ScheduleAuction, SetMitigation
from tests.support.session import JUNE, MONTHLY, MONTHLY_OPENS, at, cents, june_market, order, ucap


def mitigation(annual_cap, months=JUNE):
    """Equal summer and winter MW, so each month's cap is a twelfth of the year's."""
    owner = Mitigation(
        participant="GEN", zone="NYC", summer_kw=1, winter_kw=1, annual_cap_cents=cents(annual_cap)
    )
    return SetMitigation(months=months, owners=(owner,))


def test_an_owner_may_not_offer_above_its_cap_in_that_zone_alone():
    session = june_market()
    session.do(mitigation(48))
    session.advance(MONTHLY_OPENS)
    assert session.reason(order("GEN", MONTHLY, "sell", 1, "4.01", zone="NYC")) == "over-price-cap"
    session.do(order("GEN", MONTHLY, "sell", 1, 4, zone="NYC"))
    session.do(order("GEN", MONTHLY, "sell", 1, 99, zone="NYCA", id="2"))
    assert session.reason(mitigation(12)) == "bad-mitigation"


def test_in_a_month_with_no_shares_the_difference_goes_to_the_buyers_by_mw():
    session, july = june_market("A", "B"), "monthly-2025-07"
    session.do(mitigation(48, "2025-06..2025-07"), ucap("GEN", "city", "NYC", 4, "2025-07"))
    session.do(ScheduleAuction(kind="monthly", months="2025-07", opens=at("2025-01-02 09:00")))
    session.do(order("GEN", july, "sell", 4, 0, zone="NYC"))
    session.do(order("A", july, "buy", 3, 9), order("B", july, "buy", 2, 7))
    session.advance("2025-06-30 00:00")
    lines = session.table("statements").where(month="2025-07")
    assert [(row["participant"], row["item"], row["amount"]) for row in lines] == [
        ("A", "monthly_purchase", 21_000),
        ("A", "price_cap_rebate", -9000),
        ("B", "monthly_purchase", 7000),
        ("B", "price_cap_rebate", -3000),
        ("GEN", "monthly_sale", -16_000),
    ]
    assert [row["price"] for row in session.table("awards").where(participant="GEN")] == [4]


def test_a_cap_that_is_not_below_the_reference_price_draws_a_warning():
    session = june_market()
    session.do(mitigation("239.88"))
    assert Results(session.history).warnings == []
    session.do(mitigation(240))
    assert Results(session.history).warnings == [
        "GEN's cap of $20.00 in NYC is not below the reference price of $20.00 for 2025-06"
    ]
