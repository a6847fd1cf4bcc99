"""A one-zone market whose bills are easy to work by hand, and ways to read its accounts."""

from capmarket_core.messages.credit import ExposureChanged, PostCollateral, RecordPayment
from capmarket_core.messages.invoices import BalancesSet, CashMoved, InvoiceIssued
from capmarket_core.messages.results import CorrectionLine, LinesPosted, PostCorrection
from capmarket_core.messages.setup import Load, ScheduleAuction, SetCurves, SetLoads
from capmarket_core.rules.credit import Exposure
from capmarket_core.rules.invoices import Balance
from capmarket_core.rules.months import months_in
from capmarket_core.rules.zones import Zone, ZoneTree
from tests.support.session import (
    JUNE,
    SPOT,
    SPOT_CLOSES,
    SPOT_OPENS,
    Session,
    cents,
    curve,
    kw,
    order,
    ucap,
)

# The billing steps for June's lines, and for those posted in July. July 4 is a holiday.
INVOICED, DUE, PAYOUT = "2025-07-08 09:00", "2025-07-10 17:00", "2025-07-14 17:00"
NEXT_INVOICED, NEXT_DUE, NEXT_PAYOUT = "2025-08-07 09:00", "2025-08-11 17:00", "2025-08-13 17:00"


class Pool(Session):
    """ASH has 70 MW and BAY 40 MW. GOOD has 60% of the load and BROKE 40%."""

    def __init__(self, months=JUNE, **options):
        zones = ZoneTree((Zone("POOL"),))
        super().__init__(
            ["ASH", "BAY", "GOOD", "BROKE"], **{"zones": zones, "edition": 2, **options}
        )
        loads = (
            Load(participant=n, zone="POOL", peak_kw=kw(mw))
            for n, mw in (("GOOD", 60), ("BROKE", 40))
        )
        self.do(
            SetCurves(months=months, curves={"POOL": curve(100, 10, 15, "1.2")}),
            SetLoads(months=months, loads=tuple(loads)),
            ucap("ASH", "ash", "POOL", 70, months),
            ucap("BAY", "bay", "POOL", 40, months),
            PostCollateral(participant="GOOD", amount_cents=cents(2_000_000)),
            PostCollateral(participant="BROKE", amount_cents=cents(100_000)),
            *(
                ScheduleAuction(kind=k, months=m)
                for m in months_in(months)
                for k in ("monthly", "spot")
            ),
        )

    def clear_june(self):
        """Clear at $5: GOOD owes $330,000, BROKE $220,000; ASH earns $350,000, BAY $200,000."""
        self.advance(SPOT_OPENS)
        self.do(
            order("ASH", SPOT, "sell", 70, 0, zone="POOL"),
            order("BAY", SPOT, "sell", 40, 0, zone="POOL"),
        )
        self.advance(SPOT_CLOSES)
        return self

    def balance(self, participant):
        stated = (b for event in self.events("settlement", BalancesSet) for b in event.balances)
        return [Balance(participant), *(b for b in stated if b.participant == participant)][-1]

    def exposures(self, participant):
        changes = self.events("credit", ExposureChanged)
        return [Exposure(), *(each.exposure for each in changes if each.participant == participant)]

    def exposure(self, participant):
        return self.exposures(participant)[-1]

    def invoices(self, participant):
        issued = (event.invoice for event in self.events("settlement", InvoiceIssued))
        return [invoice for invoice in issued if invoice.participant == participant]

    def cash(self, kind):
        """Each movement of one kind, as its participant and its dollars."""
        moved = self.events("settlement", CashMoved)
        return [(each.participant, each.amount_cents / 100) for each in moved if each.kind == kind]

    def lines(self, item):
        """The dollars of one item, by participant."""
        totals = {}
        for posted in self.events("settlement", LinesPosted):
            for line in posted.lines:
                if line.item == item:
                    totals[line.participant] = totals.get(line.participant, 0) + line.amount_cents
        return {name: total / 100 for name, total in totals.items()}


def payment(participant, dollars, reference=None):
    return RecordPayment(participant=participant, amount_cents=cents(dollars), reference=reference)


def correction(payer, payee, dollars, month=JUNE, corrects="2025-06-1"):
    lines = (
        CorrectionLine(participant=payer, amount_cents=cents(dollars)),
        CorrectionLine(participant=payee, amount_cents=-cents(dollars)),
    )
    return PostCorrection(month=month, corrects=corrects, lines=lines, reason="meter error")
