"""`report.html` for one run: of the whole market, or of one participant's part in it."""

from collections.abc import Iterator
from decimal import Decimal

from capmarket._collector import rare_collections
from capmarket._report import words
from capmarket._report.capacity import capacity_section, shortage_grid, shortage_sentences
from capmarket._report.clearing import clearing_section
from capmarket._report.credit import credit_section, margin_call_sentences
from capmarket._report.forward import forward_figures, forward_sections, forward_warnings
from capmarket._report.imports import imports_section
from capmarket._report.invoices import default_sentences, invoices_section
from capmarket._report.page import Figure, Figures, Grid, Heading, Notes, Section, render_page
from capmarket._report.price_caps import price_caps_section
from capmarket._report.prices import price_figures, prices_section
from capmarket._report.refusals import refusal_grid, refused_rows
from capmarket._report.resources import resources_section
from capmarket._report.statements import net_by_item, statements_section
from capmarket._results.results import Results
from capmarket_core.rules.ledger import OPERATOR
from capmarket_core.rules.zones import ZoneTree
from capmarket_read.projections.market import ParticipantView
from capmarket_read.reader import MarketReader


@rare_collections()
def render_report(results: Results) -> str:
    """The whole page. A part of the market that the case does not use has no section."""
    market = results._market
    participant = market.viewer.participant
    opening = (
        Figures(list(_figures(results))),
        Notes(list(_warnings(results)), warning=True),
        shortage_grid(results["shortages"]),
        refusal_grid(refused_rows(results)),
    )
    sections = [
        None if participant else clearing_section(market),
        prices_section(market),
        capacity_section(market, results["obligations"]),
        _amendments_section(market),
        imports_section(market, results["import_awards"]),
        price_caps_section(market),
        *forward_sections(results),
        resources_section(results["resource_revenue"]),
        statements_section(results, of_everyone=participant is None),
        invoices_section(market),
        credit_section(market),
    ]
    kind = f"Results in {results.name}" if participant else "Capacity market results"
    heading = Heading(kind, participant or results.name, list(_facts(results)), [results.note])
    return render_page(heading, opening, sections)


def _facts(results: Results) -> Iterator[str]:
    market = results._market
    spans = {str(row["months"]) for row in results["prices"]}
    spans |= {str(row["month"]) for row in results["import_awards"]}
    if span := words.span_of(spans):
        yield words.months(span)
    if market.viewer.sees_all:
        yield words.count(len(market.rows(ParticipantView)), "participant")
    rules = {
        definition.rules.excess_locality
        for row in results["prices"].where(auction="spot")
        if len((definition := market.definition_for(str(row["months"]))).zones.zones) > 1
    }
    if len(rules) == 1:
        yield f"excess locality capacity {'counted' if 'count' in rules else 'disregarded'}"
    if not results["rejections"]:
        yield "no rows refused"
    yield f"times in {market.definition.calendar.timezone}"


def _figures(results: Results) -> Iterator[Figure]:
    market = results._market
    if market.viewer.sees_all:
        sales = [
            words.figure(row["amount"])
            for name in ("statements", "forward_statements")
            for row in results[name]
            if str(row["item"]).endswith(("_sale", "_payment")) and row["participant"] != OPERATOR
        ]
        if sales:
            paid = -sum(sales, Decimal(0))
            yield Figure("Paid for capacity", words.about(paid), "in all auctions")
    elif amounts := net_by_item(results):
        net = sum(amounts.values(), Decimal(0))
        yield Figure("It pays" if net > 0 else "It is paid", words.about(abs(net)), "net")
    yield from price_figures(market)
    yield from forward_figures(results["forward_summary"])
    if (awards := results["import_awards"]) and not results["prices"].where(auction="spot"):
        months = len({row["month"] for row in awards})
        note = "in the month" if months == 1 else f"a month, on average over {months} months"
        for label in ("requested", "awarded"):
            average = awards.total(f"{label}_mw") / months
            yield Figure(f"Imports {label}", f"{words.mw(average)} MW", note)


def _warnings(results: Results) -> Iterator[str]:
    yield from shortage_sentences(results["shortages"])
    if refused := len(results["rejections"]):
        yield f"The market refused {words.count(refused, 'row')}. The rest of the case went ahead."
    yield from map(words.sentence, results.warnings)
    yield from default_sentences(results._market)
    yield from margin_call_sentences(results._market)
    yield from map(words.sentence, forward_warnings(results["forward_summary"]))


def _amendments_section(market: MarketReader) -> Section | None:
    if not (amendments := market.record.amendments):
        return None
    definitions = [("The start", "As opened", market.record.opened_as)]
    definitions += [(words.months(a.from_month), a.reason, a.definition) for a in amendments]
    rows = [
        (since, reason, str(definition.edition), _zones_in_words(definition.zones))
        for since, reason, definition in definitions
    ]
    intro = "Each month is cleared, billed and shown under the definition that holds for it."
    grid = Grid("The market's definitions", ("From", "Reason", "Edition", "Zones"), (), rows)
    return Section("amendments", "Amendments", intro, [grid])


def _zones_in_words(zones: ZoneTree) -> str:
    each = (zones[name] for name in zones.outermost_first)
    return ", ".join(f"{zone.name} in {zone.parent}" if zone.parent else zone.name for zone in each)
