"""The section on credit: exposure against collateral, and margin calls."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from capmarket._report import words
from capmarket._report.charts import DOLLARS, NAMES, Axis, Chart, Series
from capmarket._report.page import Charts, Grid, Section
from capmarket._results.table import Table
from capmarket_core.rules.market import MarketDefinition

_BARS = 10


class _Moment(NamedTuple):
    at: datetime
    collateral: Decimal
    parts: tuple[Decimal, ...]
    exposure: Decimal


def credit_section(exposure: Table, calls: Table, market: MarketDefinition) -> Section | None:
    paths: defaultdict[str, list[_Moment]] = defaultdict(list)
    for name, at, collateral, holds, debts, requirement, *_ in exposure.rows:
        assert isinstance(at, datetime)
        parts = tuple(map(words.figure, (holds, debts, requirement)))
        moment = _Moment(at, words.figure(collateral), parts, sum(parts, Decimal(0)))
        paths[str(name)].append(moment)
    if not paths:
        return None
    highest = {name: max(path, key=lambda moment: moment.exposure) for name, path in paths.items()}
    peaks = dict(sorted(highest.items(), key=lambda item: (-item[1].exposure, item[0])))
    enforced = market.credit_enforced
    overview = _peaks_chart(peaks, enforced)
    choices = [
        (name, [_path_chart(name, paths[name], market), overview][: 2 if len(peaks) > 1 else 1])
        for name in peaks
    ]
    intro = (
        "Exposure is what is held for open bids, plus unpaid purchases, plus the spot bidding "
        "requirement. "
    ) + (
        "A bid past the free collateral is refused."
        if enforced
        else "This case posts no collateral, so credit is reported and not enforced."
    )
    blocks = Charts(choices, "Participant"), _peaks_grid(peaks, enforced), _calls_grid(calls)
    return Section("credit", "Credit", intro, blocks)


def _path_chart(name: str, path: Sequence[_Moment], market: MarketDefinition) -> Chart:
    times = [f"{moment.at:%Y-%m-%dT%H:%M:%S}" for moment in path]
    moments = list(zip(times, path, strict=True))
    exposure = [(times[0], Decimal(0)), *((at, moment.exposure) for at, moment in moments)]
    series = [Series("Exposure", "step", exposure, 0)]
    if market.credit_enforced:
        series.append(Series("Collateral", "step", [(at, m.collateral) for at, m in moments], 1))
    time = Axis(f"Time in {market.calendar.timezone}", "time")
    return Chart(f"Exposure of {name}", time, DOLLARS, series)


def _peaks_chart(peaks: dict[str, _Moment], enforced: bool) -> Chart:
    shown = list(peaks.items())[:_BARS]
    series = [Series("Peak exposure", "bar", [(name, peak.exposure) for name, peak in shown], 0)]
    if enforced:
        posted = [(name, peak.collateral) for name, peak in shown]
        series.append(Series("Collateral then", "bar", posted, 1))
    return Chart("The highest exposures", NAMES, DOLLARS, series, sideways=True)


def _peaks_grid(peaks: dict[str, _Moment], enforced: bool) -> Grid:
    figures = ["Bid holds", "Unpaid purchases", "Spot requirement", "Exposure"]
    figures += ["Collateral", "Free"] if enforced else []
    rows = []
    for name, peak in peaks.items():
        amounts = *peak.parts, peak.exposure, peak.collateral, peak.collateral - peak.exposure
        rows.append((name, words.when(peak.at), *map(words.dollars, amounts[: len(figures)])))
    return Grid("Each participant at its peak", ("Participant", "When"), figures, rows)


def _calls_grid(calls: Table) -> Grid:
    rows = [
        (str(name), *map(words.when, (raised, due, cured)), str(status), words.dollars(short))
        for name, raised, short, due, status, cured, *_ in calls.rows
    ]
    labels = "Participant", "Raised", "Due", "Cured", "Status"
    return Grid("Margin calls", labels, ("Short by",), rows)
