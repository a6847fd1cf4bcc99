"""What a participant does in the console, in a real browser against a real server."""

import pytest
from playwright.sync_api import expect

from capmarket import commands as c
from capmarket_read.explain import Explanation
from tests.console import market as m
from tests.console.market import IMPORTER, JUNE, LSE, MONTHLY, SPOT, SUPPLIER, order

pytestmark = pytest.mark.browser


def test_a_bid_reaches_the_operator_then_clears_and_the_statement_follows(market, tab_of):
    market.do(order(SUPPLIER, MONTHLY, "unit-1", "sell", 50, 801, "NYC"))
    operator, lse = tab_of(market, "operator").go("Orders"), tab_of(market, LSE).go("Orders")
    expect(operator.rows("Orders")).to_have_count(1)

    bid = {"quantity": "25.001", "price": "$9.50", "zone": "NYC", "order_id": "june-1"}
    lse.act("Place an order", "Place order", **bid)
    cells = ["june-1", LSE, "Bid", "NYC", "25.001", "9.50", "Open", "14 May 2030, 09:00 EDT"]
    expect(operator.rows("Orders", "june-1").get_by_role("cell")).to_contain_text(cells)

    lse.go("Statements")
    expect(lse.main).to_contain_text("Nothing has been posted for Jun 2030 yet")
    operator.go("Calendar").act("Advance the clock", "Review", "Advance")
    line = ["Monthly purchase", "NYC", "25.001", "8.01", "200,258.01"]
    expect(lse.rows("Statement lines").get_by_role("cell")).to_contain_text(line)
    assert (operator.loads, lse.loads) == (1, 1)

    (row,) = lse.download("Download CSV")
    assert (row["participant"], row["mw"], row["amount"]) == (LSE, "25.001", "200258.01")

    operator.go("Results")
    expect(operator.panel("Supply and demand in NYC")).to_contain_text("25.001 MW cleared at $8.01")
    operator.main.get_by_role("link", name="june-1").click()
    expect(operator.rows("Steps")).to_contain_text(["Received", "Accepted", "Booked", "Awarded"])
    expect(operator.rows("Statement lines")).to_contain_text(["200,258.01"])


def test_the_console_gives_the_explanation_that_the_command_prints(market, tab_of):
    market.do(
        order(SUPPLIER, MONTHLY, "unit-1", "sell", 50, 801, "NYC"),
        order(LSE, MONTHLY, "june-1", "buy", 25, 950, "NYC"),
    )
    market.advance(m.SPOT_CLOSES)
    tab = tab_of(market, "operator")
    for screen, button, question in (
        ("Results", "the price in NYC", {"what": "price", "auction": SPOT, "zone": "NYC"}),
        ("Zones", f"{LSE}'s obligation in NYC", {"what": "obligation", "zone": "NYC"}),
        ("Credit", f"{LSE}'s requirement in NYC", {"what": "credit-requirement", "zone": "NYC"}),
    ):
        tab.go(screen).press(f"Why: {button}")
        (explanation,) = market.api.items("explanations", Explanation, **question)
        printed = [line.strip() for line in str(explanation).splitlines()]
        expect(tab.dialog.locator("article :is(h3, p, li)")).to_have_text(printed)
        tab.answer("Close")


def test_a_refusal_shows_its_reason_and_the_form_can_be_mended(market, tab_of):
    lse = tab_of(market, LSE)
    lse.press("Place an order")
    lse.fill(quantity="500", price="10")
    lse.answer("Place order")
    expect(lse.dialog.get_by_role("alert")).to_contain_text("over-credit")
    expect(lse.dialog.get_by_role("alert")).to_contain_text("$5,000,000.00")
    lse.fill(quantity="50")
    lse.answer("Place order")
    expect(lse.rows("Orders")).to_contain_text(["50.000"])
    expect(lse.figure("Credit headroom")).to_contain_text("$500,000.00")
    expect(lse.go("Refusals").rows("Refusals")).to_contain_text(["Over credit"])
    operator = tab_of(market, "operator").go("Order flow")
    expect(operator.rows("Refusals by reason")).to_have_text(["Over credit1"])


def test_a_fraction_of_a_kw_or_cent_is_named_and_nothing_is_sent(market, tab_of):
    lse = tab_of(market, LSE)
    lse.press("Place an order")
    lse.fill(quantity="1.0005", price="9.505")
    lse.answer("Place order")
    expect(lse.dialog).to_contain_text("1.0005 has a fraction of a kW")
    expect(lse.dialog).to_contain_text("9.505 has a fraction of a cent")
    expect(lse.field("Quantity")).to_be_focused()
    assert not [url for url in lse.seen.requests if url.endswith("/commands")]


def test_an_order_is_amended_and_withdrawn_by_keyboard_alone(market, tab_of):
    market.do(order(LSE, MONTHLY, "june-1", "buy", 25, 950))
    lse = tab_of(market, LSE).go("Orders")
    keys, amend = lse.page.keyboard, lse.main.get_by_role("button", name="Amend june-1")
    expect(lse.page.get_by_role("heading", level=1)).to_be_focused()
    for _ in range(7):  # Two filters, two buttons, the table, the order's link, and its button.
        keys.press("Tab")
    expect(amend).to_be_focused()
    expect(amend).to_have_css("outline-style", "solid")
    keys.press("Enter")
    expect(lse.field("Quantity")).to_be_focused()
    keys.press("ControlOrMeta+A")
    keys.type("30\n")
    expect(lse.rows("Orders")).to_contain_text(["30.000"])
    expect(amend).to_be_focused()

    keys.press("Tab")
    keys.press("Enter")
    expect(lse.dialog).to_contain_text("Withdraw Hudson Light's bid of 30 MW at $9.50/kW-month")
    keys.press("Escape")
    expect(lse.dialog).to_have_count(0)
    assert [each.state for each in market.api.orders()] == ["open"]
    keys.press("Enter")
    expect(lse.dialog.get_by_role("button", name="Close")).to_be_focused()
    keys.press("Tab")
    keys.press("Enter")
    expect(lse.rows("Orders")).to_contain_text(["Withdrawn"])


def test_an_upload_shows_each_fault_or_its_warnings_and_each_rows_outcome(market, tab_of):
    lse = tab_of(market, LSE).go("Orders")
    lse.failed_requests_expected = True  # An unreadable file is a 422.
    lse.press("Upload orders")
    start = ["order,auction,months,side,mw,price,trader", "a,monthly,2030-06,buy,10,9.50,Kim"]

    lse.preview({"bids.csv": [*start, "b,monthly,2030-06,buy,ten,9.50,Kim"]})
    expect(lse.rows("Faults").get_by_role("cell")).to_contain_text(["3", "mw", "ten"])
    lse.preview({"bids.csv": [*start, "b,monthly,2030-06,buy,900,9.50,Kim"]})
    expect(lse.panel("Warnings")).to_contain_text("trader")
    expect(lse.rows("Changes")).to_contain_text(["Bid of 10 MW", "Bid of 900 MW"])
    assert list(market.api.orders()) == []
    lse.answer("Send these orders")
    expect(lse.dialog.get_by_role("alert")).to_have_text("1 accepted, 1 refused.")
    expect(lse.rows("Outcomes")).to_contain_text(
        ["Refusedover-credit", "2aMonthly Jun 2030Accepted"]
    )
    lse.answer("Close")
    expect(lse.rows("Orders")).to_contain_text(["10.000"])


def test_a_bilateral_is_confirmed_only_on_the_terms_shown_and_can_be_declined(market, tab_of):
    lse, supplier = tab_of(market, LSE), tab_of(market, SUPPLIER).go("Bilaterals")
    sale = {"buyer": LSE, "zone": "NYC", "trade_id": "deal"}
    supplier.act("Propose a sale", "Propose", quantity="100", **sale)
    expect(lse.panel("Needs attention")).to_contain_text("proposes to sell you 100 MW in NYC")
    lse.press("Confirm deal")
    supplier.act("Withdraw deal", "Withdraw the proposal")
    supplier.act("Propose a sale", "Propose", quantity="0.001", **sale)
    lse.answer("Confirm the trade")
    expect(lse.dialog).to_contain_text("Refused terms-differ")
    lse.answer("Close")
    lse.act("Decline deal", "Decline the proposal")
    expect(supplier.rows("Bilaterals")).to_contain_text(["Declined"])

    unit = {"buyer": LSE, "resource": "Unit 1 (300 MW free)", "trade_id": "fair"}
    supplier.act("Propose a sale", "Propose", quantity="40", **unit)
    lse.act("Confirm fair", "Confirm the trade")
    expect(supplier.rows("Bilaterals", "fair")).to_contain_text("Traded")
    expect(lse.rows("Obligations", "NYC100").get_by_role("cell").last).to_have_text("60.000")
    expect(supplier.go("Overview").rows("Resources")).to_contain_text(["40.0000.000260.000"])


def test_before_the_spot_gate_a_participant_is_warned_and_can_offer_the_excess(market, tab_of):
    market.do(c.SetUcap(participant=LSE, resources=(m.ucap("Hydro", "NYCA", 230),)))
    lse = tab_of(market, LSE).settle()
    warning = lse.panel("Before the spot auction closes")
    expect(warning).to_have_count(0)
    market.advance(m.SPOT_OPENS)
    expect(warning).to_contain_text("closes in 1 d 9 h, on Thu 23 May 2030, 17:00 EDT")
    expect(warning).to_contain_text("30 MW that you hold in NYCA will be disregarded")
    expect(warning).to_contain_text("deficient by 100 MW in NYC")
    lse.act("Offer it", "Place order", price="1")
    expect(warning).not_to_contain_text("disregarded")
    (offer,) = market.api.orders(auction=SPOT)
    assert (offer.side, offer.zone, offer.kw, offer.price_cents) == ("sell", "NYCA", 30_000, 100)


def test_import_rights_are_awarded_and_transferred_with_consent_and_approval(client, tab_of):
    market = m.Sandbox(client, edition=2)
    importer, operator = tab_of(market, IMPORTER).go("Imports"), tab_of(market, "operator")
    importer.act("Request import rights", "Request", quantity="120", request_id="west")
    expect(operator.panel("Coming up")).to_contain_text("closes 16 May 2030, 17:00 EDTin 2 d 8 h")
    market.advance(m.at(16, 17))
    expect(importer.rows("Import rights")).to_contain_text(["100.000"])
    assert "120 MW" in importer.why("the award on west")

    transfer = {"to_participant": m.RIVAL, "quantity": "30", "transfer_id": "part"}
    importer.act("Transfer west for Jun 2030", "Review", "Ask for approval", **transfer)
    expect(importer.rows("Transfers")).to_contain_text(["Awaits the recipient"])
    tab_of(market, m.RIVAL).act("Accept part", "Accept the right")
    expect(operator.panel("Needs attention")).to_contain_text("30 MW of obligated PJM rights")
    operator.act("Approve part", "Approve the transfer")
    expect(importer.rows("Transfers")).to_contain_text(["Approved"])
    held = {right.participant: right.kw for right in market.api.rights(month=JUNE)}
    assert held == {IMPORTER: 70_000, m.RIVAL: 30_000}


def test_a_right_that_no_window_awarded_shows_as_provisional(client, tab_of):
    market = m.Sandbox(client, edition=2)
    importer = tab_of(market, IMPORTER).go("Imports")
    importer.act("Request import rights", "Request", quantity="20")
    market.advance(m.SPOT_OPENS)
    expect(importer.rows("Import rights")).to_contain_text(["20.000Provisional"])
