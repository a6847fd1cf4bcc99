"""Restarts, lost answers, keys, and names that look like markup."""

import re
import time

import httpx
import pytest
from playwright.sync_api import expect

from tests.console import market as m
from tests.console.market import LSE, MONTHLY, SUPPLIER, Sandbox, order
from tests.support.serve import Server

pytestmark = pytest.mark.browser

MARKUP = "<img src=x onerror=alert(1)>"


def test_the_page_catches_up_after_the_gateway_restarts(tmp_path, new_tab):
    with Server(tmp_path) as server, server.client() as client:
        market = Sandbox(client)
        market.do(order(LSE, MONTHLY, "before", "buy", 1, 900))
        tab = new_tab(server.url).sign_in(f"{server.url}/#key={market.key('operator').secret}")
        tab.failed_requests_expected = True
        expect(tab.go("Orders").rows("Orders")).to_contain_text(["before"])

        server.kill()
        expect(tab.page.get_by_role("alert")).to_contain_text("Figures may be out of date")
        expect(tab.rows("Orders")).to_contain_text(["before"])
        tab.page.context.set_offline(True)  # So that the page cannot hear of the next order.
        server.start()
        market.do(order(LSE, MONTHLY, "missed", "buy", 2, 900))
        tab.page.context.set_offline(False)

        expect(tab.rows("Orders", "missed")).to_be_visible()
        expect(tab.page.locator(".connection")).to_have_text("Live")
        market.do(order(LSE, MONTHLY, "after", "buy", 3, 900))
        expect(tab.rows("Orders")).to_have_count(3)
        assert tab.loads == 1


def test_a_hidden_tab_lets_its_stream_go_and_resumes_where_it_was(market, tab_of):
    hide = """(value) => {
        Object.defineProperty(document, "hidden", { value, configurable: true });
        document.dispatchEvent(new Event("visibilitychange"));
    }"""
    tab = tab_of(market, "operator").go("Orders")
    tab.page.evaluate(hide, True)
    expect(tab.page.locator(".connection")).to_have_text("Connecting")
    market.do(order(LSE, MONTHLY, "missed", "buy", 2, 900))
    with tab.page.expect_request("**/events") as resumed:
        tab.page.evaluate(hide, False)
    assert resumed.value.headers["last-event-id"]
    expect(tab.rows("Orders")).to_contain_text(["missed"])


def test_a_retry_after_a_lost_answer_moves_the_money_once(market, tab_of):
    def collateral_cents():
        return next(market.api.credit(participant=LSE)).collateral_cents

    def lose_the_answer(route):
        route.fetch()
        route.abort()

    operator = tab_of(market, "operator").go("Credit")
    operator.failed_requests_expected = True
    operator.page.route("**/commands", lose_the_answer, times=1)
    operator.press("Record collateral")
    operator.fill(participant=LSE, amount="$1,234.56")
    operator.answer("Review")
    operator.answer("Record it")
    expect(operator.dialog).to_contain_text("It may have taken effect")
    expect(operator.field("Amount")).to_be_disabled()
    expect(operator.rows("Credit accounts", LSE)).to_contain_text("1,001,234.56")
    operator.answer("Try again")
    expect(operator.dialog).to_have_count(0)
    assert collateral_cents() == 100_123_456

    operator.act("Record collateral", "Review", "Record it", participant=LSE, amount="1234.56")
    assert collateral_cents() == 100_246_912


def test_a_name_that_looks_like_markup_stays_text_on_every_screen(client, tab_of):
    lse, city = f"{MARKUP} & Co", f"{MARKUP} City"
    market = Sandbox(client, name=MARKUP, city=city, lse=lse)
    market.do(
        order(SUPPLIER, MONTHLY, MARKUP, "sell", 50, 800, city),
        order(lse, MONTHLY, MARKUP, "buy", 10, 950, city),
    )
    market.api.send_all([order(lse, MONTHLY, MARKUP, "buy", 10, 950, city)])
    market.advance(m.SPOT_OPENS)
    for who in ("operator", lse):
        tab = tab_of(market, who)
        for screen in tab.screens():
            expect(tab.go(screen).page.locator("img")).to_have_count(1)  # The console's own.
        expect(tab.go("Statements").main).to_contain_text(lse)
        chart = tab.go("Results").panel("Monthly prices").get_by_role("img")
        chart.hover()
        expect(chart).to_contain_text(f"{city}: $8.00/kW-month")
        tab.main.get_by_role("link", name=MARKUP).last.click()
        tab.press("Why: the award")
        expect(tab.dialog.locator("article")).to_contain_text(MARKUP)
        expect(tab.page.locator("img")).to_have_count(1)


def test_a_key_leaves_the_address_at_once_and_the_tab_when_it_is_revoked(server, market, new_tab):
    key = market.key(LSE)
    tab = new_tab(server.url).sign_in(f"{server.url}/#key={key.secret}")
    tab.failed_requests_expected = True
    assert tab.page.url == f"{server.url}/"
    tab.go("Credit").page.reload()
    expect(tab.page.get_by_role("heading", level=1)).to_have_text("Credit")

    market.client.revoke_key(key.id)
    expect(tab.page.get_by_role("alert")).to_contain_text("unknown or has been revoked")
    assert tab.page.evaluate("sessionStorage.length + localStorage.length") == 0
    tab.page.get_by_label("API key").fill(market.key(SUPPLIER).secret)
    tab.page.keyboard.press("Enter")
    expect(tab.page.get_by_role("banner")).to_contain_text(SUPPLIER)
    tab.page.get_by_role("button", name="Sign out").click()
    expect(tab.page.get_by_label("API key")).to_be_visible()
    assert tab.page.evaluate("sessionStorage.length") == 0
    assert key.secret not in server.log


def test_a_burst_of_orders_is_read_at_most_once_a_second(market, tab_of):
    tab = tab_of(market, "operator").go("Orders")
    before, started_at = len(tab.seen.requests), time.monotonic()
    for number in range(20):
        market.do(order(LSE, MONTHLY, f"bid-{number}", "buy", 1, 900))
    expect(tab.rows("Orders")).to_have_count(20)
    reads = [url for url in tab.seen.requests[before:] if "/orders?" in url]
    assert 1 <= len(reads) <= time.monotonic() - started_at + 2


def test_the_page_is_served_under_a_strict_policy_and_only_its_own_files_are(server):
    with httpx.Client(base_url=server.url, trust_env=False) as http:
        policy = http.get("/").headers["content-security-policy"]
        assert "default-src 'none'" in policy
        assert not re.search(r"unsafe|\*|http", policy)
        script = http.get("/console/main.js")
        assert script.headers["content-type"].startswith("text/javascript")
        again = http.get("/console/main.js", headers={"If-None-Match": script.headers["etag"]})
        assert again.status_code == 304
        assert http.get("/console/%2e%2e/console.py").status_code == 404
