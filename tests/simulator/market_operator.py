"""The operator, who sets the market up and then keeps changing it."""

from datetime import timedelta
from decimal import Decimal

from capmarket_core.messages import credit, imports, results, setup
from capmarket_core.rules.curves import CurveLine, CurvePoint, DemandCurve
from capmarket_core.rules.months import month_range, season_of
from capmarket_core.rules.units import MAX_CENTS
from tests.simulator.actor import Actor


class Operator(Actor):
    def moves(self):
        return {
            self.post_collateral: 3,
            self.withdraw_collateral: 2,
            self.record_payment: 1.5,
            self.decide_transfer: 4,
            self.correct_ucap: 2,
            self.correct_external_capacity: 1.5,
            self.correct_loads: 0.7,
            self.correct_curves: 0.7,
            self.mitigate: 0.3,
            self.post_correction: 0.7,
            self.schedule_late: 0.7,
            self.postpone: 0.8,
            self.cancel: 0.5,
        }

    def set_up(self):
        rng, world, months = self.rng, self.world, self.world.all_months
        yield setup.OpenMarket(definition=world.definition)
        yield setup.RegisterParticipants(participants=world.participants)
        yield setup.SetCurves(months=months, curves={z: self._curve(z) for z in world.zones})
        loads = [
            setup.Load(participant=lse, zone=zone, peak_kw=self.kw(5))
            for zone in world.zones
            for lse in rng.sample(world.lses, rng.randint(1, len(world.lses)))
        ]
        yield setup.SetLoads(months=months, loads=loads)
        if rng.random() < 0.5:
            yield self.mitigate(months)
        for name in world.participants:
            if name in world.suppliers or rng.random() < 0.5:
                yield self._resources(setup.SetUcap, name, months, world.zones)
            if world.areas and rng.random() < 0.7:
                yield self._resources(setup.SetExternalCapacity, name, months, world.areas)
            yield self.post_collateral(name)
        yield from self._calendar()

    def post_collateral(self, name=None):
        cents = self.kw(self.rng.choice((2, 10, 40))) * 1000
        return credit.PostCollateral(participant=name or self.anyone(), amount_cents=cents)

    def withdraw_collateral(self):
        cents = self.audit.collateral.accounts[name := self.anyone()].free_cents
        cents = min(self.part_of(cents), MAX_CENTS)
        return credit.WithdrawCollateral(participant=name, amount_cents=cents)

    def record_payment(self):
        accounts = self.audit.collateral.accounts
        name = self.pick(name for name in self.world.participants if accounts[name].debts_cents)
        return name and credit.RecordPayment(
            participant=name, amount_cents=self.part_of(accounts[name].debts_cents)
        )

    def decide_transfer(self):
        transfer = self.pick(self.audit.imports.transfers.values())
        return transfer and imports.DecideTransfer(
            participant=transfer.participant,
            transfer=transfer.id,
            month=transfer.month,
            approve=self.rng.random() < 0.8,
        )

    def correct_ucap(self):
        return self._resources(setup.SetUcap, self.anyone(), self.months(), self.world.zones)

    def correct_external_capacity(self):
        if areas := self.world.areas:
            return self._resources(setup.SetExternalCapacity, self.anyone(), self.months(), areas)
        return None

    def correct_loads(self):
        peak_kw = self.pick((0, self.kw(5)))
        load = setup.Load(participant=self.anyone(), zone=self.zone(), peak_kw=peak_kw)
        return setup.SetLoads(months=self.months(), loads=[load])

    def correct_curves(self):
        zone = self.pick(self.world.zones)
        return setup.SetCurves(months=self.months(), curves={zone: self._curve(zone)})

    def mitigate(self, months=None):
        owners = [
            setup.Mitigation(
                participant=name,
                zone=self.zone(),
                summer_kw=10 * self.world.unit_kw,
                winter_kw=10 * self.world.unit_kw + self.kw(1),
                annual_cap_cents=self.rng.randint(1000, 8000),
            )
            for name in self.rng.sample(self.world.suppliers, self.rng.randint(1, 2))
        ]
        return setup.SetMitigation(months=months or self.months(), owners=owners)

    def post_correction(self):
        month, cents = self.pick(self.world.months), self.kw()
        lines = [
            results.CorrectionLine(participant=name, amount_cents=amount)
            for name, amount in ((self.anyone(), cents), ("(operator)", -self.part_of(cents)))
        ]
        if self.rng.random() < 0.7:
            lines[1] = results.CorrectionLine(participant=self.anyone(), amount_cents=-cents)
        entry = f"{month}-{self.part_of(self.audit.ledger.lines_posted[month])}"
        return results.PostCorrection(month=month, corrects=entry, lines=lines, reason="metering")

    def schedule_late(self):
        """An auction at short notice, perhaps open already, perhaps closing with another."""
        kind = self.pick(("strip", "monthly", "spot", "supplemental"))
        month, other = self.month(), self.pick(self.audit.books.pending())
        closes = self.clock.now + self._delay()
        return setup.ScheduleAuction(
            kind=kind,
            months=self.months() if kind == "strip" else self.pick((month, f"{month}..{month}")),
            opens=self.clock.now - self._delay(),
            closes=self.pick((closes, other.closes)) if other else closes,
        )

    def postpone(self):
        auction = self._soon()
        return auction and setup.PostponeAuction(
            auction=auction.id, closes=auction.closes + self._delay(), reason="an outage"
        )

    def cancel(self):
        auction = self._soon()
        return auction and setup.CancelAuction(auction=auction.id, reason="an error")

    def _soon(self):
        return self.pick(sorted(self.audit.books.pending(), key=lambda each: each.closes)[:2])

    def _delay(self):
        return timedelta(seconds=self.pick((1, 3600, 86_400, 3 * 86_400)))

    def _calendar(self):
        """Gates fall on a coarse grid, so that auctions overlap and close at one instant."""
        rng, world = self.rng, self.world
        season = [m for m in world.months if season_of(m) == season_of(world.months[0])]
        planned = [("strip", month_range(season[0], season[-1]), rng.randint(1, 2))]
        for month in world.months:
            slot = rng.randint(2, 4)
            planned += [("monthly", month, slot), ("spot", month, slot + rng.randint(0, 2))]
        rng.shuffle(planned)
        for kind, months, slot in planned:
            closes = world.start + timedelta(days=4 * slot + 2)
            times = {"opens": closes - timedelta(days=rng.choice((2, 4, 8))), "closes": closes}
            if rng.random() < 0.92:
                given = {} if world.default_calendar else times
                yield setup.ScheduleAuction(kind=kind, months=months, **given)

    def _curve(self, zone):
        inside = len(self.world.definition.zones.within(zone))
        kw, cents = inside * (self.world.unit_kw + self.kw(5)), self.rng.randint(300, 1500)
        if self.rng.random() < 0.7:
            crossing = Decimal(self.pick(("1.12", "1.18", "1.5")))
            return DemandCurve(kw, CurveLine(cents, cents * 3 // 2, crossing))
        corners = (kw // 2, 2 * cents), (kw, cents), (kw, cents // 2), (kw + self.kw(), 100)
        return DemandCurve(kw, points=tuple(CurvePoint(*corner) for corner in corners))

    def _resources(self, kind, name, months, places):
        rows = [
            setup.Ucap(
                months=months,
                resource=f"{place} unit {self.rng.randint(1, 2)}",
                zone=place,
                ucap_kw=self.kw(6) - 1,
            )
            for place in self.rng.sample(places, self.rng.randint(1, len(places)))
        ]
        return kind(participant=name, resources=rows)
