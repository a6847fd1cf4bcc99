"""`capmarket serve --demo`, as a newcomer meets it. The tests share one demo, and run in order."""

import re
import time

import pytest
from playwright.sync_api import expect

from capmarket import commands as c
from capmarket_read.projections.auction_curves import AuctionCurves
from tests.console.tab import LAPTOP, PHONE
from tests.support.serve import Server

pytestmark = pytest.mark.browser


def printed(server, text):
    deadline = time.monotonic() + 600
    while text not in server.output:
        assert server.process.poll() is None, server.log
        assert "have stopped" not in server.output
        assert time.monotonic() < deadline, server.output + server.log
        time.sleep(0.2)
    return server.output


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("demo"), "--demo")
    server.data.mkdir()
    (server.data / "journal.sqlite").write_text("a real market")
    with server:
        links = re.findall(r"http://\S+#key=\S+", printed(server, "As the participant"))
        server.links = dict(zip(("operator", "participant"), links, strict=True))
        yield server


@pytest.fixture
def api(demo):
    with demo.client() as client:
        (market,) = client.markets()
        yield client.market(market.id)


def test_the_demo_opens_with_business_waiting_and_keeps_moving(demo, api, new_tab):
    assert [each.month for each in api.windows(status="open")] == ["2025-11"]
    assert {"disregarded-capacity", "margin-call-overdue"} <= {a.kind for a in api.alerts()}
    tab = new_tab(demo.url).sign_in(demo.links["operator"])
    for waiting in ("short of collateral", "Transfer of 5 MW", "forward clock"):
        expect(tab.panel("Needs attention")).to_contain_text(waiting)
    for moving in (tab.page.locator("header time"), tab.panel("Order flow").locator("p").first):
        tab.settle()
        expect(moving).not_to_have_text(moving.inner_text())


@pytest.mark.parametrize("who", ["operator", "participant"])
def test_every_screen_has_labelled_data_and_fits_a_laptop_and_a_phone(demo, new_tab, who):
    tab = new_tab(demo.url).sign_in(demo.links[who])
    assert len(tab.screens()) == {"operator": 20, "participant": 18}[who]
    for screen in tab.screens():
        tab.go(screen)
        expect(tab.page.get_by_text("Demo data.")).to_be_in_viewport()
        expect(tab.main.locator(".state.bad, .notice.bad")).to_have_count(0)
        expect(tab.main.locator("tbody tr").first).to_be_visible()
        expect(tab.main).not_to_contain_text(re.compile(r"undefined|NaN|null|\[object"))
        for size in (PHONE, LAPTOP):
            tab.page.set_viewport_size(size)
            expect(tab.page.locator("html")).to_have_js_property("scrollWidth", size["width"])


def test_each_zones_result_lies_on_the_curves_that_the_console_draws(api):
    drawn = [
        curves
        for auction in api.auctions(status="cleared")
        for curves in api.items("auction-curves", AuctionCurves, auction=auction.id)
    ]
    assert len(drawn) >= 32
    for each in drawn:
        cents, place = each.price_cents, (each.auction, each.zone)
        cheaper_kw = max((p.kw for p in each.supply if p.price_cents < cents), default=0)
        offered_kw = max(p.kw for p in each.supply if p.price_cents <= cents)
        assert cheaper_kw <= each.cleared_kw <= offered_kw, place
        if each.stepped and each.zone == "NYCA":
            keener_kw = max((p.kw for p in each.demand if p.price_cents > cents), default=0)
            bid_kw = max(p.kw for p in each.demand if p.price_cents >= cents)
            assert keener_kw <= each.cleared_kw <= bid_kw, place


def test_the_demo_says_so_when_its_year_runs_out(demo, api, new_tab):
    tab = new_tab(demo.url).sign_in(demo.links["participant"])
    api.send(c.AdvanceClock(to=max(auction.closes for auction in api.auctions())))
    printed(demo, "The demo's year is over")
    expect(tab.page.get_by_text("Its year is over")).to_be_visible()
    expect(tab.go("Statements").rows("Statements").first).to_contain_text("May 2025")


def test_a_restart_begins_afresh_and_the_real_data_folder_is_never_touched(demo, new_tab):
    tab = new_tab(demo.url).sign_in(demo.links["operator"])
    tab.failed_requests_expected = True
    assert demo.stop() == 0
    demo.start()
    expect(tab.page.get_by_role("alert")).to_contain_text("A demo's keys end when it stops")
    assert demo.stop() == 0  # While it is still playing the year's first months.
    assert "Traceback" not in demo.log
    assert {path.name: path.read_text() for path in demo.data.iterdir()} == {
        "journal.sqlite": "a real market"
    }
