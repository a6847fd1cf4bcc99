"""What the rows say of sales, prices, credit, trades, rights and a market's changes."""

from dataclasses import replace

import pytest

from capmarket import run_case
from capmarket_core.messages.credit import PostCollateral
from capmarket_core.messages.resources import ChangeOwner
from capmarket_core.messages.setup import (
    CancelAuction,
    PostponeAuction,
    RetireParticipant,
    ScheduleAuction,
    SuspendParticipant,
)
from capmarket_core.messages.trading import ConfirmBilateral, DeclineBilateral, ProposeBilateral
from capmarket_core.rules.zones import Zone, ZoneTree
from capmarket_read.projections.awards import AwardView
from capmarket_read.projections.bilaterals import BilateralView
from capmarket_read.projections.credit import MarginCallView
from capmarket_read.projections.holdings import ResourceView
from capmarket_read.projections.import_rights import RequestView, RightView, room
from capmarket_read.projections.market import ParticipantView, describe
from capmarket_read.projections.positions import ObligationView, ZoneBalance
from capmarket_read.projections.statements import LineView, StatementView
from capmarket_read.viewer import Viewer
from tests.support import session as d
from tests.support.cases import CASES
from tests.support.session import JUNE, MONTHLY, SPOT, june_market, order


def propose(name, mw, **where):
    return ProposeBilateral(
        participant="GEN", bilateral=name, buyer="LSE", month=JUNE, kw=d.kw(mw), **where
    )


def units(session):
    return {
        (row.participant, row.resource): (row.sold_kw, row.offered_kw, row.free_kw)
        for row in session.reader().rows(ResourceView)
    }


def test_a_unit_is_sold_offered_or_free_and_its_free_mw_are_what_can_still_be_offered():
    session = june_market()
    session.advance(d.MONTHLY_OPENS)
    session.do(
        order("GEN", MONTHLY, "sell", 30, 2, resource="city"),
        order("LSE", MONTHLY, "buy", 20, 5),
        propose("by-zone", 25, zone="NYCA"),
        ConfirmBilateral(participant="LSE", bilateral="by-zone", seller="GEN", month=JUNE),
    )
    assert units(session) == {
        ("GEN", "city"): (0, 30_000, 20_000),
        ("GEN", "upstate"): (0, 0, 55_000),
    }
    session.advance(d.SPOT_OPENS)
    assert units(session)["GEN", "city"] == (20_000, 0, 30_000)
    too_much = order("GEN", SPOT, "sell", "55.001", 1, resource="upstate")
    assert session.reason(too_much) == "over-holdings"
    session.do(order("GEN", SPOT, "sell", 55, 1, resource="upstate"))
    assert units(session)["GEN", "upstate"] == (0, 55_000, 0)
    session.advance(d.SPOT_CLOSES)
    assert units(session)["GEN", "upstate"] == (55_000, 0, 0)


def test_a_change_of_owner_moves_the_free_mw_and_leaves_what_was_sold():
    session = june_market("BUYER")
    session.do(
        propose("b", 10, resource="city"),
        ConfirmBilateral(participant="LSE", bilateral="b", seller="GEN", month=JUNE),
        ChangeOwner(participant="GEN", resource="city", to_participant="BUYER", from_month=JUNE),
    )
    found = units(session)
    assert (found["GEN", "city"], found["BUYER", "city"]) == ((10_000, 0, 0), (0, 0, 40_000))


def test_an_award_has_the_clearing_price_and_the_price_paid_in_its_row_and_its_table():
    results = run_case(CASES["price-caps"])
    query = {"auction": "spot-2003-10", "participant": "OWNER-A"}
    assert {(a.price_cents, a.paid_cents) for a in results._market.rows(AwardView, **query)} == {
        (1300, 1105)
    }
    (row,) = results["awards"].where(months="2003-10", participant="OWNER-A")
    assert (str(row["clearing_price"]), str(row["price"])) == ("13.00", "11.05")


def test_a_cap_by_resource_falls_only_on_that_resource():
    market = run_case(CASES["edition-cap-by-resource"])._market
    caps = {row.resource: row.cap_cents for row in market.rows(ResourceView, participant="OWNER")}
    assert len(caps) > 1
    assert [resource for resource, cents in caps.items() if cents is not None] == ["old"]
    for award in market.rows(AwardView, participant="OWNER"):
        assert (award.paid_cents < award.price_cents) == (award.resource == "old")


def test_a_price_at_which_nothing_cleared_is_shown_as_no_trade():
    session = june_market()
    session.advance(d.MONTHLY_OPENS)
    session.do(order("GEN", MONTHLY, "sell", 30, 99, zone="NYCA"))
    session.advance(d.MONTHLY_CLOSES)
    (row,) = session.table("prices").where(zone="NYCA")
    assert (row["price"], row["cleared_mw"], row["note"]) == (99, 0, "no trade")


def test_a_call_that_is_met_late_keeps_both_its_amounts_and_both_its_statuses():
    session = june_market(credit_enforced=True)
    session.advance(d.SPOT_OPENS)
    session.do(
        PostponeAuction(auction=SPOT, closes=d.at("2025-05-30 17:00"), reason="a storm"),
        PostCollateral(participant="LSE", amount_cents=100_000),
    )
    session.advance("2025-05-28 09:00")
    session.do(PostCollateral(participant="LSE", amount_cents=10**10))
    (call,), (row,) = session.reader().rows(MarginCallView), session.table("margin_calls")
    assert (call.status, call.exact_status, row["status"]) == ("cured", "cured-late", "cured-late")
    assert call.short_cents == call.overdue_cents == call.raised_cents - 100_000
    assert (row["short_amount"] * 100, row["overdue_amount"] * 100) == (
        call.raised_cents,
        call.overdue_cents,
    )


def test_a_call_that_ends_with_its_requirement_has_lapsed():
    session = june_market(credit_enforced=True)
    session.advance(d.SUPPLEMENTAL_CLOSES)
    (call,), (row,) = session.reader().rows(MarginCallView), session.table("margin_calls")
    assert (call.status, call.exact_status) == ("cured", "lapsed")
    assert (row["status"], row["cured_at"], row["ended_at"]) == ("lapsed", None, call.cured_at)


def test_a_declined_proposal_is_withdrawn_to_a_program_that_knows_no_better():
    session = june_market()
    session.do(
        propose("declined", 1, zone="NYC"),
        propose("ignored", 1, zone="NYC"),
        DeclineBilateral(participant="LSE", bilateral="declined", seller="GEN", month=JUNE),
    )
    session.advance(d.SPOT_CLOSES)
    assert [(b.status, b.exact_status) for b in session.reader().rows(BilateralView)] == [
        ("withdrawn", "declined"),
        ("lapsed", "lapsed"),
    ]


def test_a_replaceable_auction_lapses_nothing_and_can_come_back():
    session = june_market()
    session.do(propose("b", 1, zone="NYC"))
    session.do(*(CancelAuction(auction=name, reason="a wrong gate") for name in (MONTHLY, SPOT)))
    assert [b.status for b in session.reader().rows(BilateralView)] == ["proposed"]
    session.do(ScheduleAuction(kind="spot", months=JUNE))
    assert {row.auction_status for row in session.reader().rows(ZoneBalance)} == {"scheduled"}
    session.advance(d.SPOT_CLOSES)
    assert {(r.auction_status, r.final) for r in session.reader().rows(ZoneBalance)} == {
        ("cleared", True)
    }


def test_a_net_deficiency_leaves_out_what_the_localities_lack():
    owed = june_market().reader().rows(ObligationView)
    assert [(row.zone, row.deficiency_kw, row.net_deficiency_kw) for row in owed] == [
        ("NYC", 40_000, 40_000),
        ("NYCA", 100_000, 60_000),
    ]


def test_a_new_item_is_a_correction_in_the_released_fields():
    market = run_case(CASES["load-shift"])._market
    shifts = market.rows(LineView, exact_item="load_shift")
    assert {line.item for line in shifts} == {"correction"}
    statement = market.require(StatementView, shifts[0].month, shifts[0].participant)
    assert "load_shift" not in statement.by_item_cents
    assert statement.by_item_cents["correction"] == statement.by_exact_item_cents["load_shift"]


def test_a_provisional_right_that_a_window_catches_ends_as_one_obligated_award():
    market = run_case(CASES["edition-import-late-comer"])._market
    (request,) = market.rows(RequestView, participant="EARLY")
    (right,) = market.rows(RightView, participant="EARLY")
    assert (request.status, request.award_status) == ("awarded", "obligated")
    assert (request.awarded_kw, request.held_kw, request.provisional_kw) == (50_000, 50_000, 0)
    assert (right.obligated, right.basis, right.kw) == (True, None, 50_000)


def test_a_grandfathered_right_is_held_and_takes_no_further_room():
    market = run_case(CASES["edition-import-holder"])._market
    rights = market.rows(RightView, basis="grandfathered")
    assert rights
    (month,) = room(market, month=rights[0].month)
    assert all(a.room_kw == a.limit_kw - a.grandfathered_kw - a.awarded_kw for a in month.areas)
    others_kw = sum(r.kw for r in market.rows(RightView, month=month.month) if r not in rights)
    assert sum(area.awarded_kw for area in month.areas) == others_kw


def test_a_market_shows_its_amendments_and_the_definition_that_holds_now():
    session = june_market()
    assert describe(session.reader()).edition_changes
    zones = ZoneTree((*d.TWO_ZONES.zones, Zone("LI", "NYCA")))
    session.do(session.amendment("2025-08", zones=zones, edition=2))
    before = describe(session.reader())
    assert (before.edition, before.definition, before.edition_changes) == (
        1,
        session.definition,
        [],
    )
    assert [(each.from_month, each.settings.billing) for each in before.amendments] == [
        ("2025-08", "invoices")
    ]
    session.advance("2025-08-01 00:00")
    after = describe(session.reader())
    assert (after.edition, after.definition.zones, after.opened_as) == (
        2,
        zones,
        session.definition,
    )
    assert session.reader().definition_for(JUNE) == session.definition


@pytest.mark.parametrize(("viewer", "reason"), [(None, "unpaid"), ("LSE", "unpaid"), ("GEN", None)])
def test_everyone_sees_who_is_suspended_or_retired_and_only_its_subject_why(viewer, reason):
    session = june_market("IDLE")
    session.do(
        SuspendParticipant(participant="LSE", reason="unpaid"),
        RetireParticipant(participant="IDLE", reason="wound up"),
    )
    market = replace(session.reader(), viewer=Viewer(viewer))
    shown = describe(market)
    assert (shown.participants, shown.suspended, shown.retired) == (
        ["GEN", "LSE"],
        ["LSE"],
        ["IDLE"],
    )
    assert market.require(ParticipantView, "LSE").reason == reason
