"""What an operator does in the console, and what a monitor may not."""

import re
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest
from playwright.sync_api import expect

from capmarket import commands as c
from tests.console import market as m
from tests.console.market import LSE, MONTHLY, RIVAL, SPOT, SUPPLIER, order

pytestmark = pytest.mark.browser


def test_postponing_and_cancelling_ask_first_and_use_the_markets_time_zone(market, tab_of):
    def monthly():
        return next(each for each in market.api.auctions() if each.id == MONTHLY)

    operator = tab_of(market, "operator").go("Calendar")
    expect(operator.rows("Auctions ahead", "Monthly")).to_contain_text("closes in 1 d 8 h")
    operator.press("Postpone Monthly Jun 2030")
    operator.fill(new_gate="2030-05-16T12:30", reason="An outage")
    operator.answer("Review")
    expect(operator.dialog).to_contain_text("Move the gate to Thu 16 May 2030, 12:30 EDT?")
    assert monthly().closes == m.MONTHLY_CLOSES
    operator.answer("Postpone")
    expect(operator.rows("Auctions ahead", "Monthly")).to_contain_text("closes in 2 d 3 h")
    assert monthly().closes == datetime(2030, 5, 16, 16, 30, tzinfo=UTC)

    operator.act("Cancel Monthly Jun 2030", "Review", "Cancel the auction", reason="A storm")
    expect(operator.rows("Past auctions")).to_contain_text([re.compile("Cancelled.*A storm")])


def test_a_margin_call_and_alerts_need_attention_until_they_are_dealt_with(market, tab_of):
    market.do(
        order(SUPPLIER, MONTHLY, "unit-1", "sell", 50, 800, "NYC"),
        order(LSE, MONTHLY, "june-1", "buy", 10, 950, "NYC"),
    )
    operator = tab_of(market, "operator")
    attention = operator.panel("Needs attention")
    expect(attention).to_contain_text("Nothing needs attention")
    market.advance(m.SPOT_OPENS)
    expect(attention).to_contain_text("short of collateral")
    expect(attention).to_contain_text("NYCA by 190 MW")
    expect(attention).to_contain_text("Astoria Power holds 290 MW that will be disregarded")

    market.do(order(SUPPLIER, SPOT, "rest", "sell", 290, 100, "NYC"))
    expect(attention).to_contain_text("pivotal supplier")
    expect(attention).not_to_contain_text("disregarded")
    expect(operator.rows("Zones", "NYCA")).to_contain_text("200.00010.000290.0000.0000.000")

    operator.act(f"Record collateral from {LSE}", "Review", "Record it")
    expect(attention).not_to_contain_text("short of collateral")
    assert [account.free_cents for account in market.api.credit(participant=LSE)] == [0]
    operator.go("Credit").act(f"Record a payment from {LSE}", "Review", "Record it")
    expect(operator.rows("Credit accounts", LSE).get_by_role("cell").nth(6)).to_have_text(
        "80,000.00"
    )


def test_an_auction_is_scheduled_and_moved_earlier_before_it_opens(market, tab_of):
    operator = tab_of(market, "operator").go("Calendar")
    operator.press("Schedule an auction")
    operator.fill(
        kind="Monthly", month="2030-07", opens="2031-06-10T08:00", gate="2031-06-11T17:00"
    )
    operator.answer("Schedule")
    expect(operator.dialog.get_by_role("alert")).to_contain_text("bad-calendar")
    operator.fill(opens="", gate="")
    operator.confirm("Schedule")
    july = operator.rows("Auctions ahead", "Monthly Jul 2030")
    expect(july).to_contain_text("Fri 14 Jun 2030, 17:00 EDT")
    operator.act("Move Monthly Jul 2030", "Move", opens="2030-06-03T08:00", gate="2030-06-04T12:00")
    expect(july).to_contain_text("Tue 4 Jun 2030, 12:00 EDT")


def test_participants_are_registered_given_keys_suspended_and_retired(
    server, market, tab_of, new_tab
):
    operator = tab_of(market, "operator").go("Participants")
    operator.act("Register participants", "Register", name_1="Newcomer")
    operator.press("Issue a key to Newcomer")
    operator.answer("Issue the key")
    newcomer = new_tab(server.url).paste_key(operator.field("Secret").input_value())
    newcomer.failed_requests_expected = True  # Its key is revoked.
    operator.confirm("Done")

    operator.act("Suspend Newcomer", "Review", "Suspend", reason="No licence")
    expect(newcomer.page.get_by_text("You are suspended")).to_be_visible()
    operator.act("Reinstate Newcomer", "Review", "Reinstate", reason="Licensed")
    expect(newcomer.page.get_by_text("You are suspended")).to_have_count(0)
    operator.act("Retire Newcomer", "Review", "Retire", reason="It left")
    expect(operator.rows("Participants", "Newcomer")).to_contain_text("Retired")
    operator.press(f"Retire {LSE}")
    operator.fill(reason="A slip")
    operator.answer("Review")
    operator.answer("Retire")
    expect(operator.dialog.get_by_role("alert")).to_contain_text("Refused")
    operator.answer("Close")

    operator.go("Keys").act("Revoke the key of Newcomer", "Revoke the key")
    expect(operator.rows("Keys", "Newcomer")).to_have_count(0)
    expect(newcomer.page.get_by_role("alert")).to_contain_text("has been revoked")


def test_a_unit_and_a_load_are_corrected_and_the_unit_changes_owner(market, tab_of):
    operator = tab_of(market, "operator").go("Loads")
    load = {"peak_load": "175.5", "reason": "A new forecast"}
    operator.act(f"Correct {LSE}'s load in NYC", "Set the load", **load)
    expect(operator.rows("Peak loads")).to_contain_text(["175.500"])

    operator.go("Resources").act("Correct Unit 1", "Correct it", ucap="280", reason="A new test")
    market.do(order(SUPPLIER, MONTHLY, "some", "sell", 50, 800, resource="Unit 1"))
    sale = {"new_owner": RIVAL, "reason": "Sold"}
    operator.act("Change the owner of Unit 1", "Review", "Change the owner", **sale)
    expect(operator.rows("Resources", "Unit 1")).to_contain_text(
        [f"{RIVAL}NYC230.0000.0000.000230.000", f"{SUPPLIER}NYC50.0000.00050.0000.000"]
    )


def test_an_amendment_keeps_all_that_its_form_leaves_alone(client, tab_of):
    zones = c.ZoneTree((c.Zone("NYCA"), c.Zone("NYC", "NYCA", ("J, the city",), Decimal("0.25"))))
    opens = {"2031-05..2031-10": m.on("2031-02-03T08:00:30")}
    imports = c.ImportLimits(90_001, {"PJM": c.AreaLimit(100_000, 10_000, {LSE: 4_001})}, opens)
    rules = c.RuleSettings(
        "disregard", True, Decimal("1.05"), transfer_consent=False, invoice_day=3
    )
    calendar = c.Calendar("America/Chicago", (date(2030, 7, 5),))
    opened = c.MarketDefinition("Old", zones, calendar, rules, imports, False, edition=2)
    market = m.BareSandbox(client, opened)

    operator = tab_of(market, "operator").go("Set-up")
    operator.act("Amend the market", "Review", "Amend the market", reason="A rebrand", name="New")
    expect(operator.rows("Amendments")).to_contain_text(["Name: New (was Old)"])
    (amendment,) = market.api.describe().amendments
    assert amendment.definition == replace(opened, name="New")


def test_a_monitor_has_the_operators_screens_and_no_button_that_acts(market, tab_of):
    market.do(order(LSE, MONTHLY, "june-1", "buy", 10, 950))
    operator, monitor = tab_of(market, "operator"), tab_of(market, "monitor")
    assert [*monitor.screens(), "Keys"] == operator.screens()
    buttons = set()
    for screen in monitor.screens():
        buttons |= set(monitor.go(screen).main.get_by_role("button").all_inner_texts())
    assert buttons == {"Download CSV", "Show more", "Why?"}
    expect(monitor.go("Orders").rows("Orders")).to_contain_text([LSE])


def test_a_new_market_on_the_real_clock_is_empty_and_then_counts_down(client, market, tab_of):
    market.id = f"real-{market.id}"
    market.api = client.market(market.id)
    market.do(c.OpenMarket(definition=c.MarketDefinition("Real", c.ZoneTree((c.Zone("NYCA"),)))))
    operator = tab_of(market, "operator")
    for screen in (each for each in operator.screens() if each != "Keys"):  # They outlast markets.
        expect(operator.go(screen).main.locator(".state").first).to_have_text(re.compile(r"\w\.$"))
        expect(operator.main.locator(".bad")).to_have_count(0)

    opens = datetime.now(UTC) + timedelta(seconds=4)
    month = f"{opens.year + 1}-06"
    closes = opens + timedelta(minutes=30)
    market.do(c.ScheduleAuction(kind="monthly", months=month, opens=opens, closes=closes))
    row = operator.go("Calendar").rows("Auctions ahead")
    expect(row).to_contain_text(re.compile(r"Open.*closes in 2\d min \d+ s"))
    expect(row.locator(".countdown")).not_to_have_text(row.locator(".countdown").inner_text())
