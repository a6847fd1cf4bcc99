"""The operator, who sets the market up and then keeps changing it."""

from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

from capmarket_core.messages import imports, resources, setup
from capmarket_core.rules.curves import CurveLine, CurvePoint, DemandCurve
from capmarket_core.rules.months import month_range, season_of
from tests.simulator.actor import Actor


class Operator(Actor):
    def moves(self):
        return {
            self.decide_transfer: 4,
            self.correct_ucap: 2,
            self.correct_external_capacity: 1.5,
            self.correct_loads: 0.7,
            self.correct_curves: 0.7,
            self.mitigate: 0.3,
            self.change_owner: 0.7,
            self.amend: 1.2,
            self.schedule_late: 0.7,
            self.postpone: 0.8,
            self.cancel: 0.5,
        }

    def set_up(self, treasurer):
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
                yield self._resources(resources.SetUcap, name, months, world.zones)
            if world.areas and rng.random() < 0.7:
                yield self._resources(resources.SetExternalCapacity, name, months, world.areas)
            yield treasurer.post_collateral(name)
        yield from self._calendar()

    def decide_transfer(self):
        transfer = self.pick(self.audit.imports.transfers.values())
        return transfer and imports.DecideTransfer(
            participant=transfer.participant,
            transfer=transfer.id,
            month=transfer.month,
            approve=self.rng.random() < 0.8,
        )

    def correct_ucap(self):
        return self._resources(resources.SetUcap, self.anyone(), self.months(), self.world.zones)

    def correct_external_capacity(self):
        if areas := self.world.areas:
            return self._resources(
                resources.SetExternalCapacity, self.anyone(), self.months(), areas
            )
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
                resources=self.pick(((), (f"{self.pick(self.world.zones)} unit 1",))),
            )
            for name in self.rng.sample(self.world.suppliers, self.rng.randint(1, 2))
        ]
        return setup.SetMitigation(months=months or self.months(), owners=owners)

    def change_owner(self):
        month, (seller, buyer) = self.month(), self.rng.sample(self.world.participants, 2)
        resource = self.pick(self.audit.capacity.resources[month, seller])
        return resource and resources.ChangeOwner(
            participant=seller, resource=resource, to_participant=buyer, from_month=month
        )

    def amend(self):
        """Move to edition 2, or change a rule. The auditors take zones and limits as fixed."""
        month = self.month()
        old = self.audit.books.definition_for(month)
        changes = (
            {"edition": 2},
            {"rules": replace(old.rules, billing="invoices")},
            {"rules": replace(old.rules, excess_locality=self.pick(("count", "disregard")))},
        )
        # Waiting for a debt lets some be paid without invoices, and the rest be handed over.
        owed = any(each.debts_cents for each in self.audit.collateral.accounts.values())
        new = replace(old, **self.pick(changes[:2] if owed else (*changes, *changes[2:] * 5)))
        return setup.AmendMarket(from_month=month, definition=new, reason="a filing")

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
        for number, month in enumerate(world.months):
            slot = rng.randint(2, 4) + number * world.days_between_months // 4
            slot += 4 * bool(world.days_between_months)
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
            resources.Ucap(
                months=months,
                resource=f"{place} unit {self.rng.randint(1, 2)}",
                zone=place,
                ucap_kw=self.kw(6) - 1,
            )
            for place in self.rng.sample(places, self.rng.randint(1, len(places)))
        ]
        return kind(participant=name, resources=rows)
