"""As much of a run as a study needs, small enough to pass between processes."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from capmarket._analysis.load_costs import ByMonthAndZone, LoadCosts, load_costs
from capmarket._case.model import OTHER_LOAD, Case
from capmarket._report import words
from capmarket._report.refusals import RefusedRow, refused_rows
from capmarket._results.results import Results
from capmarket._results.table import Table
from capmarket_core.rules.months import Month, Months
from capmarket_core.rules.units import as_dollars, round_half_up
from capmarket_read.projections.bilaterals import BilateralView
from capmarket_read.projections.calendar import kind_of, months_of
from capmarket_read.projections.forward_delivery import ForwardStatement
from capmarket_read.projections.holdings import ResourceView
from capmarket_read.projections.positions import PositionView
from capmarket_read.projections.prices import PriceView, in_table_order
from capmarket_read.projections.revenue import resource_revenue
from capmarket_read.projections.shortages import ShortageView
from capmarket_read.projections.statements import StatementView
from capmarket_read.reader import MarketReader

ALL_LOAD = "All load"
MONEY_SIGN = "Positive is paid by the participant, so a positive change leaves it worse off."
COST_OF_LOAD = "Load's cost is its part of its LSEs' statements, plus their bilateral purchases."
BILATERAL_PRICES = (
    "A case gives no price for a bilateral trade, so each is taken as fixed at the baseline's spot "
    "price, for its buyer and its seller alike."
)


@dataclass(frozen=True)
class Outcome:
    """One run's prices, shortages and money. Positive amounts are paid, except for revenue.

    A case gives no price for a bilateral trade. So the methods that take a `baseline` value each
    trade at that run's spot price, for buyers and sellers alike.
    """

    prices: Table
    shortages: Table
    rejections: Table
    refused: list[RefusedRow]
    warnings: list[str]
    spot_cents: ByMonthAndZone
    short_kw: Counter[str]
    """By zone, in its worst month."""
    disregarded_kw: Counter[tuple[Month, str]]
    """By month and holder."""
    item_cents: Counter[tuple[str, str]]
    """By participant and item."""
    revenue_cents: Counter[tuple[str, str]]
    """By owner and resource."""
    bought_kw: Mapping[str, ByMonthAndZone]
    """Each participant's bilateral purchases less its sales."""
    load: LoadCosts
    places: Mapping[str, str]
    """The name to show for each location."""

    @property
    def months(self) -> Months | None:
        return words.span_of(str(row["months"]) for row in self.prices)

    @property
    def net_cents(self) -> Counter[str]:
        """The sum of each participant's statements."""
        totals: Counter[str] = Counter()
        for (participant, _), cents in self.item_cents.items():
            totals[participant] += cents
        return totals

    @property
    def mean_spot(self) -> dict[str, Decimal]:
        """Each zone's spot price, averaged over the months."""
        by_zone: defaultdict[str, list[int]] = defaultdict(list)
        for (_, zone), cents in self.spot_cents.items():
            by_zone[zone].append(cents)
        return {
            zone: as_dollars(round_half_up(Fraction(sum(cents), len(cents))))
            for zone, cents in by_zone.items()
        }

    @property
    def most_disregarded_kw(self) -> int:
        """The most capacity that a spot auction disregarded."""
        by_month: Counter[Month] = Counter()
        for (month, _), kw in self.disregarded_kw.items():
            by_month[month] += kw
        return max(by_month.values(), default=0)

    @property
    def has_refunds(self) -> bool:
        return any(self.load.refunded_cents.values())

    def load_name(self, location: str) -> str:
        return self.places[location] if len(self.load.locations) > 1 else ALL_LOAD

    def deeper_shortages(self, baseline: "Outcome") -> dict[str, int]:
        """The worst shortage of each zone that is shorter than the baseline in some month."""
        before = {(row["month"], row["zone"]): row["short_mw"] for row in baseline.shortages}
        return {
            str(row["zone"]): self.short_kw[str(row["zone"])]
            for row in self.shortages
            if words.figure(row["short_mw"]) > words.figure(before.get((row["month"], row["zone"])))
        }

    def bilateral_cents(self, baseline: "Outcome") -> Counter[str]:
        """What each participant pays on its bilateral trades."""
        return self._valued(self.bought_kw, baseline)

    def load_bilateral_cents(self, baseline: "Outcome") -> Counter[str]:
        """What each location's load pays on bilateral trades."""
        return self._valued(self.load.bought_kw, baseline)

    def cost_cents(self, baseline: "Outcome") -> Counter[str]:
        """What each location's load is billed, plus its bilateral purchases."""
        return _added(self.load.billed_cents, self.load_bilateral_cents(baseline))

    def cost_before_refunds_cents(self, baseline: "Outcome") -> Counter[str]:
        return _added(self.cost_cents(baseline), self.load.refunded_cents)

    @property
    def at_spot_with_fees_cents(self) -> Counter[str]:
        """Each location's capacity at spot prices, plus its fees for what is missing."""
        return _added(self.load.at_spot_cents, self.load.fees_cents)

    def _valued(self, bought_kw: Mapping[str, ByMonthAndZone], baseline: "Outcome") -> Counter[str]:
        prices = {**self.spot_cents, **baseline.spot_cents}
        return Counter(
            {
                name: sum(kw * prices.get(key, 0) for key, kw in purchases.items())
                for name, purchases in bought_kw.items()
            }
        )


def outcome_of(results: Results) -> Outcome:
    market = results._market
    spot_cents = {
        (months_of(row.auction), row.zone): row.price_cents or 0
        for row in in_table_order(market.rows(PriceView), market)
        if kind_of(row.auction) == "spot"
    }
    short_kw: Counter[str] = Counter()
    for shortage in market.rows(ShortageView):
        short_kw[shortage.zone] = max(short_kw[shortage.zone], shortage.short_kw)
    disregarded_kw: Counter[tuple[Month, str]] = Counter()
    for position in market.rows(PositionView, final=True):
        disregarded_kw[position.month, position.participant] += position.disregarded_kw
    revenue_cents: Counter[tuple[str, str]] = Counter()
    for sales in resource_revenue(market.rows(ResourceView), market):
        revenue_cents[sales.participant, sales.resource or ""] += sales.total_cents
    bought_kw = _bought_kw(market)
    by_location = results._case is None or states_peaks(results._case)
    load = load_costs(market, spot_cents, bought_kw, by_location=by_location)
    return Outcome(
        prices=results["prices"],
        shortages=results["shortages"],
        rejections=results["rejections"],
        refused=refused_rows(results),
        warnings=results.warnings,
        spot_cents=spot_cents,
        short_kw=short_kw,
        disregarded_kw=disregarded_kw,
        item_cents=_item_cents(market),
        revenue_cents=revenue_cents,
        bought_kw=bought_kw,
        load=load,
        places=_places(market),
    )


def states_peaks(case: Case) -> bool:
    """Whether a case says how much load there is. If not, the stand-in's loads mean nothing."""
    return any(row.participant != OTHER_LOAD for row in case.loads) or any(
        row.peak_kw is not None for row in case.curves
    )


def _item_cents(market: MarketReader) -> Counter[tuple[str, str]]:
    totals: Counter[tuple[str, str]] = Counter()
    for statement in market.rows(StatementView):
        for item, cents in statement.by_exact_item_cents.items():
            totals[statement.participant, item] += cents
    for forward in market.rows(ForwardStatement):
        for line in forward.lines:
            totals[line.participant, line.item] += line.amount_cents
    return totals


def _bought_kw(market: MarketReader) -> dict[str, Counter[tuple[Month, str]]]:
    bought_kw: defaultdict[str, Counter[tuple[Month, str]]] = defaultdict(Counter)
    for trade in market.rows(BilateralView, status="traded"):
        bought_kw[trade.buyer][trade.month, trade.zone] += trade.kw
        bought_kw[trade.seller][trade.month, trade.zone] -= trade.kw
    return dict(bought_kw)


def _places(market: MarketReader) -> dict[str, str]:
    """A location has its zone's name only if that zone never has localities."""
    definitions = market.record.opened_as, *(each.definition for each in market.record.amendments)
    zones = [zone for definition in definitions for zone in definition.zones.zones]
    parents = {zone.parent for zone in zones}
    return {z.name: f"Rest of {z.name}" if z.name in parents else z.name for z in zones}


def _added(first: Counter[str], second: Counter[str]) -> Counter[str]:
    """A sum that keeps negative amounts, which `+` would drop."""
    total = first.copy()
    total.update(second)
    return total
