"""From an empty server to a cleared auction and a new zone, with a browser and spreadsheets alone.

The tests send no request of their own. They run against `serve` and against the gateway on Kafka.
"""

import pytest
from playwright.sync_api import expect

from tests.support.cluster import running_cluster
from tests.support.serve import Server

pytestmark = pytest.mark.browser

CURVES = "months,zone,requirement_mw,reference_price,max_price,zero_crossing"
LOADS = "months,participant,zone,peak_mw"
RESOURCES = "months,resource,participant,zone,ucap_mw"
OFFERS = "order,auction,months,side,resource,mw,price"


@pytest.fixture(params=["serve", pytest.param("kafka", marks=pytest.mark.kafka)])
def empty_server(request, tmp_path):
    on_kafka = request.param == "kafka"
    with running_cluster(tmp_path, replicas={}) if on_kafka else Server(tmp_path) as running:
        yield running


def test_an_operator_sets_a_market_up_clears_an_auction_and_adds_a_zone(empty_server, new_tab):
    operator = new_tab(empty_server.url).paste_key(empty_server.operator_key)
    operator.failed_requests_expected = True  # A faulty file is a 422.
    open_the_market(operator)
    upload_the_tables(operator)

    operator.press("Issue a key")
    operator.fill(participant="Astoria")
    operator.answer("Issue the key")
    supplier = new_tab(empty_server.url).paste_key(operator.field("Secret").input_value())
    operator.answer("Done")
    expect(supplier.go("Demand curves").rows("Demand curves")).to_contain_text(
        ["State1,000.00010.0015.001,200.000"]
    )

    operator.advance("2030-05-24T09:00")
    offer_and_correct(supplier)
    operator.advance("2030-05-29T09:00")
    expect(supplier.go("Results").rows("Prices")).to_contain_text(["State5.001,100.000"])
    expect(supplier.go("Statements").main).to_contain_text("Total−$5,500,000.00")

    add_a_zone(operator)
    operator.advance("2030-06-25T09:00")
    supplier.go("Resources").choose(month="Jul 2030")
    supplier.act("Offer Bay", "Place order", price="0")
    supplier.act("Offer Hill", "Place order", quantity="rest", price="0")
    operator.advance("2030-06-26T09:00")
    expect(operator.go("Results").rows("Prices")).to_contain_text(["State5.00", "City20.00400.000"])
    operator.choose(auction="Spot Jun 2030")
    expect(operator.rows("Prices")).to_contain_text(["State5.00"])
    expect(operator.rows("Prices")).to_have_count(1)


def open_the_market(operator):
    operator.press("Open a market")
    operator.fill(name="Empire", market_id="empire", clock="Sandbox: moved by hand, for trials")
    operator.fill(clock_starts_at="2030-05-20T09:00", zone_1="State")
    operator.confirm("Review", "Open the market")
    expect(operator.panel("Set this market up")).to_contain_text("To doUpload the demand curves")


def upload_the_tables(operator):
    operator.press("Upload set-up tables")
    assert "peak_mw" in operator.download_text("loads.csv")
    tables = {
        "curves.csv": [CURVES, "2030-06,State,1000,ten,15,1.2"],
        "loads.csv": [LOADS, "2030-06,Hudson,Nowhere,900"],
        "resources.csv": [
            RESOURCES,
            "2030-06,Bay,Astoria,State,400",
            "2030-06,Hill,Astoria,State,700",
        ],
    }
    operator.preview(tables)
    expect(operator.rows("Faults")).to_contain_text(["curves.csv2reference_price", "Nowhere"])

    tables["curves.csv"][1] = "2030-06,State,1000,10,15,1.2"
    tables["loads.csv"][1] = "2030-06,Hudson,State,900"
    operator.preview(tables)
    expect(operator.rows("Changes", "Hill")).to_contain_text("700 MW")
    operator.confirm("Apply these changes")
    expect(operator.panel("Set this market up")).to_contain_text("DonePut auctions on the calendar")

    operator.press("Upload set-up tables")
    operator.preview(tables)
    expect(operator.dialog).to_contain_text("The market already stands as these files say")
    operator.answer("Close")


def offer_and_correct(supplier):
    """The first file has a slip of the decimal point, and the second replaces it."""
    supplier.go("Orders").press("Upload orders")
    slipped = ["bay,spot,2030-06,sell,Bay,400,30", "hill,spot,2030-06,sell,Hill,70,0"]
    supplier.preview({"offers.csv": [OFFERS, *slipped]})
    supplier.answer("Send these orders")
    expect(supplier.dialog.get_by_role("alert")).to_have_text("2 accepted, 0 refused.")
    supplier.answer("Close")
    expect(supplier.go("Resources").rows("Resources", "Hill")).to_contain_text(
        "700.0000.00070.000630.000"
    )

    supplier.go("Orders").press("Upload orders")
    supplier.fill(what_to_do="Replace the open orders")
    mended = ["bay,spot,2030-06,sell,Bay,400,3", "all-hill,spot,2030-06,sell,Hill,rest,0"]
    supplier.preview({"offers.csv": [OFFERS, *mended]})
    expect(supplier.rows("Changes", "Changed")).to_contain_text("$30.00/kW-monthOffer of 400 MW")
    expect(supplier.rows("Changes", "Removed")).to_contain_text("70 MW")
    expect(supplier.rows("Changes", "New")).to_contain_text("Offer of the rest from Hill")
    supplier.answer("Send these orders")
    expect(supplier.dialog.get_by_role("alert")).to_contain_text("0 refused")
    supplier.answer("Close")
    expect(supplier.rows("Orders", "all-hill")).to_contain_text("Hill700.000")


def add_a_zone(operator):
    operator.go("Set-up").press("Amend the market")
    operator.answer("Add a zone")
    operator.fill(from_month="2030-06", reason="Congestion", zone_2="City", inside_2="State")
    operator.answer("Review")
    operator.answer("Amend the market")
    expect(operator.dialog.get_by_role("alert")).to_contain_text("spot-2030-06")
    operator.fill(from_month="2030-07")
    operator.answer("Review")
    expect(operator.dialog).to_contain_text("from Jul 2030 on?Zone City: in State")
    operator.confirm("Amend the market")
    expect(operator.rows("Amendments")).to_have_text(["Jul 2030Zone City: in StateCongestion"])

    operator.press("Upload set-up tables")
    operator.preview(
        {
            "curves.csv": [CURVES, "2030-07,State,1000,10,15,1.2", "2030-07,City,400,20,30,1.2"],
            "loads.csv": [LOADS, "2030-07,Hudson,State,500", "2030-07,Hudson,City,400"],
            "resources.csv": [
                RESOURCES,
                "2030-07,Bay,Astoria,City,400",
                "2030-07,Hill,Astoria,State,700",
            ],
        }
    )
    operator.confirm("Apply these changes")
