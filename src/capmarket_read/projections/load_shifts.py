"""Load that moved between LSEs after the spot auction."""

from datetime import date, datetime

from capmarket_core.messages.results import LoadShifted
from capmarket_core.messages.wire import Entry
from capmarket_core.rules.months import Month
from capmarket_read.projection import Projection, on
from capmarket_read.rows import Route, Row, RowSpec
from capmarket_read.tables import MONTH, TableSpec, column


class LoadShiftView(Row):
    """The `number`th shift of peak load in a month. `to_participant` pays `amount_cents` for it."""

    spec = RowSpec(
        key=("month", "number"),
        owners=("from_participant", "to_participant"),
        topic="statements",
        route=Route(
            "load-shifts",
            "load_shifts",
            "Results",
            "Load that moved after the spot auction, by month. Both LSEs see it.",
            ("month", "participant"),
        ),
    )

    month: Month
    number: int
    from_participant: str
    to_participant: str
    zone: str
    first_day: date
    last_day: date
    days: int
    peak_kw: int
    amount_cents: int
    reason: str | None
    recorded_at: datetime


class LoadShifts(Projection):
    writes = (LoadShiftView,)

    @on("settlement")
    def shift(self, event: LoadShifted, entry: Entry) -> None:
        shift = event.shift
        row = LoadShiftView(
            month=event.month,
            number=len(self.group(LoadShiftView, event.month)) + 1,
            from_participant=shift.from_participant,
            to_participant=shift.to_participant,
            zone=shift.zone,
            first_day=shift.first_day,
            last_day=shift.last_day,
            days=shift.days,
            peak_kw=shift.peak_kw,
            amount_cents=shift.amount_cents,
            reason=event.reason,
            recorded_at=entry.at,
        )
        self.put(row)


LOAD_SHIFTS = TableSpec(
    "shifted_load",
    "Load that moved between LSEs after the spot auction, with a row for each month of a shift.",
    LoadShiftView,
    (
        MONTH,
        column("from_participant", "text", "The LSE that lost the load"),
        column("to_participant", "text", "The LSE that gained it"),
        column("zone", "text", "The load's location"),
        column("first_day", "text", "Its first day in this month", lambda row: str(row.first_day)),
        column("days", "count", "For how many days of this month"),
        column("peak_mw", "mw", "The peak load that moved"),
        column("amount", "amount", "What the LSE that gained it pays the other"),
    ),
)
