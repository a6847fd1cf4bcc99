"""The reports in a real browser."""

import json

import pytest

from capmarket import run_case, sweep
from capmarket._analysis.compare import compare
from tests.analysis.city import FILES, city
from tests.support.browser import browser, watch
from tests.support.cases import CASES

pytestmark = pytest.mark.browser

HOSTILE = "</script><img src=x onerror=alert(1)><!--{b|{{7*7}}}"
CLEARING = ["How each auction cleared", "Prices", "Capacity against requirements"]
MONEY = ["Revenue by resource", "Statements", "Credit"]


@pytest.fixture(scope="module")
def chromium():
    with browser() as opened:
        yield opened


@pytest.fixture
def show(chromium, tmp_path):
    """Opens what it is given to write. No page may log an error or ask for anything more."""
    opened = []

    def open_report(findings, width=1200):
        path = findings.write(tmp_path / f"out-{len(opened)}")[-1]
        page = chromium.new_page(viewport={"width": width, "height": 900}, offline=True)
        opened.append((page, watch(page), path))
        page.goto(path.as_uri())
        page.locator(".plot svg path").first.wait_for(state="attached")
        return page

    yield open_report
    for page, seen, path in opened:
        page.close()
        assert (seen.errors, seen.requests) == ([], [path.as_uri()])


def tooltips(page):
    """What each chart says as the pointer crosses it."""
    said = []
    for plot in page.locator(".plot").all():
        box = plot.bounding_box()
        plot.hover(position={"x": box["width"] * 0.75, "y": box["height"] * 0.4})
        said.append(plot.locator(".tip").inner_text())
    return "\n".join(said)


@pytest.mark.parametrize(
    ("case", "sections"),
    [
        ("excess-1-count", [*CLEARING, *MONEY]),
        ("price-caps", [*CLEARING, "Price caps", *MONEY]),
        ("imports-1", ["Import rights"]),
        ("forward-coverage", ["Forward market", "Statements"]),
    ],
)
def test_a_report_has_only_the_sections_with_data_and_fits_a_phone(show, case, sections):
    page = show(run_case(CASES[case]), width=360)
    assert page.locator("h2").all_inner_texts() == sections
    assert page.locator(".plot:has(svg path)").count() == page.locator("figure").count()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    opening = page.locator("header").inner_text()
    assert "America/New_York" in opening
    assert "not any market operator's results" in opening


def test_refusals_come_first_and_exposure_is_drawn_against_collateral(show):
    page = show(run_case(CASES["refusals"]))
    assert "refused 4 rows" in page.locator("header .warning").inner_text()
    assert page.locator("header tbody tr").count() == 4
    assert "Collateral: $2,000,000.00" in tooltips(page)


def test_the_keyboard_reaches_every_auction_and_every_statement(show):
    page = show(run_case(CASES["excess-1-count"]))
    titles = page.locator("#clearing h3")
    assert titles.last.inner_text() == "NYC: 1,000 MW at $14.15/kW-month"
    page.locator("nav a").last.focus()
    page.keyboard.press("Tab")
    page.keyboard.press("ArrowUp")
    assert titles.last.inner_text() == "NYC: 150 MW at $4.00/kW-month"

    page.get_by_label("Find a participant").focus()
    page.keyboard.type("c")
    assert page.locator(".accounts button:visible").all_inner_texts() == ["CITY", "C"]
    assert page.locator(".lines tfoot td").inner_text() == "$7,483,000.00"
    page.keyboard.press("Tab")
    page.keyboard.press("ArrowUp")
    assert page.locator(".statements h3").inner_text() == "Statement of CITY"
    assert page.locator(".lines td:last-child").all_inner_texts() == [
        "−$600,000.00",
        "−$12,027,500.00",
        "−$12,627,500.00",
    ]


def test_a_chart_opens_on_its_crossing_and_can_show_the_whole_curves(show):
    page = show(run_case(CASES["excess-1-count"]))
    tick = page.locator("#clearing .plot").first.get_by_text("1,000", exact=True)
    assert tick.count() == 0
    page.get_by_label("Show the whole curves").check()
    tick.wait_for()


def test_on_paper_charts_fit_their_frames(show):
    page = show(run_case(CASES["excess-1-count"]))
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 690, "height": 900})
    for figure in page.locator("figure").all():
        drawn = figure.locator("svg").bounding_box()
        assert 250 < drawn["width"] < figure.bounding_box()["width"]
    assert not page.locator("nav").is_visible()


@pytest.mark.parametrize("report", ["run", "compare", "sweep"])
def test_names_stay_text_in_pages_charts_and_tooltips(show, tmp_path, report):
    name = HOSTILE
    zone, lse, unit = f"{name}z", f"{name}p", f"{name}r"
    swaps = [
        ("zones.NYC]", f"zones.{json.dumps(zone)}]"),
        ('"City"', json.dumps(name)),
        (",NYC,", f",{zone},"),
        ("CITY-LOAD", lse),
        ("STATE-LOAD", f"{name}q"),
        ("Harbor Old", unit),
    ]
    refused = FILES["orders"] + "GEN-A,spot,2025-06,sell,,Harbor Old,1,0"
    case = city(tmp_path / "case", *swaps, orders=refused)
    if report == "run":
        page = show(run_case(case))
    elif report == "compare":
        page = show(compare(case, city(tmp_path / "other", *swaps, (",1000,20,", ",1000,30,"))))
    else:
        page = show(sweep(case, retire=unit))
    assert page.locator("h1").inner_text() == name
    assert unit in page.locator("body").inner_text()
    assert name in tooltips(page)
    assert page.locator("img").count() == 0
