"""Every step of a forward period, taken in the console by the operator and two suppliers."""

import pytest
from playwright.sync_api import expect

from tests.console.market import IMPORTER, LSE, RIVAL, SUPPLIER

pytestmark = pytest.mark.browser


def test_a_forward_period_goes_from_its_announcement_to_its_statement(market, tab_of):
    operator, supplier, rival = (
        tab_of(market, who).go("Forward") for who in ("operator", SUPPLIER, RIVAL)
    )
    announce_and_qualify(operator)
    run_the_clock(operator, supplier)
    move_commitments(operator, supplier, rival)
    demonstrate_and_cover(operator, rival)

    operator.press("Set loads")
    operator.fill(lse_1=LSE, load_1="110")
    operator.confirm("Set the loads")
    move = {"from_": LSE, "to": IMPORTER, "first_day": "2033-06-10", "load": "10"}
    operator.act("Move load", "Move the load", **move)
    operator.act("Settle the period", "Review", "Settle")

    # Over ten days at $200, 40 MW are paid and 10 MW are charged double.
    expect(supplier.main).to_contain_text("StageSettled")
    lines = supplier.rows("Forward statement")
    expect(lines.filter(has_text="Forward payment")).to_contain_text("−80,000.00")
    expect(lines.filter(has_text="Deficiency charge")).to_contain_text("40,000.00")
    expect(operator.rows("Forward statement", IMPORTER)).to_contain_text("2,000.00")
    rows = supplier.download("Download CSV")
    assert {row["item"]: row["amount"] for row in rows} == {
        "forward_payment": "-80000.00",
        "deficiency_charge": "40000.00",
        "reconfiguration": "3000.00",
        "contract_for_differences": "2500.00",
    }


def announce_and_qualify(operator):
    expect(operator.main).to_contain_text("No forward period has been announced")
    days = {"first_day": "2033-06-01", "last_day": "2033-06-10", "period_id": "2033-34"}
    load = {"forecast_load": "100", "pool_requirement": "1.1"}
    operator.act("Announce a period", "Review", "Announce", **days, **load)
    qualify = "Qualify resources", "Review", "Qualify"
    operator.act(*qualify, participant=SUPPLIER, quantity_1="100")
    operator.press("Start the clock")
    operator.answer("Start the clock")
    expect(operator.dialog).to_contain_text("Refused short-market")
    operator.answer("Close")
    expect(operator.main).to_contain_text("100 MW qualified, short of the 110 MW obligation")
    operator.act(*qualify, participant=RIVAL, kind_1="Planned generation", quantity_1="80")
    operator.act("Start the clock", "Start the clock")


def run_the_clock(operator, supplier):
    operator.act("Open round 1", "Review", "Open the round", price="300")
    supplier.act("Offer in round 1", "Offer")
    operator.act(f"Offer for {RIVAL}", "Offer", quantity="50")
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
    assert "70 MW" in supplier.why(f"{SUPPLIER}'s commitment")


def move_commitments(operator, supplier, rival):
    """The supplier sheds 10 MW by a trade and 10 MW in an auction, and sells a contract."""
    supplier.act("Propose a trade", "Propose", counterparty=RIVAL, quantity="10", trade_id="t")
    rival.act("Confirm t", "Confirm the trade")
    contract = {"counterparty": RIVAL, "quantity": "5", "price": "150"}
    supplier.act("Propose a contract", "Propose", contract_id="slip", **contract)
    supplier.act("Withdraw slip", "Withdraw the proposal")
    supplier.act("Propose a contract", "Propose", contract_id="hedge", **contract)
    rival.act("Confirm hedge", "Confirm the contract")

    operator.act("Open a reconfiguration auction", "Open the auction")
    supplier.act("Place an order", "Place order", quantity="1", price="99", order_id="slip")
    supplier.act("Withdraw slip", "Withdraw order")
    supplier.act("Place an order", "Place order", quantity="10", price="40")
    rival.act(
        "Place an order", "Place order", side="Offer to take one on", quantity="15", price="30"
    )
    operator.act("Close reconfiguration 1", "Close and clear")
    expect(supplier.rows("Forward positions")).to_contain_text(["100.00050.000"])


def demonstrate_and_cover(operator, rival):
    operator.act(f"Record {SUPPLIER}'s demonstration", "Record it", quantity_1="40")
    operator.act(f"Record {RIVAL}'s demonstration", "Record it", quantity_1="65")
    operator.act("Close the demonstrations", "Review", "Close demonstrations")
    expect(operator.main).to_contain_text("Coverage needed5 MW")
    operator.act("Open the coverage auction", "Open the auction")
    rival.act("Place an order", "Place order", quantity="5", price="100")
    operator.act("Close coverage", "Close and clear")
    expect(rival.rows("Forward auctions", "Coverage")).to_contain_text("100.005.000")
