import re
from dataclasses import replace
from decimal import Decimal

import pytest

from capmarket._explain import explain
from capmarket._results.results import Results
from capmarket_core.messages.resources import SetUcap, Ucap
from capmarket_core.messages.results import CorrectionLine, PostCorrection
from capmarket_core.messages.setup import CancelAuction, SetCurves
from capmarket_core.messages.trading import WithdrawOrder
from capmarket_core.rules.curves import CurveLine, CurvePoint, DemandCurve
from capmarket_core.rules.icap import IcapCurve, IcapRating
from capmarket_core.rules.market import RuleSettings
from capmarket_read.explain import ExplainError, Question, answer
from tests.explain.reader import require_sound, results_of
from tests.support import session as d


def text(source, what, **selectors):
    results = results_of(source) if isinstance(source, str) else Results(source.history)
    (found,) = explain(results, what, **selectors)
    require_sound(found)
    return str(found)


def failure(what, **selectors):
    with pytest.raises(ExplainError) as caught:
        explain(results_of("excess-1-count"), what, **selectors)
    return caught.value


def spot(*offers):
    session = d.june_market()
    session.advance(d.SPOT_OPENS)
    for id, zone, mw, price in offers:
        session.do(d.order("GEN", d.SPOT, "sell", mw, price, id=id, zone=zone))
    session.advance(d.SPOT_CLOSES)
    return session


def test_a_price_on_the_curve_shows_the_way_along_it():
    found = text("excess-1-count", "price", auction="spot", month="2008-07", zone="NYC")
    assert found.startswith("NYC cleared at $14.15/kW-month in spot-2008-07\n")
    assert "$20.00/kW-month × (1,121 MW − 1,000 MW) ÷ (1,121 MW − 950 MW) = $14.15" in found
    assert "cleared at $4.50 and did not lift it" in found


def test_a_lifted_price_names_the_parent_its_setter_and_the_zones_own_price():
    session = spot(("city", "NYC", 50, 0), ("up", "NYCA", 80, 5))
    found = text(session, "price", auction="spot", zone="NYC")
    assert "NYCA, the zone around it, cleared higher and lifted it to $5.00" in found
    assert "Alone, its price would be $0.00, from its demand curve" in found
    assert "GEN's offer up in NYCA" in found


def test_a_curve_of_points_is_read_between_the_two_nearest():
    session = d.june_market()
    points = CurvePoint(30_000, 3000), CurvePoint(40_000, 2000), CurvePoint(70_000, 0)
    session.do(SetCurves(months=d.JUNE, curves={"NYC": DemandCurve(40_000, points=points)}))
    session.advance(d.SPOT_OPENS)
    session.do(d.order("GEN", d.SPOT, "sell", 50, 0, zone="NYC"))
    session.do(d.order("GEN", d.SPOT, "sell", 80, 0, id="2", zone="NYCA"))
    session.advance(d.SPOT_CLOSES)
    assert "(70 MW − 40 MW) = $13.33/kW-month" in text(session, "price", auction="spot", zone="NYC")


@pytest.mark.parametrize(
    ("order", "fate", "why"),
    [
        ("cheap", "was taken in full, 50 MW,", "is below NYC's clearing price of $5.00"),
        ("tie-a", "was taken in part, 14 MW of 15 MW,", "came to 60 MW, and shared 56 MW pro rata"),
        ("dear", "was not taken", "is above NYCA's clearing price of $5.00"),
    ],
)
def test_an_order_is_explained_whether_taken_in_full_in_part_or_not(order, fate, why):
    ties = ("tie-a", "NYCA", 15, 5), ("tie-b", "NYCA", 45, 5)
    found = text(spot(("cheap", "NYC", 50, 0), *ties, ("dear", "NYCA", 9, 6)), "award", order=order)
    assert f"GEN's offer {order} {fate} in spot-2025-06" in found
    assert why in found


def test_an_order_that_never_met_a_price_says_why():
    session = d.june_market()
    session.advance(d.MONTHLY_OPENS)
    session.do(*(d.order("LSE", d.MONTHLY, "buy", 1, 5, id=id) for id in "ab"))
    session.do(WithdrawOrder(participant="LSE", auction=d.MONTHLY, order="a"))
    assert "It was withdrawn" in text(session, "award", order="a")
    assert "has not cleared yet" in text(session, "award", order="b")
    session.do(CancelAuction(auction=d.MONTHLY, reason="a fault"))
    assert "The auction was cancelled" in text(session, "award", order="b")


def test_an_obligation_tells_what_was_disregarded():
    found = text("excess-1-disregard", "obligation", participant="A", zone="NYCA")
    assert "Another 50 MW lay beyond its shares and was disregarded" in found


def test_a_credit_requirement_that_changed_is_explained_as_it_opened_and_as_it_stands():
    session = d.june_market()
    session.advance(d.SPOT_OPENS)
    session.do(d.ucap("LSE", "own", "NYC", 10))
    opening, latest = explain(Results(session.history), "credit-requirement", zone="NYC")
    assert opening.title.endswith("$872,000.00 as the spot auction opened")
    assert latest.title.endswith("$672,000.00 at 2025-05-23 08:00 EDT")


def test_a_rule_is_marked_as_published_or_as_a_decision():
    results = results_of("price-caps")
    (cap,) = explain(results, "price-cap", participant="OWNER-A", month="2003-11")
    (line,) = explain(results, "line", entry="2003-10-4")
    assert (cap.basis, cap.paper) == ("published", "Cadwalader 2003")
    assert (line.basis, line.paper) == ("decision", None)
    assert "min($13.00/kW-month, $11.05/kW-month)" in str(line)


def test_a_question_that_matches_a_few_explains_each():
    results = results_of("excess-1-count")
    found = explain(results, "line", participant="A", month="2008-07")
    rows = results["statements"].where(participant="A")
    assert len(found) > 1
    assert [each.subject["entry"] for each in found] == [row["entry"] for row in rows]


def test_a_zone_may_be_named_by_alias_and_anything_in_any_letter_case():
    session = spot(("up", "NYCA", 80, 5))
    assert text(session, "price", auction="Spot", zone="ROS").startswith("NYCA cleared")
    assert "GEN is paid" in text(session, "line", participant="gen", item="spot-sale")


def test_a_question_that_matches_nothing_lists_the_choices():
    error = failure("price", auction="spot", zone="NCY")
    assert (error.reason, error.selector, error.choices) == ("no-match", "zone", ("NYCA", "NYC"))
    assert str(error) == "no price has auction 'spot' and zone 'NCY'. Choices of zone: NYCA, NYC"


def test_a_question_that_matches_too_many_says_how_to_narrow_it():
    error = failure("line", limit=3)
    assert (error.reason, error.selector) == ("ambiguous", "participant")
    assert "CITY" in error.choices


def test_a_selector_that_does_not_apply_is_named():
    error = failure("price", order="1")
    assert (error.reason, error.selector) == ("bad-selector", "order")


def test_a_price_at_which_nothing_cleared_is_explained_as_no_trade():
    session = d.june_market()
    session.advance(d.MONTHLY_OPENS)
    session.do(d.order("GEN", d.MONTHLY, "sell", 30, 99, zone="NYCA"))
    session.advance(d.MONTHLY_CLOSES)
    found = text(session, "price", zone="NYCA")
    assert found.startswith("NYCA had no trade in monthly-2025-06")
    assert "cleared at" not in found + text(session, "award")


def test_a_resource_in_icap_terms_shows_each_step_to_its_ucap():
    session = d.june_market()
    rating = IcapRating(104_300, 100_000, Decimal("0.6494"), Decimal("0.025"))
    row = Ucap(months=d.JUNE, resource="battery", zone="NYC", ucap_kw=63_300, icap=rating)
    session.do(SetUcap(participant="GEN", resources=(row,)))
    assert text(session, "ucap", resource="battery").splitlines()[2:] == [
        "  The lower of its tested MW and its deliverable MW (CRIS): min(104.3 MW, 100 MW) "
        "= 100 MW",
        "  UCAP, MW × accreditation × (1 − forced outage rate): 100 MW × 0.6494 × (1 − 0.025) "
        "= 63.3165 MW",
        "  Rounded down to 0.1 MW, that is 63.3 MW.",
    ]


def test_a_curve_from_a_ratio_of_the_peak_shows_each_step_and_so_does_a_price_on_it():
    session = d.june_market()
    icap = IcapCurve(
        DemandCurve(8_638_611, CurveLine(1737, 4130, Decimal("1.18"))),
        *(Decimal("0.0518"), Decimal("0.025"), Decimal("0.6494")),
        peak_kw=11_004_600,
        requirement_ratio=Decimal("0.785"),
    )
    session.do(SetCurves(months=d.JUNE, curves={"NYC": icap.ucap}, icap={"NYC": icap}))
    session.advance(d.SPOT_CLOSES)
    for found in (
        text(session, "curve", zone="NYC"),
        text(session, "price", zone="NYC", auction="spot"),
    ):
        assert "11,004.6 MW × 0.785 × (1 − 0.0518) = 8,191.1309502 MW" in found
        assert "Rounded to the nearest 0.1 MW, that is 8,191.1 MW." in found
        assert "$17.37/kW-month ÷ (0.6494 × (1 − 0.025)) = $27.43/kW-month" in found


def test_a_released_kind_of_figure_has_no_field_that_the_released_client_refuses():
    results = results_of("excess-1-count")
    (price,), (curve,) = (
        explain(results, what, **where)
        for what, where in (
            ("price", {"auction": "spot", "zone": "NYC"}),
            ("curve", {"zone": "NYC"}),
        )
    )
    assert "exact_what" not in price.model_dump()
    assert (curve.what, curve.exact_what) == ("price", "curve")


@pytest.mark.parametrize(
    "mangled",
    [
        "2008-07-07",
        "2008-07-07 00:00:00",
        "7/7/2008",
        "07.07.08",
        "7-Jul-08",
        "Jul 7, 2008",
        "39636",
    ],
)
def test_an_entry_that_a_spreadsheet_turned_into_a_date_is_found(mangled):
    assert "(entry 2008-07-7)" in text("excess-1-count", "line", entry=mangled)


@pytest.mark.parametrize("mangled", ["7/31/2008", "7-Jul"])
def test_a_date_that_stands_for_no_one_entry_says_what_happened(mangled):
    error = failure("line", entry=mangled)
    assert (error.reason, error.selector) == ("no-match", "entry")
    assert "a spreadsheet has turned into a date" in str(error)


def test_a_date_that_could_be_either_of_two_entries_names_both():
    session = spot(("up", "NYCA", 80, 5))
    lines = [CorrectionLine(participant="GEN", amount_cents=cents) for cents in (1, -1) * 4]
    for month in (d.JUNE, "2025-07"):
        session.do(PostCorrection(month=month, corrects="2025-06-1", lines=lines, reason="a slip"))
    with pytest.raises(ExplainError) as caught:
        explain(Results(session.history), "line", entry="6/7/2025")
    assert (caught.value.reason, caught.value.choices) == ("ambiguous", ("2025-06-7", "2025-07-6"))


def test_a_question_about_one_month_reads_no_row_of_another():
    market, read = results_of("price-caps")._market, []

    class Watching:
        def scan(self, *query):
            for rows in market.source.scan(*query):
                read.extend(rows)
                yield rows

        def get(self, kind, keys):
            read.extend(rows := market.source.get(kind, keys))
            return rows

    kinds = ["price", "award", "obligation", "credit-requirement", "line", "ucap", "curve"]
    for what in kinds:
        assert answer.explain(
            replace(market, source=Watching()), Question(what=what, month="2003-10")
        )
    text = "".join(row.model_dump_json(exclude={"months", "terms"}) for row in read if row)
    assert set(re.findall(r'"(?:spot-)?(2003-1[01])"', text)) == {"2003-10"}


def test_each_month_is_explained_under_its_own_definition():
    session = d.june_market()
    session.do(d.ucap("LSE", "own", "NYCA", 150))
    session.advance(d.SPOT_CLOSES)
    before = text(session, "obligation", zone="NYCA")
    assert "excess_locality is count" in before
    session.do(session.amendment("2025-07", rules=RuleSettings(excess_locality="disregard")))
    session.advance("2025-07-02 09:00")
    assert text(session, "obligation", zone="NYCA") == before


def test_a_rationed_commitment_and_a_thin_auction_say_why():
    clock = explain(results_of("edition-forward-ration"), "award", auction="clock")
    assert any("by the MW that left in that round" in str(each) for each in clock)
    credit = explain(results_of("edition-thin-auction"), "credit-requirement")
    assert any("does not count: it needs a net volume of" in str(each) for each in credit)
