"""The section on credit: exposure against collateral, and margin calls."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal

from capmarket._report import words
from capmarket._report.charts import DOLLARS, NAMES, Axis, Chart, Series
from capmarket._report.page import Charts, Grid, Section
from capmarket_core.rules.units import as_dollars
from capmarket_read.projections.cash import CashView
from capmarket_read.projections.credit import ExposureView, MarginCallView
from capmarket_read.reader import MarketReader

_BARS = 10


def credit_section(market: MarketReader) -> Section | None:
    paths: defaultdict[str, list[ExposureView]] = defaultdict(list)
    for row in market.rows(ExposureView):
        paths[row.participant].append(row)
    if not paths:
        return None
    peaks = [max(path, key=_exposure) for path in paths.values()]
    peaks.sort(key=lambda peak: (-_exposure(peak), peak.participant))
    enforced = market.definition.credit_enforced
    overview = [_peaks_chart(peaks, enforced)] if len(peaks) > 1 else []
    choices = [
        (peak.participant, [_path_chart(market, paths[peak.participant]), *overview])
        for peak in peaks
    ]
    blocks = Charts(choices, "Participant"), _peaks_grid(market, peaks), _calls_grid(market)
    return Section("credit", "Credit", " ".join(_intro(market)), blocks)


def margin_call_sentences(market: MarketReader) -> Iterator[str]:
    if statuses := Counter(call.exact_status for call in market.rows(MarginCallView)):
        each = words.listed([f"{n:,} {words.plain(status)}" for status, n in statuses.items()])
        yield f"The operator raised {words.count(statuses.total(), 'margin call')}: {each}."


def _exposure(row: ExposureView) -> Decimal:
    return as_dollars(row.collateral_cents - row.free_cents)


def _intro(market: MarketReader) -> Iterator[str]:
    yield "Exposure is what is held for open bids, plus debt, plus the spot bidding requirement."
    if market.definition.settings.billing == "invoices":
        yield "Debt rises as auctions clear, and falls as invoices are paid."
    elif not market.rows(CashView):
        yield (
            "This case issues no invoices and records no payments, so debt only adds up. "
            'With rules.billing = "invoices", as in edition 2, it falls as each month is paid.'
        )
    if market.definition.credit_enforced:
        yield "A bid that exceeds the free collateral is refused."
    else:
        yield "This case posts no collateral, so credit is reported and not enforced."


def _path_chart(market: MarketReader, path: Sequence[ExposureView]) -> Chart:
    calendar = market.definition.calendar
    timed = [(f"{calendar.local(row.changed_at):%Y-%m-%dT%H:%M:%S}", row) for row in path]
    exposure = [(timed[0][0], Decimal(0)), *((at, _exposure(row)) for at, row in timed)]
    series = [Series("Exposure", "step", exposure, 0)]
    if market.definition.credit_enforced:
        posted = [(at, as_dollars(row.collateral_cents)) for at, row in timed]
        series.append(Series("Collateral", "step", posted, 1))
    time = Axis(f"Time in {calendar.timezone}", "time")
    return Chart(f"Exposure of {path[0].participant}", time, DOLLARS, series)


def _peaks_chart(peaks: Sequence[ExposureView], enforced: bool) -> Chart:
    shown = peaks[:_BARS]
    series = [Series("Peak exposure", "bar", [(p.participant, _exposure(p)) for p in shown], 0)]
    if enforced:
        posted = [(peak.participant, as_dollars(peak.collateral_cents)) for peak in shown]
        series.append(Series("Collateral then", "bar", posted, 1))
    return Chart("The highest exposures", NAMES, DOLLARS, series, sideways=True)


def _peaks_grid(market: MarketReader, peaks: Sequence[ExposureView]) -> Grid:
    figures = ["Bid holds", "Debt", "Spot requirement", "Exposure"]
    figures += ["Collateral", "Free"] if market.definition.credit_enforced else []
    rows = []
    for peak in peaks:
        parts = map(as_dollars, (peak.holds_cents, peak.debts_cents, peak.requirement_cents))
        cover = map(as_dollars, (peak.collateral_cents, peak.free_cents))
        amounts = [*parts, _exposure(peak), *cover][: len(figures)]
        when = words.when(market.definition.calendar.local(peak.changed_at))
        rows.append((peak.participant, when, *map(words.dollars, amounts)))
    return Grid("Each participant at its peak", ("Participant", "When"), figures, rows)


def _calls_grid(market: MarketReader) -> Grid:
    local = market.definition.calendar.local
    rows = [
        (
            call.participant,
            *(words.when(at and local(at)) for at in (call.raised_at, call.due, call.cured_at)),
            words.plain(call.exact_status),
            words.dollars(as_dollars(call.raised_cents)),
        )
        for call in market.rows(MarginCallView)
    ]
    labels = "Participant", "Raised", "Due", "Ended", "Status"
    return Grid("Margin calls", labels, ("Short by",), rows)
