"""Editions, and amendments of the market's definition."""

from dataclasses import replace
from decimal import Decimal

import pytest

from capmarket_core.messages.credit import RequirementSet
from capmarket_core.messages.imports import RequestImport
from capmarket_core.messages.results import PricesSet
from capmarket_core.messages.setup import (
    CancelAuction,
    Load,
    LoadsSet,
    Mitigation,
    OpenMarket,
    PostponeAuction,
    PriceCapsSet,
    ScheduleAuction,
    SetCurves,
    SetExternalCapacity,
    SetLoads,
    SetMitigation,
    SpotIncomplete,
)
from capmarket_core.rules.calendar import Calendar
from capmarket_core.rules.market import (
    AreaLimit,
    ImportLimits,
    MarketDefinition,
    Quotas,
    RuleSettings,
    edition_changes,
)
from capmarket_core.rules.zones import Zone, ZoneTree
from tests.support.billing import INVOICED, Pool
from tests.support.session import (
    JUNE,
    MONTHLY,
    MONTHLY_CLOSES,
    MONTHLY_OPENS,
    SPOT,
    SPOT_CLOSES,
    SPOT_OPENS,
    Session,
    at,
    curve,
    june_market,
    kw,
    order,
    ucap,
)

THREE_ZONES = ZoneTree((Zone("NYCA"), Zone("G-J", "NYCA", ("ROS",)), Zone("NYC", "G-J")))
BEFORE_2008 = RuleSettings(excess_locality="disregard")


def definitions(session):
    (state,) = session.state("settlement")
    return {month: fact.definition for month, fact in state.market.amendments.items()}


def test_a_setting_that_was_chosen_survives_the_wire_and_a_change_of_edition():
    chosen = MarketDefinition("Pool", rules=RuleSettings(transfer_consent=False), edition=2)
    read = OpenMarket.model_validate_json(OpenMarket(definition=chosen).model_dump_json())
    assert (read.definition.settings.transfer_consent, read.definition.settings.billing) == (
        False,
        "invoices",
    )
    assert (
        len(edition_changes(replace(chosen, edition=1)))
        == len(edition_changes(MarketDefinition("Pool"))) - 1
    )


def test_a_total_import_limit_that_is_left_out_is_the_sum_of_the_areas():
    imports = {"areas": {"PJM": {"limit_kw": 5}, "NE": {"limit_kw": 7}}}
    for given, total in (({}, 12), ({"limit_kw": 0}, 0)):
        command = OpenMarket.model_validate(
            {"definition": {"name": "x", "imports": imports | given}}
        )
        assert command.definition.imports.limit_kw == total


def test_a_spot_rule_can_change_after_the_monthly_auction_but_the_zones_cannot():
    session = june_market()
    session.advance(MONTHLY_CLOSES)
    refusal = session.refusal(session.amendment(JUNE, zones=THREE_ZONES))
    assert (refusal.reason, refusal.message.split()[0]) == ("bad-amendment", MONTHLY)
    session.do(session.amendment(JUNE, rules=BEFORE_2008))
    session.advance(SPOT_OPENS)
    message = session.refusal(session.amendment(JUNE)).message
    assert message.startswith(f"{SPOT} has opened and depends on excess_locality")
    session.do(session.amendment("2025-07", zones=THREE_ZONES))


def test_an_alias_means_in_each_month_what_it_does_then():
    session = Session(["LSE"])
    load = Load(participant="LSE", zone="ROS", peak_kw=1)
    session.do(
        session.amendment("2025-07", zones=THREE_ZONES),
        SetLoads(months="2025-05..2025-08", loads=(load,)),
    )
    assert [
        (each.months, each.loads[0].zone) for each in session.events("settlement", LoadsSet)
    ] == [
        ("2025-05..2025-06", "NYCA"),
        ("2025-07..2025-08", "G-J"),
    ]


def test_a_strip_cannot_span_two_sets_of_zones():
    session, strip = Session(["LSE"]), ScheduleAuction(kind="strip", months="2025-05..2025-10")
    session.do(strip)
    assert (
        "strip-2025-05..2025-10"
        in session.refusal(session.amendment(JUNE, zones=THREE_ZONES)).message
    )
    session.do(CancelAuction(auction="strip-2025-05..2025-10", reason="a new zone"))
    session.do(session.amendment(JUNE, zones=THREE_ZONES))
    assert session.reason(strip) == "bad-calendar"


def test_a_spot_auction_waits_for_a_new_zones_curve():
    session = june_market()
    session.do(session.amendment(JUNE, zones=THREE_ZONES))
    session.advance(SPOT_CLOSES)
    assert [each.zones for each in session.events("settlement", SpotIncomplete)] == [("G-J",)] * 2
    assert SPOT not in [each.auction for each in session.events("settlement", PricesSet)]
    session.do(PostponeAuction(auction=SPOT, closes=at("2025-05-28 17:00"), reason="no curve"))
    session.do(SetCurves(months=JUNE, curves={"G-J": curve(45, 12, 20, "1.15")}))
    session.advance("2025-05-28 17:00")
    prices = session.events("settlement", PricesSet)[-1].prices
    assert [price.zone for price in prices] == ["NYCA", "G-J", "NYC"]


def test_a_zone_can_be_removed_only_once_nothing_uses_it():
    session = june_market()
    removal = session.amendment(JUNE, zones=ZoneTree((Zone("NYCA"),)))
    assert (
        session.refusal(removal).message == "NYC cannot be removed: in 2025-06 it has load of LSE"
    )
    session.do(*(CancelAuction(auction=name, reason="rezoning") for name in (MONTHLY, SPOT)))
    session.do(SetLoads(months=JUNE, loads=(Load(participant="LSE", zone="NYC", peak_kw=0),)))
    assert "the resource city of GEN" in session.refusal(removal).message
    session.do(ucap("GEN", "city", "NYC", 0), removal, ScheduleAuction(kind="spot", months=JUNE))
    session.run_out()
    assert [price.zone for price in session.events("settlement", PricesSet)[-1].prices] == ["NYCA"]


def test_room_that_is_awarded_cannot_be_taken_away():
    def limits(mw):
        return ImportLimits(areas={"PJM": AreaLimit(kw(mw))})

    session = june_market(imports=limits(100))
    session.do(
        ucap("GEN", "far", "PJM", 50, kind=SetExternalCapacity),
        RequestImport(participant="GEN", request="r1", area="PJM", months=JUNE, kw=kw(50)),
    )
    session.advance(MONTHLY_OPENS)
    refusal = session.refusal(session.amendment(JUNE, imports=limits(49)))
    assert (refusal.reason, "GEN's right r1" in refusal.message) == ("in-use", True)
    session.do(session.amendment(JUNE, imports=limits(50)))


def test_a_change_is_carried_into_later_amendments_unless_they_made_their_own():
    session = Session(["LSE"])
    margins = ZoneTree((Zone("NYCA", None, ("ROS",), Decimal(2)), Zone("NYC", "NYCA")))
    session.do(session.amendment("2026-05", zones=THREE_ZONES, quotas=Quotas(open_orders=9)))
    session.do(session.amendment("2025-11", zones=margins, edition=2, quotas=Quotas(open_orders=3)))
    later = definitions(session)["2026-05"]
    assert (later.edition, later.settings.open_orders) == (2, 9)
    assert (later.zones["NYCA"].credit_margin, later.zones.resolve("ROS")) == (2, "G-J")


def test_a_change_that_does_not_fit_a_later_amendment_is_refused():
    session = Session(["LSE"])
    session.do(session.amendment("2026-05", zones=THREE_ZONES))
    area = ImportLimits(areas={"G-J": AreaLimit(1)})
    assert (
        "amendment from 2026-05" in session.refusal(session.amendment(JUNE, imports=area)).message
    )
    assert session.reason(session.amendment(JUNE, calendar=Calendar("UTC"))) == "bad-amendment"
    assert list(definitions(session)) == ["2026-05"]


def test_new_holidays_move_the_invoices():
    pool = Pool().clear_june()
    pool.do(pool.amendment("2025-07", calendar=Calendar(holidays=())))
    pool.advance(INVOICED)
    assert pool.invoices("GOOD")[0].issued_at == at("2025-07-07 09:00")


def test_a_new_supply_ratio_reshapes_the_caps():
    session = june_market()
    owner = Mitigation(
        participant="GEN", zone="NYC", summer_kw=100, winter_kw=105, annual_cap_cents=6000
    )
    session.do(SetMitigation(months=JUNE, owners=(owner,)))
    session.do(session.amendment(JUNE, rules=RuleSettings(price_cap_supply_ratio=Decimal("1.1"))))
    # The shape falls from 0.13 ÷ 0.18 to 0.025 ÷ 0.08.
    assert [each.caps[0].summer_cents for each in session.events("settlement", PriceCapsSet)] == [
        569,
        753,
    ]
    session.advance(MONTHLY_OPENS)
    assert "price_cap_supply_ratio" in session.refusal(session.amendment(JUNE)).message


@pytest.mark.parametrize(
    ("edition", "buyer", "mw", "price_cents"),
    [
        (1, "ASH", "0.001", 200),
        (2, "GOOD", "0.099", 1000),
        (2, "GOOD", "0.1", 200),
        (2, "ASH", 50, 1000),
    ],
)
def test_a_monthly_price_counts_for_credit_only_on_enough_net_volume(
    edition, buyer, mw, price_cents
):
    pool = Pool(edition=edition, credit_enforced=False)
    pool.advance(MONTHLY_OPENS)
    pool.do(
        order("ASH", MONTHLY, "sell", 70, 1, zone="POOL"),
        order(buyer, MONTHLY, "buy", mw, 1, id="b"),
    )
    pool.advance(SPOT_OPENS)
    assert {each.zones[0].price.cents for each in pool.events("credit", RequirementSet)} == {
        price_cents
    }
