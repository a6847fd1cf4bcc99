"""The section on invoices and cash."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from capmarket._report import words
from capmarket._report.page import Block, Figure, Figures, Grid, Section
from capmarket_core.rules.units import as_dollars, show_dollars
from capmarket_read.projections.cash import CashView
from capmarket_read.projections.invoices import InvoiceView
from capmarket_read.reader import MarketReader

_MOST_LISTED = 100
_KINDS = {"payment": "Payments", "collateral_draw": "Drawn on collateral", "payout": "Payouts"}


def invoices_section(market: MarketReader) -> Section:
    invoices = sorted(market.rows(InvoiceView), key=lambda row: (row.issued_at, row.invoice))
    cash = market.rows(CashView)
    cash.sort(key=lambda row: row.recorded_at)
    intro = "A positive amount is paid by the participant, and a negative one is paid to it."
    if len(invoices) <= _MOST_LISTED:
        grids = [_invoice_grid(market, "Invoices", invoices)]
    else:
        unusual = [row for row in invoices if row.status != "paid"]
        grids = [_billing_days(market, invoices), _invoice_grid(market, "Not paid", unusual)]
    blocks: list[Block] = [
        Figures(list(_figures(invoices, cash))),
        *grids,
        _cash_grid(market, cash),
    ]
    return Section("invoices", "Invoices and cash" if invoices else "Cash", intro, blocks)


def invoice_sentences(market: MarketReader) -> Iterator[str]:
    if statuses := Counter(row.status for row in market.rows(InvoiceView)):
        each = words.listed([f"{n:,} {words.plain(status)}" for status, n in statuses.items()])
        yield f"The operator issued {words.count(statuses.total(), 'invoice')}: {each}."


def default_sentences(market: MarketReader) -> Iterator[str]:
    """Who left invoices unpaid."""
    written_off, overdue = Counter[str](), Counter[str]()
    for row in market.rows(InvoiceView):
        written_off[row.participant] += row.written_off_cents
        overdue[row.participant] += row.outstanding_cents if row.status == "overdue" else 0
    for name, cents in (+written_off).most_common():
        yield f"{name} defaulted, and {show_dollars(cents)} of its invoices was written off."
    for name, cents in (+overdue).most_common():
        yield f"{name} has {show_dollars(cents)} overdue."


def _figures(invoices: Sequence[InvoiceView], cash: Sequence[CashView]) -> Iterator[Figure]:
    cents = Counter[str]()
    for row in invoices:
        cents["Invoiced as owed"] += max(0, row.amount_cents)
    for movement in cash:
        cents[_KINDS[movement.kind]] += movement.amount_cents
    cents["Written off"] = sum(row.written_off_cents for row in invoices)
    cents["Still unpaid"] = sum(max(0, row.outstanding_cents) for row in invoices)
    cents["Still to pay out"] = sum(min(0, row.outstanding_cents) for row in invoices)
    return (Figure(label, words.about(as_dollars(abs(c)))) for label, c in cents.items() if c)


def _invoice_grid(market: MarketReader, caption: str, invoices: Sequence[InvoiceView]) -> Grid:
    local = market.definition.calendar.local
    rows = [
        (
            row.invoice,
            row.participant,
            words.day(local(row.issued_at)),
            words.day(local(row.due_at)),
            words.plain(row.status),
            *_amounts(row.amount_cents, row.paid_cents + row.set_off_cents),
            *_amounts(row.written_off_cents, row.outstanding_cents),
        )
        for row in invoices
    ]
    labels = "Invoice", "Participant", "Issued", "Due", "Status"
    return Grid(caption, labels, ("Amount", "Paid or set off", "Written off", "Outstanding"), rows)


def _billing_days(market: MarketReader, invoices: Sequence[InvoiceView]) -> Grid:
    by_day: defaultdict[str, list[InvoiceView]] = defaultdict(list)
    for row in invoices:
        by_day[words.day(market.definition.calendar.local(row.issued_at))].append(row)
    rows = [
        (
            day,
            f"{len(own):,}",
            *_amounts(
                sum(max(0, row.amount_cents) for row in own),
                sum(min(0, row.amount_cents) for row in own),
                sum(row.written_off_cents for row in own),
            ),
        )
        for day, own in by_day.items()
    ]
    figures = "Invoices", "Owed by participants", "Owed to participants", "Written off"
    return Grid("Invoices by day of issue", ("Issued",), figures, rows)


def _cash_grid(market: MarketReader, cash: Sequence[CashView]) -> Grid:
    by_day: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for row in cash:
        day = words.day(market.definition.calendar.local(row.recorded_at))
        by_day[day][row.kind] += row.amount_cents
    kinds = [kind for kind in _KINDS if any(kind in cents for cents in by_day.values())]
    rows = [(day, *_amounts(*(cents[kind] for kind in kinds))) for day, cents in by_day.items()]
    return Grid("Cash by day, net of reversals", ("Day",), [_KINDS[kind] for kind in kinds], rows)


def _amounts(*cents: int) -> Iterator[str]:
    return (words.dollars(as_dollars(each) or None) for each in cents)
