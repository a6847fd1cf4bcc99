"""`report.html` for one run."""

from collections.abc import Iterator
from decimal import Decimal
from typing import TYPE_CHECKING

from capmarket._collector import rare_collections
from capmarket._report import words
from capmarket._report.clearing import clearing_section
from capmarket._report.credit import credit_section
from capmarket._report.forward import forward_figures, forward_sections, forward_warnings
from capmarket._report.imports import imports_section
from capmarket._report.page import Figure, Figures, Grid, Notes, render_page
from capmarket._report.prices import (
    by_auction,
    capacity_section,
    price_caps_section,
    prices_section,
)
from capmarket._report.statements import statements_section
from capmarket_core.rules.months import month_range
from capmarket_core.runtime.history import History

if TYPE_CHECKING:
    from capmarket._results.results import Results

_ZONES_IN_OPENING = 5


@rare_collections()
def render_report(results: "Results", history: History | None = None) -> str:
    """The whole page. A part of the market that the case does not use has no section."""
    history = history or results._history
    market = history.market.definition
    refused = [
        (str(file), str(line), str(reason), str(why))
        for file, line, reason, why in results["rejections"].rows
    ]
    opening = (
        Figures(list(_figures(results))),
        Notes([f"{warning}." for warning in _warnings(results)], warning=True),
        Grid("Refused rows", ("File", "Line", "Reason", "Why"), (), refused),
    )
    sections = [
        clearing_section(history),
        prices_section(
            results["prices"], list(dict.fromkeys(str(row["zone"]) for row in results["prices"]))
        ),
        capacity_section(history),
        imports_section(results["import_awards"], market.imports),
        price_caps_section(results["price_caps"], results["prices"], results["statements"]),
        *forward_sections(results),
        statements_section(results["statements"], results["forward_statements"]),
        credit_section(results["exposure"], results["margin_calls"], market),
    ]
    facts = " · ".join(_facts(results, history))
    return render_page("Capacity market results", results.name, facts, opening, sections)


def _facts(results: "Results", history: History) -> Iterator[str]:
    market = history.market
    spans = {str(row["months"]) for row in results["prices"]}
    spans |= {str(row["month"]) for row in results["import_awards"]}
    if ends := sorted(month for span in spans for month in (span[:7], span[-7:])):
        yield words.months(month_range(ends[0], ends[-1]))
    yield words.count(len(market.participants), "participant")
    if results["obligations"] and len(market.zones.zones) > 1:
        counted = market.definition.rules.excess_locality == "count"
        yield f"excess locality capacity {'counted' if counted else 'disregarded'}"
    if not results["rejections"]:
        yield "no rows refused"
    yield f"times in {market.calendar.timezone}"


def _figures(results: "Results") -> Iterator[Figure]:
    sales = [
        words.figure(row["amount"])
        for name in ("statements", "forward_statements")
        for row in results[name]
        if str(row["item"]).endswith(("_sale", "_payment"))
    ]
    if sales:
        paid = -sum(sales, Decimal(0))
        yield Figure("Paid for capacity", words.about(paid), "in all auctions")
    yield from _price_figures(results)
    yield from forward_figures(results["forward_summary"])
    if (awards := results["import_awards"]) and not results["obligations"]:
        months = len({row["month"] for row in awards})
        note = "in the month" if months == 1 else f"a month, on average over {months} months"
        for label in ("requested", "awarded"):
            average = awards.total(f"{label}_mw") / months
            yield Figure(f"Imports {label}", f"{words.mw(average)} MW", note)


def _price_figures(results: "Results") -> Iterator[Figure]:
    if not (kinds := by_auction(results["prices"])):
        return
    kind, auctions = list(kinds.items())[-1]
    for zone in list(next(iter(auctions.values())))[:_ZONES_IN_OPENING]:
        if prices := [price for each in auctions.values() if (price := each.get(zone)) is not None]:
            average = words.dollars(sum(prices, Decimal(0)) / len(prices))
            note = "mean, per kW-month" if len(prices) > 1 else "per kW-month"
            yield Figure(f"{zone} {kind} price", average, note)


def _warnings(results: "Results") -> Iterator[str]:
    if refused := len(results["rejections"]):
        yield f"The market refused {words.count(refused, 'row')}; the rest of the case went ahead"
    yield from results.warnings
    short = {
        (str(row["month"]), str(row["zone"]))
        for row in results["obligations"]
        if row["shortfall_mw"]
    }
    if spans := words.runs(sorted(short)):
        where = "; ".join(f"{zone} in {words.months(span)}" for span, zone in spans)
        fees = words.dollars(results["statements"].where(item="supplemental_fee").total("amount"))
        yield f"Capacity fell short in {where}. Load paid {fees} in supplemental supply fees"
    if calls := results["margin_calls"]:
        left = sum(row["cured_at"] is None for row in calls)
        yield f"The operator raised {words.count(len(calls), 'margin call')}; {left} not cured"
    yield from forward_warnings(results["forward_summary"])
