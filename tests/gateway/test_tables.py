"""Each result table of a case says what the API says of the same case, column for column.

The way from an API item to a table's row is written out here, apart from the code that takes it.
"""

from collections import Counter
from datetime import datetime
from decimal import Decimal

import pytest

from capmarket import load_case, run_case
from capmarket._play.remote import RemoteSandbox
from capmarket._results.catalog import TABLES
from capmarket._run import run_at
from tests.gateway.market import Api
from tests.support.cases import CASES, write_case

pytestmark = pytest.mark.slow

PLAYED = "price-caps", "shortage-nested", "imports-transfer", "forward-coverage", "load-shift"
UNPAID = {
    "market": "edition = 2\n[zones.ALL]",
    "curves": "months,zone,requirement_mw,reference_price,max_price,zero_crossing\n"
    "2025-06,ALL,100,10,15,1.12",
    "loads": "months,participant,zone,peak_mw\n2025-06,LSE,ALL,90",
    "resources": "months,resource,participant,zone,ucap_mw\n2025-06,unit,GEN,ALL,105",
    "orders": "participant,auction,months,side,resource,mw,price\n"
    "GEN,spot,2025-06,sell,unit,105,1\nGEN,monthly,2025-06,sell,unit,1,99",
    "collateral": "participant,amount\nLSE,1000",
}
NOT_FROM_ONE_ROUTE = {
    "rejections",  # The API does not know which row of a file a command came from.
    "resource_revenue",  # Its totals are checked against the statements below.
}


def of_auction(item):
    return dict(zip(("auction", "months"), item["auction"].split("-", 1), strict=True))


def prices(api):
    items = api.items("/prices", limit=1000)
    priced = {item["auction"] for item in items if item["price_cents"] is not None}
    for item in (each for each in items if each["auction"] in priced):
        yield item | of_auction(item) | {"note": None if item["traded"] else "no trade"}


def awards(api):
    for item in api.items("/awards", limit=1000):
        paid = {"price_cents": item["paid_cents"], "clearing_price_cents": item["price_cents"]}
        yield item | of_auction(item) | paid


def statements(api):
    for item in api.items("/statement-lines", limit=1000):
        note = f"corrects {item['corrects']}: " if item["corrects"] else ""
        yield item | {"item": item["exact_item"], "note": note + (item["reason"] or "") or None}


def credit(api):
    for item in api.items("/credit/requirements"):
        for zone in item["first"]["zones"] if item["first"]["at_opening"] else ():
            yield item | zone | {"price_cents": zone["price"]["cents"]}


def margin_calls(api):
    for item in api.items("/margin-calls"):
        cured_at = None if item["exact_status"] == "lapsed" else item["cured_at"]
        yield item | {
            "short_cents": item["raised_cents"],
            "due_at": item["due"],
            "status": item["exact_status"],
            "cured_at": cured_at,
            "ended_at": item["cured_at"],
        }


def price_caps(api):
    caps = {(c["participant"], c["zone"], c["months"]): c for c in api.items("/price-caps")}
    for cap in caps.values():
        yield cap | {
            f"{season}_cap_cents": cap[f"{season}_cents"] for season in ("summer", "winter")
        }


def invoice_lines(api):
    for invoice in api.items("/invoices"):
        for line in api.items("/invoice-lines", invoice=invoice["invoice"]):
            yield line | {"invoice": invoice["invoice"], "item": line["exact_item"]}


def forward_commitments(api):
    coverage_kw = Counter()
    for order in api.items("/forward/orders", auction="coverage"):
        coverage_kw[order["period"], order["participant"]] += order["awarded_kw"]
    positions = {(p["period"], p["participant"]): p for p in api.items("/forward/positions")}
    held = {key for key, p in positions.items() if p["changes"] or p["deficient_kw"] is not None}
    nothing = {"committed_kw": 0, "clock_kw": 0, "demonstrated_kw": None, "deficient_kw": None}
    for key in held | set(+coverage_kw):
        named = {"period": key[0], "participant": key[1], "coverage_kw": coverage_kw[key]}
        yield (positions[key] if key in held else nothing) | named


def forward_statements(api):
    for item in api.items("/forward/statements"):
        for line in item["lines"]:
            mw_days = line["kw_days"] and Decimal(line["kw_days"]) / 1000
            yield line | {"period": item["period"], "mw_days": mw_days}


def listed(path, keep=lambda item: True, **renamed):
    def rows(api):
        for item in filter(keep, api.items(path, limit=1000)):
            yield item | {name: source(item) for name, source in renamed.items()}

    return rows


ROUTES = {
    "prices": prices,
    "awards": awards,
    "obligations": listed("/obligations", lambda item: item["final"]),
    "positions": listed("/positions", lambda item: item["final"]),
    "shortages": listed("/shortages"),
    "statements": statements,
    "shifted_load": listed("/load-shifts"),
    "invoices": listed("/invoices"),
    "invoice_lines": invoice_lines,
    "cash": listed("/cash", invoices=lambda item: " ".join(item["invoices_cents"]) or None),
    "collateral_movements": listed("/collateral-movements"),
    "balances": listed("/balances"),
    "credit": credit,
    "exposure": listed("/credit/exposure"),
    "margin_calls": margin_calls,
    "price_caps": price_caps,
    "import_awards": listed("/import-awards", awarded_kw=lambda item: item["held_kw"]),
    "forward_rounds": listed("/forward/rounds", lambda item: item["status"] == "closed"),
    "forward_commitments": forward_commitments,
    "forward_statements": forward_statements,
}


def as_cell(column, item):
    """An item's value for a column, in the table's units."""
    name, kind = column.name, column.kind
    if kind == "mw":
        value, unit = item[name.removesuffix("mw") + "kw"], 1000
    elif kind in ("price", "amount"):
        value, unit = item[name.removesuffix("_amount") + "_cents"], 100
    else:
        value, unit = item[name], 1
    if value is None or kind in ("text", "count"):
        return value
    return datetime.fromisoformat(value) if kind == "time" else Decimal(value) / unit


@pytest.fixture(scope="module")
def played(server, tmp_path_factory):
    """Each case's results from memory, and the API of the same case played at a server."""
    folders = [*map(CASES.get, PLAYED), write_case(tmp_path_factory.mktemp("unpaid"), **UNPAID)]
    found = []
    with server.http() as http:
        for case in map(load_case, folders):
            with RemoteSandbox(server.url, server.operator_key) as sandbox:
                run_at(sandbox, case)
            found.append((run_case(case), Api(http, sandbox.market)))
        yield found


def test_every_table_is_compared():
    assert TABLES.keys() == {*ROUTES, "forward_summary", *NOT_FROM_ONE_ROUTE}


@pytest.mark.parametrize("name", ROUTES)
def test_a_table_equals_its_route_in_every_column(played, name):
    assert any(len(results[name]) for results, _ in played), "no case has a row to compare"
    for results, api in played:
        table = results[name]
        shown = (tuple(as_cell(each, item) for each in table.columns) for item in ROUTES[name](api))
        assert Counter(shown) == Counter(table.rows), results.name


def test_the_forward_summary_has_the_figures_of_its_period_and_auctions(played):
    results, api = played[PLAYED.index("forward-coverage")]
    (period,) = api.items("/forward/periods")
    clock, budget, funds = period["clearing"], period["budget"], period["funds"]
    kw = {
        "obligation_mw": period["obligation_kw"],
        "qualified_mw": period["start_check"]["qualified_kw"],
        "committed_mw": clock["committed_kw"],
        "covered_mw": budget["covered_kw"],
        "coverage_need_mw": budget["need_kw"],
        "uncovered_mw": funds["uncovered_kw"],
    }
    cents = {
        "clearing_price": clock["price_cents"],
        "coverage_funds": budget["funds_cents"],
        "coverage_cap": budget["cap_cents"],
        "emergency_energy_offset": funds["offset_cents"],
        "forward_uplift": funds["uplift_cents"],
    }
    for auction in api.items("/forward/auctions"):
        name = auction["auction"].replace("-", "_")
        kw[f"{name}_cleared_mw"], cents[f"{name}_price"] = (
            auction["cleared_kw"],
            auction["price_cents"],
        )
    summary = {row["item"]: row["value"] for row in results["forward_summary"]}
    first, last = (
        datetime.fromisoformat(period["terms"][day]) for day in ("first_day", "last_day")
    )
    assert summary == {
        **{item: Decimal(value) / 1000 for item, value in kw.items()},
        **{item: Decimal(value) / 100 for item, value in cents.items()},
        "days": (last - first).days + 1,
        "started": 1,
        "clearing_round": clock["round"],
    }


def test_revenue_by_resource_adds_up_to_the_sales_that_the_api_lists(played):
    for results, api in played:
        lines = api.items("/statement-lines", limit=1000)
        cents = -sum(line["amount_cents"] for line in lines if line["item"].endswith("_sale"))
        assert results["resource_revenue"].total("revenue_amount") == Decimal(cents) / 100
