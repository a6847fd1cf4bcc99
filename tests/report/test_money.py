"""What the reports say of revenue, invoices and credit, and what one participant's shows."""

import re
from collections import Counter
from decimal import Decimal
from random import Random

import pytest

from capmarket import load_case, run_case
from capmarket._case.model import participants_of
from capmarket._report.credit import credit_section
from tests.analysis.city import FILES, city, new_zone
from tests.support import random_markets
from tests.support.cases import CASES


def text_of(results, folder):
    page = results.write(folder / "out")[-1].read_text("utf-8")
    return " ".join(re.sub(r"<(script|style).*?</\1>|<[^>]*>", " ", page, flags=re.S).split())


@pytest.mark.parametrize("source", ["price-caps", "edition-cap-by-resource", *range(8)])
def test_resources_revenue_adds_up_to_their_owners_sales(source):
    results = run_case(CASES.get(source) or random_markets.case(Random(source)))
    sold, earned = Counter(), Counter()
    for row in results["statements"]:
        if row["item"].endswith("_sale"):
            sold[row["month"], row["participant"]] -= row["amount"]
    for row in results["resource_revenue"]:
        earned[row["month"], row["participant"]] += row["revenue_amount"]
        assert min(row["revenue_amount"], row["sold_mw"], row["bilateral_mw"]) >= 0
        assert row["resource"] is None or row["sold_mw"] + row["bilateral_mw"] <= row["ucap_mw"]
    assert earned == sold != Counter()


def test_a_sale_by_zone_is_shared_by_the_mw_left_and_a_resale_has_no_resource(tmp_path):
    case = city(
        tmp_path,
        resources=FILES["resources"] + "2025-06,Dam,GEN-C,NYCA,2300",
        orders=FILES["orders"] + "CITY-LOAD,spot,2025-06,sell,NYC,,10,0",
    )
    revenue = run_case(case)["resource_revenue"]
    assert {r["resource"]: (r["sold_mw"], r["revenue_amount"]) for r in revenue} == {
        None: (10, 10_000 * 5),
        "Harbor Old": (60, 60_000 * 3),
        "Harbor New": (1050, 1_050_000 * 5),
        "Dam": (Decimal("766.667"), Decimal("1916667.50")),
        "Upstate": (Decimal("383.333"), Decimal("958332.50")),
    }


@pytest.mark.parametrize(("edition", "left"), [(1, 180_000), (2, 0)])
def test_exposure_falls_as_invoices_are_paid_and_otherwise_the_report_says_why_not(
    tmp_path, edition, left
):
    section = credit_section(run_case(load_case(city(tmp_path), {"edition": edition}))._market)
    chart, _ = dict(section.blocks[0].choices)["CITY-LOAD"]
    exposure = [amount for _, amount in chart.series[0].points]
    assert max(exposure) > exposure[-1] == left
    assert ("only adds up" in section.intro) is (edition == 1)


def test_a_default_is_in_the_opening_and_its_invoice_and_cash_are_listed(tmp_path):
    case = city(tmp_path / "case", payments="participant,amount\nSTATE-LOAD,875000")
    text = text_of(run_case(load_case(case, {"edition": 2})), tmp_path)
    opening, _, rest = text.partition("How each auction cleared")
    assert "STATE-LOAD defaulted, and $2,000,000.00 of its invoices was written off" in opening
    assert "written off $2,875,000.00 $875,000.00 $2,000,000.00" in rest
    assert "Cash by day" in rest


def test_each_month_is_shown_under_its_own_zones(tmp_path):
    text = text_of(run_case(new_zone(tmp_path / "case")), tmp_path)
    assert "NYCA NYC Spot Jun 2025 $2.50 Spot Jul 2025 $2.50 $5.00" in text
    assert "Jul 2025 The city becomes a locality 2 NYCA, NYC in NYCA" in text


def test_a_participant_s_results_have_its_own_bill_and_name_no_rival(tmp_path):
    too_much = (
        FILES["orders"] + "GEN-C,spot,2025-06,sell,NYCA,,1,0\nGEN-B,spot,2025-06,sell,NYC,,1,0"
    )
    whole = run_case(load_case(city(tmp_path / "case", orders=too_much), {"edition": 2}))
    own = whole.for_participant("GEN-B")
    assert own["statements"].rows == whole["statements"].where(participant="GEN-B").rows
    assert own["prices"].rows == whole["prices"].rows
    assert [row["line"] for row in own["rejections"]] == [8]
    assert "It is paid $5.25 million net" in text_of(own, tmp_path)
    for path in (tmp_path / "out").iterdir():
        assert not re.search(r"GEN-[AC]|-LOAD|Upstate|Harbor Old", path.read_text("utf-8")), path
    with pytest.raises(ValueError, match="Did you mean 'GEN-B'"):
        whole.for_participant("gen-b")


@pytest.mark.parametrize(
    "name", ["forward-coverage", "imports-transfer", "load-shift", "price-caps", "shortage-nested"]
)
def test_every_participant_s_results_can_be_written(tmp_path, name):
    whole = run_case(case := load_case(CASES[name]))
    for participant in sorted(participants_of(case)):
        own = whole.for_participant(participant)
        assert text_of(own, tmp_path).startswith(participant)
        for table in (t for t in own.values() if "participant" in t.column_names):
            assert table.rows == whole[table.name].where(participant=participant).rows, table.name
