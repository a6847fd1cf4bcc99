"""As much of a run as a comparison needs, small enough to pass between processes."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from capmarket._analysis.load_costs import LoadCosts, load_costs
from capmarket._results.results import Results
from capmarket._results.table import Table
from capmarket_core.messages.forward import ForwardLinesPosted
from capmarket_core.messages.results import LinesPosted, PositionsCounted, TargetsSet
from capmarket_core.rules.market import MarketDefinition
from capmarket_core.rules.months import Months, month_range
from capmarket_core.rules.units import as_dollars, round_half_up


@dataclass(frozen=True)
class Outcome:
    """`item_cents` is by participant and item. Both kW are those of the worst month."""

    market: MarketDefinition
    prices: Table
    rejections: Table
    item_cents: Counter[tuple[str, str]]
    load: LoadCosts
    short_kw: Counter[str]
    disregarded_kw: int

    @property
    def months(self) -> Months | None:
        spans = (str(row["months"]) for row in self.prices)
        ends = sorted(month for span in spans for month in (span[:7], span[-7:]))
        return month_range(ends[0], ends[-1]) if ends else None

    @property
    def net_cents(self) -> Counter[str]:
        totals: Counter[str] = Counter()
        for (participant, _), cents in self.item_cents.items():
            totals[participant] += cents
        return totals

    @property
    def mean_spot(self) -> dict[str, Decimal]:
        """Each zone's spot price, averaged over the months."""
        by_zone: defaultdict[str, list[int]] = defaultdict(list)
        for (_, zone), cents in self.load.spot_cents.items():
            by_zone[zone].append(cents)
        return {
            zone: as_dollars(round_half_up(Fraction(sum(cents), len(cents))))
            for zone, cents in by_zone.items()
        }

    def place(self, location: str) -> str:
        """A location's name, which is its zone's only if that has no localities."""
        zones = self.market.zones
        has_localities = zones.resolve(location) == location and zones.localities(location)
        return f"Rest of {location}" if has_localities else location


def outcome_of(results: Results) -> Outcome:
    history = results._history
    item_cents: Counter[tuple[str, str]] = Counter()
    for posted in history.events("settlement", LinesPosted):
        for line in posted.lines:
            item_cents[line.participant, line.item] += line.amount_cents
    for forward in history.events("forward", ForwardLinesPosted):
        for entry in forward.lines:
            item_cents[entry.participant, entry.item] += entry.amount_cents
    short_kw: Counter[str] = Counter()
    for event in history.events("settlement", TargetsSet):
        short_kw |= Counter({t.zone: t.requirement_kw - t.cleared_kw for t in event.targets})
    disregarded_kw: Counter[str] = Counter()
    for counted in history.events("settlement", PositionsCounted):
        disregarded_kw[counted.month] += sum(row.disregarded_kw for row in counted.positions)
    return Outcome(
        history.market.definition,
        results["prices"],
        results["rejections"],
        item_cents,
        load_costs(history),
        short_kw,
        max(disregarded_kw.values(), default=0),
    )
