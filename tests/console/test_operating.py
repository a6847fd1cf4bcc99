"""What an operator does in the console, and what a monitor may not."""

import re
from datetime import UTC, datetime, timedelta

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
    expect(attention).to_contain_text("290 MW that Astoria Power holds in NYC will be disregarded")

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


def test_the_clock_auction_is_run_and_bid_in_from_the_console(market, tab_of):
    operator, supplier = tab_of(market, "operator").go("Forward"), tab_of(market, SUPPLIER)
    expect(operator.main).to_contain_text("No forward period has been announced")
    days = {"first_day": "2033-06-01", "last_day": "2034-05-31", "period_id": "2033-34"}
    load = {"forecast_load": "100", "pool_requirement": "1.1"}
    operator.act("Announce a period", "Review", "Announce", **days, **load)
    qualify = "Qualify resources", "Review", "Qualify"
    operator.act(*qualify, participant=SUPPLIER, installed_generation="100")
    operator.press("Start the clock")
    operator.answer("Start the clock")
    expect(operator.dialog).to_contain_text("Refused short-market")
    operator.answer("Close")
    expect(operator.main).to_contain_text("100 MW qualified, short of the 110 MW obligation")
    operator.act(*qualify, participant=RIVAL, planned_generation="50")
    operator.act("Start the clock", "Start the clock")

    operator.act("Open round 1", "Review", "Open the round", price="300")
    supplier.go("Forward").act("Offer in round 1", "Offer")
    market.do(c.OfferInForwardRound(participant=RIVAL, period="2033-34", round=1, kw=50_000))
    expect(operator.main).to_contain_text("2 of 2 suppliers have answered")
    operator.act("Close round 1", "Close the round")
    expect(supplier.rows("Rounds")).to_have_text(["1300.00150.00040.000Closed"])
    expect(supplier.main).not_to_contain_text(RIVAL)

    operator.act("Open round 2", "Review", "Open the round", price="200")
    supplier.act("Offer in round 2", "Offer", quantity="70")
    operator.act("Close round 2", "Close the round")
    operator.act("Stop and clear", "Stop and clear")
    expect(supplier.main).to_contain_text("Clearing price$200.00/MW-day")
    expect(supplier.rows("Forward positions")).to_contain_text(["100.00070.000"])
    supplier.press(f"Why: {SUPPLIER}'s commitment")
    expect(supplier.dialog.locator("article")).to_contain_text("70 MW")


def test_a_monitor_has_the_operators_screens_and_no_button_that_acts(market, tab_of):
    market.do(order(LSE, MONTHLY, "june-1", "buy", 10, 950))
    operator, monitor = tab_of(market, "operator"), tab_of(market, "monitor")
    assert monitor.screens() == operator.screens()
    buttons = set()
    for screen in monitor.screens():
        buttons |= set(monitor.go(screen).main.get_by_role("button").all_inner_texts())
    assert buttons == {"Download CSV", "Show more"}
    expect(monitor.go("Orders").rows("Orders")).to_contain_text([LSE])


def test_a_new_market_on_the_real_clock_is_empty_and_then_counts_down(client, market, tab_of):
    market.id = f"real-{market.id}"
    market.api = client.market(market.id)
    market.do(c.OpenMarket(definition=c.MarketDefinition("Real", c.ZoneTree((c.Zone("NYCA"),)))))
    operator = tab_of(market, "operator")
    for screen in operator.screens():
        expect(operator.go(screen).main.locator(".state").first).to_have_text(re.compile(r"\w\.$"))
        expect(operator.main.locator(".bad")).to_have_count(0)

    opens = datetime.now(UTC) + timedelta(seconds=4)
    month = f"{opens.year + 1}-06"
    closes = opens + timedelta(minutes=30)
    market.do(c.ScheduleAuction(kind="monthly", months=month, opens=opens, closes=closes))
    row = operator.go("Calendar").rows("Auctions ahead")
    expect(row).to_contain_text(re.compile(r"Open.*closes in 2\d min \d+ s"))
    expect(row.locator(".countdown")).not_to_have_text(row.locator(".countdown").inner_text())
