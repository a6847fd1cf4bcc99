"""What sets each LSE's share of a requirement: demand curves and peak loads."""

from capmarket_core.messages.setup import CurvesSet, LoadsSet
from capmarket_core.messages.wire import Entry
from capmarket_core.rules.curves import CurvePoint, DemandCurve
from capmarket_core.rules.icap import IcapCurve
from capmarket_core.rules.months import Month, months_in
from capmarket_core.rules.units import round_half_up
from capmarket_read.projection import Projection, on
from capmarket_read.rows import PUBLIC, Route, Row, RowSpec


class CurveView(Row):
    """A demand curve in UCAP terms. `points` are its corners to the nearest kW, for drawing.

    `icap` has the published figures that it was worked from, if they were given.
    """

    spec = RowSpec(
        key=("month", "zone"),
        public=True,
        topic="market",
        route=Route(
            "curves",
            "curves",
            "Set-up",
            "Demand curves, by month and zone. They are public.",
            ("month", "zone"),
        ),
    )

    month: Month
    zone: str
    requirement_kw: int
    reference_cents: int
    curve: DemandCurve
    points: list[CurvePoint]
    icap: IcapCurve | None = None


class LoadView(Row):
    """An LSE's peak load in one location."""

    spec = RowSpec(
        key=("month", "participant", "zone"),
        owners=("participant",),
        topic="market",
        route=Route(
            "loads",
            "loads",
            "Set-up",
            "Peak loads, by month, LSE and zone.",
            ("month", "participant"),
        ),
    )

    month: Month
    participant: str
    zone: str
    peak_kw: int


class Curves(Projection):
    writes = (CurveView,)

    @on("settlement")
    def set_curves(self, event: CurvesSet, entry: Entry) -> None:
        for zone, curve in event.curves.items():
            row = CurveView(
                month="",
                zone=zone,
                requirement_kw=curve.requirement_kw,
                reference_cents=curve.reference_cents,
                curve=curve,
                points=_corners(curve),
                icap=event.icap.get(zone),
            )
            for month in months_in(event.months):
                self.put(row.replace(month=month))
        self.notify("zones", PUBLIC)


class Loads(Projection):
    writes = (LoadView,)

    @on("settlement")
    def set_loads(self, event: LoadsSet, entry: Entry) -> None:
        for month in months_in(event.months):
            for load in event.loads:
                self.put(LoadView(month=month, **vars(load)))


def _corners(curve: DemandCurve) -> list[CurvePoint]:
    """A curve to draw, from 0 kW to where it reaches $0."""
    points = [CurvePoint(0, curve.price_cents(0))]
    points += [CurvePoint(round_half_up(kw), cents) for kw, cents in curve.corners if kw > 0]
    return [*points, CurvePoint(points[-1].kw, 0)] if points[-1].price_cents else points
