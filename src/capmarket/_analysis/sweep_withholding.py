"""A test of market power: an owner holds back more and more of what it offers in the spot auction.

Its earlier sales and its contracts stand. It places its spot offers as the case has them, and cuts
them just before the gate, the dearest first.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from decimal import Decimal
from itertools import groupby

from capmarket._analysis.outcome import Outcome
from capmarket._analysis.sweep_edits import ADDED
from capmarket._analysis.sweep_levels import Level
from capmarket._analysis.sweep_steps import Step, with_start
from capmarket._case.model import Case, OrderChangeRow
from capmarket._report import words
from capmarket._results.table import Cells, Column, Table
from capmarket_core.rules.months import Month
from capmarket_core.rules.units import as_dollars, as_mw, pro_rata
from capmarket_read.projections.calendar import AuctionView
from capmarket_read.projections.orders import OrderView
from capmarket_read.projections.positions import ZoneBalance
from capmarket_read.reader import MarketReader

PIVOTAL_COLUMNS = (
    Column("month", "text", "The month of delivery"),
    Column("zone", "text", "A zone in which the owner offers capacity, its localities included"),
    Column("requirement_mw", "mw", "What the zone needs"),
    Column("supply_mw", "mw", "All that is counted or offered in the baseline's spot auction"),
    Column("offered_mw", "mw", "The owner's offers among that"),
    Column("needed_mw", "mw", "How much of the owner's offers the requirement needs"),
    Column("pivotal", "text", "yes if the requirement cannot be met without the owner, or no"),
)

# After the offers that a case assumes, which are made a second before the gate.
_BEFORE_GATE = timedelta(milliseconds=1)


@dataclass(frozen=True)
class Withholding:
    """Some owners who act as one, with their spot offers in the baseline, by month."""

    owners: Sequence[str]
    levels: Sequence[Level]
    offers: Mapping[Month, tuple[AuctionView, Sequence[OrderView]]]
    pivotal: Table

    @classmethod
    def of(
        cls,
        market: MarketReader,
        owners: Sequence[str],
        inside: Sequence[str],
        levels: Sequence[Level],
        since: Month,
    ) -> "Withholding":
        """Take the owners' offers from the month `since`: all, or those `inside` some zones."""
        offers, rows = {}, list[Cells]()
        for spot in market.rows(AuctionView, kind="spot", status="cleared"):
            zones = market.definition_for(month := spot.months).zones
            locations = {at for z in inside or [zones.root] if z in zones for at in zones.within(z)}
            if month < since or not locations:
                continue
            own = [
                order
                for owner in owners
                for order in market.rows(OrderView, auction=spot.id, participant=owner)
                if order.state != "withdrawn" and order.zone in locations
            ]
            offers[month] = spot, [order for order in own if not order.automatic]
            for name in zones.outermost_first:
                if own_kw := sum(order.kw for order in own if order.zone in zones.within(name)):
                    rows.append(_pivotal_row(market.require(ZoneBalance, month, name), own_kw))
        return cls(owners, levels, offers, Table("pivotal", PIVOTAL_COLUMNS, tuple(rows)))

    @property
    def name(self) -> str:
        return words.listed(self.owners)

    @property
    def is_pivotal(self) -> bool:
        return bool(self.pivotal.where(pivotal="yes"))

    def steps(self, case: Case, since: Month) -> list[Step]:
        zones = tuple(dict.fromkeys(o.zone for _, own in self.offers.values() for o in own))
        steps = []
        for level in self.levels:
            cuts = (*case.order_changes, *self._cuts(level))
            label = with_start(f"{self.name} withholding {level.amount}", since)
            axis = "MW withheld" if level.unit == "MW" else "% of its spot offers withheld"
            steps.append(Step(label, replace(case, order_changes=cuts), zones, level.value, axis))
        return steps

    def asked_kw(self, number: int) -> int:
        """What the level of this number asks to be withheld, in the month where that is most."""
        level = self.levels[number]
        each = (_kw_of(level, offers) for _, offers in self.offers.values())
        return max(each, default=level.applied_to(0))

    def withheld_kw(self, outcome: Outcome, baseline: Outcome) -> int:
        """The most that was in fact kept out of a spot auction."""
        more_kw = outcome.disregarded_kw.copy()
        more_kw.subtract(baseline.disregarded_kw)
        each = (sum(more_kw[month, owner] for owner in self.owners) for month in self.offers)
        return max(each, default=0)

    def revenue(self, outcome: Outcome) -> Decimal:
        """What the owners are paid in all auctions."""
        sales = outcome.revenue_cents.items()
        return as_dollars(sum(cents for (owner, _), cents in sales if owner in self.owners))

    def verdict(self) -> str:
        """Whether the requirement can be met without the owners, as a sentence."""
        subject = f"{self.name} is" if len(self.owners) == 1 else f"Together, {self.name} are"
        its = "its" if len(self.owners) == 1 else "their"
        if not self.pivotal:
            return f"{subject} not pivotal, having no offer in those spot auctions to withhold."
        if not self.is_pivotal:
            return f"{subject} not pivotal: every requirement is met without {its} spot offers."
        needed: defaultdict[str, list[Decimal]] = defaultdict(list)
        for row in self.pivotal.where(pivotal="yes"):
            needed[str(row["zone"])].append(words.figure(row["needed_mw"]))
        where = [
            f"{words.mw(max(each))} MW in {zone}"
            if len(self.offers) == 1
            else f"up to {words.mw(max(each))} MW in {zone} ({words.count(len(each), 'month')})"
            for zone, each in needed.items()
        ]
        without = f"the requirement cannot be met without {its} spot offers"
        return f"{subject} pivotal: {without}. It needs {words.listed(where)}."

    def _cuts(self, level: Level) -> Iterator[OrderChangeRow]:
        for month, (spot, offers) in self.offers.items():
            left_kw = _kw_of(level, offers)
            dearest_first = sorted(offers, key=lambda order: -order.price_cents)
            for _, group in groupby(dearest_first, key=lambda order: order.price_cents):
                equals = {(order.participant, order.order): order for order in group}
                cut_kw = min(left_kw, sum(order.kw for order in equals.values()))
                left_kw -= cut_kw
                parts_kw = pro_rata(cut_kw, {key: order.kw for key, order in equals.items()})
                for line, (key, order) in enumerate(equals.items(), 1):
                    if parts_kw[key]:
                        yield OrderChangeRow(
                            file=ADDED,
                            line=line,
                            time=spot.closes - _BEFORE_GATE,
                            action="amend" if parts_kw[key] < order.kw else "withdraw",
                            participant=order.participant,
                            auction="spot",
                            months=month,
                            order=order.order,
                            kw=order.kw - parts_kw[key],
                            price_cents=order.price_cents,
                        )


def _kw_of(level: Level, offers: Sequence[OrderView]) -> int:
    return level.applied_to(sum(order.kw for order in offers))


def _pivotal_row(balance: ZoneBalance, own_kw: int) -> Cells:
    supply_kw = (balance.counted_kw or 0) + (balance.offered_kw or 0)
    needed_kw = min(own_kw, max(0, balance.requirement_kw - (supply_kw - own_kw)))
    figures = map(as_mw, (balance.requirement_kw, supply_kw, own_kw, needed_kw))
    return balance.month, balance.zone, *figures, "yes" if needed_kw else "no"
