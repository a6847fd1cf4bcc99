"""What settlement keeps of a month's statement: enough to correct it, or to shift its load."""

from dataclasses import dataclass, field

from capmarket_core.messages.results import LinesPosted
from capmarket_core.rules.load_shifts import LoadShift
from capmarket_core.rules.months import days_in, month_of
from capmarket_settlement.accounts import Unbilled


@dataclass
class Statement:
    """The lines of a month that is not invoiced.

    Of these only strip and monthly purchases are debts, together with their corrections.
    `traded` has the first and last number of each run of lines from those auctions or correcting
    them, and `debts_cents` what each participant owes by them. `lines` is kept until the month's
    spot auction, in case the market changes to invoices before that.
    """

    traded: list[tuple[int, int]] = field(default_factory=list)
    debts_cents: dict[str, int] = field(default_factory=dict)
    sellers: set[str] = field(default_factory=set)
    lines: dict[str, Unbilled] = field(default_factory=dict)

    def is_traded(self, number: int) -> bool:
        return any(first <= number <= last for first, last in self.traded)

    def only_sold(self, participant: str) -> bool:
        return participant in self.sellers and participant not in self.debts_cents

    def add(self, posted: LinesPosted, *, traded: bool) -> None:
        if traded:
            self.traded.append((posted.first_number, posted.first_number + len(posted.lines) - 1))
        for number, line in enumerate(posted.lines, posted.first_number):
            self.lines.setdefault(line.participant, Unbilled()).add(number, line)
            if line.item in ("strip_sale", "monthly_sale"):
                self.sellers.add(line.participant)


@dataclass
class SpotResult:
    """A month's spot prices and cleared kW by zone, and its peak loads by LSE and location.

    `shifted_kw` gives the change to each of those loads on each day of the month.
    """

    price_cents: dict[str, int]
    cleared_kw: dict[str, int]
    peak_kw: dict[str, dict[str, int]]
    shifted_kw: dict[str, dict[str, list[int]]] = field(default_factory=dict)

    def load_kw(self, lse: str, location: str, day: int) -> int:
        """An LSE's peak load in a location on one day of the month."""
        shifted_kw = self.shifted_kw.get(lse, {}).get(location)
        return self.peak_kw.get(lse, {}).get(location, 0) + (
            shifted_kw[day - 1] if shifted_kw else 0
        )

    def shift(self, shift: LoadShift) -> None:
        days = days_in(month_of(shift.first_day))
        for lse, sign in ((shift.from_participant, -1), (shift.to_participant, 1)):
            by_day_kw = self.shifted_kw.setdefault(lse, {}).setdefault(shift.zone, [0] * days)
            for day in range(shift.first_day.day, shift.last_day.day + 1):
                by_day_kw[day - 1] += sign * shift.peak_kw
