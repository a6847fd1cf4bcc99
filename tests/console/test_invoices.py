"""A spot bill from the auction to cash, with one LSE that pays and one that defaults."""

import re
from decimal import Decimal

import pytest
from playwright.sync_api import expect

from capmarket import commands as c
from tests.console import market as m
from tests.console.market import JUNE, SPOT, BareSandbox, order, ucap

pytestmark = pytest.mark.browser

GOOD, BROKE, ASH, BAY = "Good Light", "Broke Energy", "Ash Power", "Bay Power"


@pytest.fixture
def pool(client):
    """June's spot auction has cleared 110 MW at $5.00. Good Light has 60% of the load."""
    market = BareSandbox(
        client, c.MarketDefinition("Pool", c.ZoneTree((c.Zone("POOL"),)), edition=2)
    )
    curve = c.DemandCurve(100_000, c.CurveLine(1000, 1500, Decimal("1.2")))
    peaks = {GOOD: 60_000, BROKE: 40_000}
    loads = tuple(c.Load(participant=who, zone="POOL", peak_kw=kw) for who, kw in peaks.items())
    market.do(
        c.RegisterParticipants(participants=(GOOD, BROKE, ASH, BAY)),
        c.SetCurves(months=JUNE, curves={"POOL": curve}),
        c.SetLoads(months=JUNE, loads=loads),
        c.ScheduleAuction(kind="spot", months=JUNE, opens=m.SPOT_OPENS, closes=m.SPOT_CLOSES),
    )
    market.do(
        c.SetUcap(participant=ASH, resources=(ucap("Ash 1", "POOL", 70),)),
        c.SetUcap(participant=BAY, resources=(ucap("Bay 1", "POOL", 40),)),
        c.PostCollateral(participant=GOOD, amount_cents=70_000_000),
        c.PostCollateral(participant=BROKE, amount_cents=10_000_000),
    )
    market.advance(m.SPOT_OPENS)
    market.do(
        order(ASH, SPOT, "all", "sell", 70, 0, "POOL"),
        order(BAY, SPOT, "all", "sell", 40, 0, "POOL"),
    )
    market.advance(m.SPOT_CLOSES)
    return market


def test_one_lse_pays_another_defaults_and_the_loss_is_shared_and_explained(pool, tab_of):
    operator, lse, supplier = (tab_of(pool, who) for who in ("operator", GOOD, ASH))
    expect(lse.figure("Not yet invoiced")).to_have_text("$330,000.00")
    operator.go("Credit").press("Return collateral")
    operator.fill(participant=GOOD, amount="700,000")
    operator.answer("Review")
    operator.answer("Record it")
    expect(operator.dialog.get_by_role("alert")).to_contain_text(re.compile(r"Refused.*\$370,000"))
    operator.answer("Close")

    operator.advance("2030-07-08T09:00")
    expect(lse.panel("Needs attention")).to_contain_text(f"{GOOD} owes $330,000.00 on INV-")
    lse.panel("Needs attention").get_by_role("link", name="INV-").click()
    print_and_download(lse)
    operator.go("Invoices").act(f"Record a payment from {GOOD}", "Review", "Record it")
    expect(lse.main).to_contain_text("StatusPaid")

    operator.advance("2030-07-11T09:00")
    default(operator)

    operator.advance("2030-07-12T17:00")
    expect(supplier.go("Cash").rows("Cash")).to_contain_text([re.compile("Payout.*−273,636.36")])
    expect(operator.go("Cash").main).to_contain_text("Difference$0.00")

    operator.advance("2030-08-07T09:00")
    lse.go("Invoices").rows("Invoices", "45,000.00").get_by_role("link").click()
    share = lse.rows("Statement lines", "Default share")
    expect(share).to_contain_text("45,000.00")
    share.get_by_role("button").click()
    for figure in ("$120,000.00", "$330,000.00", "$45,000.00"):
        expect(lse.dialog.locator("article")).to_contain_text(figure)


def print_and_download(lse):
    expect(lse.panel("Amounts")).to_contain_text("Outstanding$330,000.00")
    (row,) = lse.download("Download CSV")
    assert (row["item"], row["mw"], row["amount"]) == ("spot_purchase", "66.000", "330000.00")

    lse.page.evaluate("addEventListener('beforeprint', () => { document.title = 'Printing'; })")
    lse.press("Print")
    expect(lse.page).to_have_title("Printing")
    lse.page.emulate_media(media="print")
    expect(lse.rows("Statement lines")).to_be_visible()
    expect(lse.page.get_by_role("navigation")).to_have_count(0)
    expect(lse.page.get_by_role("button")).to_have_count(0)
    lse.page.emulate_media(media="screen")


def default(operator):
    attention = operator.go("Overview").panel("Needs attention")
    expect(attention).to_contain_text(f"Critical{BROKE} owes $220,000.00")
    operator.act(f"Draw on {BROKE}'s collateral", "Review", "Draw")
    expect(operator.go("Alerts").rows("Alerts", "Invoice overdue")).to_contain_text(BROKE)
    expect(operator.go("Invoices").rows("Aged debts")).to_contain_text([f"{BROKE}0.00120,000.00"])
    operator.act(f"Suspend {BROKE}", "Review", "Suspend", reason="Default")
    expect(operator.rows("Aged debts")).to_contain_text(["Suspended"])
    operator.act(re.compile("^Write off"), "Review", "Write it off", reason="Insolvent")
    expect(operator.rows("Invoices", BROKE)).to_contain_text("Written off")


def test_a_payment_a_write_off_and_collateral_are_reversed_with_a_reason(pool, tab_of):
    pool.advance(m.on("2030-07-11T09:00"))
    operator = tab_of(pool, "operator").go("Invoices")
    operator.act(f"Record a payment from {GOOD}", "Review", "Record it", reference="WIRE-1")
    written_off = re.compile("^Write off")
    expect(operator.rows("Invoices", GOOD)).to_contain_text("Paid")
    operator.act(written_off, "Review", "Write it off", reason="Insolvent")
    operator.act(re.compile("^Reverse the write-off"), "Review", "Reverse it", reason="Too soon")
    operator.go("Cash").act("Reverse WIRE-1", "Review", "Reverse it", reason="It bounced")
    expect(operator.rows("Cash")).to_contain_text(["−330,000.00Reversal: It bounced", "reversed"])

    posted = {"participant": ASH, "amount": "5", "reference": "LC-1"}
    operator.act("Record collateral", "Review", "Record it", **posted)
    operator.act("Reverse LC-1", "Review", "Reverse it", reason="Wrong account")
    expect(operator.rows("Collateral", "Wrong account")).to_contain_text("−5.00")
    expect(operator.go("Invoices").rows("Invoices", "Overdue")).to_have_count(2)


def test_load_that_moves_and_a_correction_reach_the_statement(pool, tab_of):
    operator, lse = tab_of(pool, "operator").go("Loads"), tab_of(pool, GOOD).go("Statements")
    shift = {"from_": BROKE, "to": GOOD, "first_day": "2030-06-16", "peak_load": "10"}
    operator.act("Move load", "Review", "Move the load", **shift)
    expect(operator.rows("Load shifts")).to_contain_text(["30 Jun 203010.00027,500.00"])
    expect(lse.rows("Statement lines", "Load shift")).to_contain_text("27,500.00")

    operator.go("Statements").main.get_by_role("link", name=GOOD).click()
    operator.rows("Statement lines", "Spot purchase").get_by_role("button", name="Correct").click()
    operator.fill(reason="A meter fault", amount_1="-1,000", account_2=BROKE, amount_2="100")
    operator.answer("Review")
    expect(operator.dialog).to_contain_text("The lines add up to −$900.00")
    operator.fill(amount_2="1,000")
    operator.confirm("Review", "Post the correction")
    expect(lse.rows("Statement lines", "A meter fault")).to_contain_text("−1,000.00")
    expect(lse.figure("Total")).to_have_text("$356,500.00")


def test_without_invoices_a_spot_bill_still_shows_as_owed_and_edition_2_is_offered(market, tab_of):
    market.advance(m.SPOT_OPENS)
    market.do(order(m.SUPPLIER, SPOT, "all", "sell", 200, 0, "NYC"))
    market.advance(m.SPOT_CLOSES)
    lse, operator = tab_of(market, m.LSE), tab_of(market, "operator")
    expect(lse.figure("You owe on statements")).to_have_text("$2,400,000.00")
    expect(lse.go("Credit").figure("Secured debt")).to_have_text("$0.00")

    changes = operator.go("Invoices").panel("What edition 2 would change")
    expect(changes).to_contain_text("spot bills are secured by collateral")
    operator.press("Move to edition 2")
    operator.fill(from_month="2030-07", reason="To secure spot bills")
    operator.answer("Review")
    expect(operator.dialog.get_by_role("listitem")).to_have_text(["Edition: 2 (was 1)"])
    operator.confirm("Amend the market")
    expect(operator.main).to_contain_text("No invoice has been issued yet")
    expect(changes).to_have_count(0)
