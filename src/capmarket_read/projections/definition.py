"""A market's definition, its amendments and its clock, which every read needs."""

from datetime import datetime

from pydantic import Field

from capmarket_core.messages.setup import ClockAdvanced, MarketAmended, MarketOpened
from capmarket_core.messages.wire import Entry
from capmarket_core.rules.editions import Settings
from capmarket_core.rules.market import MarketDefinition
from capmarket_core.rules.months import Month, Months, month_of
from capmarket_read.projection import Projection, on
from capmarket_read.rows import PUBLIC, Row, RowSpec, View


class AmendmentView(View):
    """The definition that holds from `from_month` until the month of the next amendment."""

    from_month: Month
    definition: MarketDefinition
    reason: str
    made_at: datetime
    settings: Settings


class MarketRecord(Row):
    """A market as it opened, and its amendments, earliest first. Only a sandbox has a `clock`."""

    spec = RowSpec(key=("id",), public=True)

    id: str
    opened_as: MarketDefinition
    clock: datetime | None
    amendments: list[AmendmentView] = Field(default_factory=list)

    def definition_for(self, months: Months) -> MarketDefinition:
        """The definition that holds for a month, or for the first month of a range."""
        for amendment in reversed(self.amendments):
            if amendment.from_month <= months:
                return amendment.definition
        return self.opened_as

    def definition_at(self, instant: datetime) -> MarketDefinition:
        return self.definition_for(month_of(self.opened_as.calendar.local(instant).date()))


class Definitions(Projection):
    writes = (MarketRecord,)

    @on("settlement")
    def open(self, event: MarketOpened, entry: Entry) -> None:
        market = self.stream.market
        self.put(MarketRecord(id=market, opened_as=event.definition, clock=event.simulated_from))
        self.notify("market", PUBLIC)

    @on("settlement")
    def amend(self, event: MarketAmended, entry: Entry) -> None:
        record = market_of(self)
        by_month = {each.from_month: each for each in record.amendments}
        by_month[event.from_month] = AmendmentView(
            **dict(event), made_at=entry.at, settings=event.definition.settings
        )
        self.put(record.replace(amendments=[by_month[month] for month in sorted(by_month)]))
        self.notify("market", PUBLIC)

    @on("settlement")
    def advance(self, event: ClockAdvanced, entry: Entry) -> None:
        self.put(market_of(self).replace(clock=event.to))
        self.notify("clock", PUBLIC)


def market_of(projection: Projection) -> MarketRecord:
    """The market of a projection that follows settlement and reads `MarketRecord`."""
    return projection.require(MarketRecord, projection.stream.market)
