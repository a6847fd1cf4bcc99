"""A market that plays a random case while an operator and its participants interfere at random."""

from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

from capmarket._case.model import MoneyRow
from capmarket._play.player import Player
from capmarket._system import services
from capmarket_core.messages import credit, invoices, resources, results, setup, trading
from capmarket_core.rules.icap import IcapRating
from capmarket_core.rules.zones import Zone, ZoneTree
from capmarket_core.runtime.embedded import EmbeddedRuntime
from tests.support import random_markets
from tests.support.sandbox import StoredSandbox

MONTHS = ("2025-06", "2025-07")
LSES, SUPPLIERS = ("L1", "L2", "L3"), ("G1", "G2", "G3")
AWKWARD_NAMES = ("=A1+1", 'Acme, "Inc."', "Énergie\u00a0Nord", "x" * 110, "nan")


def busy_records(rng, *, real_clock):
    """The journals of one busy market. L3 never pays an invoice unless chance makes it."""
    case = random_markets.case(rng)
    case = replace(
        case,
        definition=replace(case.definition, edition=rng.choice((1, 2, 2))),
        collateral=tuple(
            replace(row, amount_cents=100_000) if row.participant == "L3" else row
            for row in case.collateral
        ),
        payments=(MoneyRow(file="payments.csv", line=2, participant="L3", amount_cents=0),),
    )
    market = BusyMarket(rng, case.definition, real_clock)
    Player(case, market).play()
    market.close()
    return market.records()


class BusyMarket(StoredSandbox):
    """After each step it sends a few commands of its own, many of which are refused.

    With `real_clock` it is no sandbox: its clock follows the player's, a millisecond a step.
    """

    def __init__(self, rng, definition, real_clock):
        super().__init__(partitions=rng.randint(1, 3))
        self._rng, self._definition, self._real_clock = rng, definition, real_clock
        self._now, self._orders, self._is_set_up = None, [], False
        if real_clock:
            store = self.runtime.store
            self.runtime = EmbeddedRuntime(
                services(), store, clock=lambda: self._now, on_commit=self._note
            )

    def play(self, commands):
        refusals = self._send(commands)
        self._orders += (each for each in commands if isinstance(each, trading.PlaceOrder))
        first = commands[0]
        self._is_set_up |= isinstance(first, resources.ResourceCommand)
        if self._is_set_up and not getattr(first, "before_deadlines", False):
            # A step of orders is followed by more, since few moments have an auction open.
            count = 8 if isinstance(first, trading.PlaceOrder) else self._rng.choice((0, 0, 1, 2))
            for _ in range(count):
                moves = self._order_moves() if count == 8 else self._other_moves()
                self._send([self._rng.choice(moves)])
        return refusals

    def _send(self, commands):
        match first := commands[0]:
            case setup.OpenMarket():
                self._now = first.simulated_from
                if self._real_clock:
                    commands = [first.model_copy(update={"simulated_from": None})]
            case setup.AdvanceClock():
                self._now = max(self._now, first.to - timedelta(seconds=first.before_deadlines))
                if self._real_clock:
                    self._now += timedelta(milliseconds=1)
                    self.runtime.tick()
                    self.runtime.drain()
                    return [None]
        self._now += timedelta(milliseconds=1)
        return super().play(commands)

    def _order_moves(self):
        rng = self._rng
        old = rng.choice(self._orders[-12:])
        named = {"participant": old.participant, "auction": old.auction}
        kw, cents = rng.randint(1, 9000), 100 * rng.randrange(5)
        place = {"zone": old.zone, "resource": old.resource}
        terms = (
            trading.OrderTerms(order=old.order, side=old.side, kw=kw, price_cents=cents, **place),
            trading.OrderTerms(order="added", side=old.side, kw=500, price_cents=cents, **place),
        )
        return [
            trading.AmendOrder(**named, order=old.order, kw=kw, price_cents=cents),
            trading.WithdrawOrder(**named, order=old.order),
            old.model_copy(update={"order": rng.choice((old.order, *AWKWARD_NAMES)), "kw": kw}),
            trading.OfferRest(**named, order="rest", price_cents=cents, **place),
            trading.ReplaceOrders(**named, orders=terms[: rng.randint(0, 2)]),
            *rng.sample(self._other_moves(), 2),
        ]

    def _other_moves(self):
        rng = self._rng
        month, zone = rng.choice(MONTHS), rng.choice(self._definition.zones.outermost_first)
        (lse, other), (supplier, buyer) = rng.sample(LSES, 2), rng.sample(SUPPLIERS, 2)
        who, why = {"participant": lse}, {"reason": rng.choice(("a mistake", 'it was, "wrong"'))}
        auction = f"{rng.choice(('monthly', 'spot', 'supplemental'))}-{month}"
        cents, number = rng.randint(1, 3_000_000), rng.randint(1, 8)
        kw = cents // 99
        icap = IcapRating(rng.randint(30_000, 90_000), None, Decimal("0.9"), Decimal("0.05"))
        unit = {"months": month, "resource": f"{supplier}-{zone}", "zone": zone}
        first_day = date(2025, int(month[5:]), rng.randint(1, 20))
        lines = [
            results.CorrectionLine(participant=name, amount_cents=amount)
            for name, amount in ((lse, cents), (rng.choice((other, "(operator)")), -cents))
        ]
        return [
            setup.RegisterParticipants(participants=(rng.choice(AWKWARD_NAMES),)),
            setup.RetireParticipant(participant=rng.choice(AWKWARD_NAMES), **why),
            setup.SuspendParticipant(participant=supplier, **why),
            *[setup.ReinstateParticipant(participant=supplier, **why)] * 2,
            self._amendment(month, why),
            setup.SetCurves(months=month, curves={zone: random_markets.demand_curve(rng)}),
            setup.SetLoads(months=month, loads=(setup.Load(**who, zone=zone, peak_kw=kw),)),
            setup.PostponeAuction(auction=auction, closes=self._now + timedelta(days=9), **why),
            setup.CancelAuction(auction=f"monthly-{month}", **why),
            setup.ScheduleAuction(kind="monthly", months=month),
            resources.SetUcap(
                participant=supplier,
                resources=(resources.Ucap(**unit, ucap_kw=icap.ucap_kw, icap=icap),),
            ),
            resources.ChangeOwner(
                participant=supplier,
                resource=unit["resource"],
                to_participant=buyer,
                from_month=month,
            ),
            results.PostCorrection(month=month, corrects=f"{month}-{number}", lines=lines, **why),
            results.ShiftLoad(
                from_participant=lse,
                to_participant=other,
                zone=zone,
                first_day=first_day,
                last_day=first_day + timedelta(days=9),
                peak_kw=rng.randint(1, 3000),
            ),
            credit.PostCollateral(**who, amount_cents=cents),
            credit.WithdrawCollateral(**who, amount_cents=cents),
            credit.ReverseCollateral(**who, reference=f"COL-{rng.randint(2, 3)}", **why),
            credit.RecordPayment(**who, amount_cents=cents, reference=f"wire {number % 2}"),
            *[invoices.ReverseCash(**who, reference=f"wire {number % 2}", **why)] * 2,
            *(
                invoices.ReverseWriteOff(participant="L3", invoice=f"INV-{n:06}", **why)
                for n in range(number, number + 3)
            ),
        ]

    def _amendment(self, month, why):
        """A change of rules or margins, or a zone that is added for a season with no auctions."""
        rng, old = self._rng, self._definition
        zones = [replace(zone, credit_margin=Decimal("0.5")) for zone in old.zones.zones]
        added = [*zones]
        added.insert(rng.randint(0, len(zones)), Zone("New zone", old.zones.root, ("N.Z",)))
        month, change = rng.choice(
            (
                (month, {"edition": 2}),
                (month, {"rules": replace(old.rules, excess_locality="count")}),
                (month, {"zones": ZoneTree(tuple(zones))}),
                ("2025-11", {"zones": ZoneTree(tuple(added))}),
            )
        )
        return setup.AmendMarket(from_month=month, definition=replace(old, **change), **why)
