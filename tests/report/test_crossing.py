"""The report draws the API's supply and demand, and the clearing point lies on both."""

import json
import re
from dataclasses import replace
from itertools import pairwise
from random import Random

import httpx
import pytest

from capmarket import load_case, run_case
from capmarket._play.remote import RemoteSandbox
from capmarket._report.clearing import clearing_section
from capmarket._run import run_at
from capmarket_read.projections.auction_curves import auction_curves
from tests.support import random_markets
from tests.support.cases import CASES, write_case
from tests.support.serve import Server

WITH_PRICES = [
    name
    for name, folder in CASES.items()
    if (folder / "curves.csv").exists() or (folder / "orders.csv").exists()
]


def passes_through(points, mw, price):
    """To within the rounding of a price to the cent, and of a quantity to the kW."""
    for (x0, y0), (x1, y1) in pairwise(points):
        if x0 <= mw <= x1 and min(y0, y1) <= price <= max(y0, y1):
            off = abs((y1 - y0) * (mw - x0) - (x1 - x0) * (price - y0))
            if off <= (x1 - x0) / 200 + abs(y1 - y0) / 1000:
                return True
    return False


def charts_of(results):
    [block] = clearing_section(results._market).blocks
    return {(name, c.title.split(":")[0]): c for name, charts in block.choices for c in charts}


def check_charts(results):
    charts = charts_of(results)
    priced = [(r["cleared_mw"], r["price"]) for r in results["prices"] if r["price"] is not None]
    assert priced
    assert [chart.series[-1].points[0] for chart in charts.values()] == priced
    for where, chart in charts.items():
        supply, *others, cleared = chart.series
        [(mw, price)] = cleared.points
        demand = [series for series in others if series.name != "Requirement"]
        assert passes_through(supply.points, mw, price), where
        assert any(passes_through(series.points, mw, price) for series in demand), where
        assert chart.x.window[0] <= mw < chart.x.window[1], where
        assert price < chart.y.window[1], where


@pytest.mark.parametrize("source", [*WITH_PRICES, *range(20)])
def test_every_price_has_a_chart_whose_point_is_in_view_and_on_supply_and_demand(source):
    check_charts(run_case(CASES.get(source) or random_markets.case(Random(source))))


@pytest.mark.parametrize("name", sorted(CASES.keys() - set(WITH_PRICES)))
def test_a_case_with_no_auction_has_no_chart_and_no_price(name):
    results = run_case(CASES[name])
    assert (charts_of(results), len(results["prices"])) == ({}, 0)


@pytest.mark.parametrize("line", ["supply", "demand"])
def test_the_check_fails_on_a_line_that_is_drawn_one_mw_out(monkeypatch, line):
    def shifted(market, auction):
        for row in auction_curves(market, auction=auction):
            points = [replace(point, kw=point.kw + 1000) for point in getattr(row, line)]
            yield row.replace(**{line: points})

    results = run_case(CASES["excess-1-count"])
    monkeypatch.setattr("capmarket._report.clearing.auction_curves", shifted)
    with pytest.raises(AssertionError):
        check_charts(results)


@pytest.mark.slow
def test_the_points_in_the_page_are_those_that_the_api_serves(tmp_path):
    cases = [load_case(CASES["excess-1-count"]), *(random_markets.case(Random(n)) for n in (1, 2))]
    with Server(tmp_path) as server:
        headers = {"Authorization": f"Bearer {server.operator_key}"}
        for number, case in enumerate(cases):
            with RemoteSandbox(server.url, server.operator_key) as sandbox:
                results = run_at(sandbox, case)
            page = results.write(tmp_path / str(number))[-1].read_text("utf-8")
            drawn = json.loads(re.search(r'application/json">(.*?)</script>', page)[1])
            auctions = dict.fromkeys(f"{r['auction']}-{r['months']}" for r in results["prices"])
            assert auctions
            for auction, (_, charts) in zip(auctions, drawn, strict=True):
                url = f"{server.url}/v1/markets/{sandbox.market}/auction-curves"
                served = httpx.get(url, params={"auction": auction}, headers=headers).json()
                priced = [row for row in served["items"] if row["price_cents"] is not None]
                for chart, row in zip(charts, priced, strict=True):
                    supply, demand = (series["points"] for series in chart["series"][:2])
                    # A staircase has a corner before each of the API's points, and ends of its own.
                    assert supply[2:-1:2] == in_mw(row["supply"])
                    corners = demand[2:-1:2] if row["stepped"] else demand[: len(row["demand"])]
                    assert corners == in_mw(row["demand"])


def in_mw(points):
    return [[point["kw"] / 1000, point["price_cents"] / 100] for point in points]


def test_each_chart_says_what_set_its_price():
    charts = charts_of(run_case(CASES["excess-1-count"]))
    assert charts["Spot, Jul 2008", "NYC"].caption == (
        "Set by the demand curve of NYC. Supply at $0 includes 150 MW counted without an offer."
    )
    assert charts["Monthly, Jul 2008", "NYC"].caption == (
        "Takes the price of NYCA, the zone around it, which was set by UPSTATE's $4.00 offer in "
        "NYCA, the cheapest with MW left."
    )


def test_a_lifted_locality_s_own_curves_cross_where_it_would_have_cleared_alone(tmp_path):
    case = write_case(
        tmp_path,
        market='[zones.ALL]\n[zones.MID]\nparent = "ALL"\n[zones.CORE]\nparent = "MID"',
        curves="""
            months,zone,requirement_mw,reference_price,max_price,zero_crossing
            2025-06,ALL,1000,10,10,1.2
            2025-06,MID,100,10,20,1.2
            2025-06,CORE,50,10,20,1.2
        """,
        loads="months,participant,zone,peak_mw\n2025-06,LOAD,CORE,100",
        resources="""
            months,resource,participant,zone,ucap_mw
            2025-06,core,GEN,CORE,50
            2025-06,mid,GEN,MID,80
        """,
        orders="""
            participant,auction,months,side,resource,mw,price
            GEN,spot,2025-06,sell,core,50,8
            GEN,spot,2025-06,sell,mid,66,0
            GEN,spot,2025-06,sell,mid,14,9
        """,
    )
    chart = charts_of(run_case(case))["Spot, Jun 2025", "MID"]
    supply, demand, floor = chart.series[:3]
    assert "Alone it would have cleared at $2.00" in chart.caption
    assert passes_through(supply.points, 116, 2)
    assert passes_through(demand.points, 116, 2)
    assert (floor.name, chart.series[-1].points) == ("ALL price", [(130, 10)])
