"""No kW is sold twice. Each change counts from when the service that decides it commits."""

from collections import Counter, defaultdict

from capmarket_core.rules.months import months_in
from capmarket_core.rules.orders import Offer
from tests.simulator.audit.base import Auditor, Violation, on


class Capacity(Auditor):
    """By month and participant, the unsold kW under each limit: a location, resource or right."""

    def __init__(self, world, books):
        self._root, self._books = world.root, books
        self.resources = defaultdict(dict)
        self.unsold_kw = defaultdict(Counter)
        self.proposals = {}
        self._counted_kw = defaultdict(Counter)
        self._obligated = set()
        self._rights_on_their_way, self._returning_kw = [], Counter()
        self._changed = set()

    def free_kw(self, month, participant):
        """What is neither sold nor on offer."""
        free_kw = self.unsold_kw[month, participant].copy()
        for auction in self._books.pending():
            if month in auction.each_month:
                for (owner, _), order in self._books.accepted[auction.id].items():
                    if owner == participant and isinstance(order, Offer):
                        self._take(free_kw, month, owner, order, order.kw)
        return free_kw

    def by_location_kw(self, limits_kw):
        """Imported capacity is held in the root."""
        held_kw = Counter()
        for (kind, name), kw in limits_kw.items():
            if kind != "resource":
                held_kw[name if kind == "location" else self._root] += kw
        return held_kw

    @on("intake", "resources-set")
    def _set_ucap(self, event, seen):
        self._set(event, external=False)

    @on("imports", "resources-set")
    def _set_external(self, event, seen):
        self._set(event, external=True)

    @on("imports", "right-awarded", "right-received")
    def _gained_right(self, event, seen):
        self._account(event.month, event.participant)["right", event.right.id] += event.right.kw
        if event.right.obligated:
            self._obligated.add((event.month, event.participant, event.right.id))

    @on("imports", "right-received")
    def _sent_right(self, event, seen):
        self._rights_on_their_way.append(event)

    @on("intake", "right-received")
    def _heard_of_right(self, event, seen):
        if event in self._rights_on_their_way:
            self._rights_on_their_way.remove(event)
        else:  # Imports restores what was given back too late to be of use.
            self._gained_right(event, seen)
            self._returning_kw[event.month, event.participant] -= event.right.kw

    @on("intake", "rights-returned")
    def _returned_rights(self, event, seen):
        for right in event.rights:
            self._account(event.month, event.participant)["right", right.id] -= right.kw
            self._returning_kw[event.month, event.participant] += right.kw

    @on("imports", "rights-returned")
    def _took_back(self, event, seen):
        self._returning_kw[event.month, event.participant] -= sum(r.kw for r in event.rights)

    @on("imports", "transfer-ended")
    def _lost_right(self, event, seen):
        if event.status == "approved":
            moved = event.transfer
            self._account(moved.month, moved.participant)["right", moved.right.id] -= moved.right.kw

    @on("intake", "bilateral-proposed")
    def _proposed(self, event, seen):
        self.proposals[event.bilateral] = event

    @on("intake", "bilateral-traded")
    def _traded(self, event, seen):
        self.proposals.pop(event.bilateral, None)
        month, kw = event.parcel.month, event.parcel.kw
        self._take(self._account(month, event.seller), month, event.seller, event.parcel, kw)
        self._account(month, event.buyer)["location", event.parcel.zone] += kw

    @on("intake", "offer-accepted")
    def _offered(self, event, seen):
        for month in self._books.auctions[event.auction].each_month:
            self._changed.add((month, event.offer.participant))

    @on("settlement", "orders-awarded")
    def _awarded(self, event, seen):
        for month in self._books.auctions[event.auction].each_month:
            for award in event.awards:
                account = self._account(month, award.participant)
                if award.side == "buy":
                    account["location", award.zone] += award.kw
                else:
                    offer = self._books.accepted[event.auction][award.participant, award.order]
                    self._take(account, month, award.participant, offer, award.kw)

    @on("settlement", "positions-counted")
    def _counted(self, event, seen):
        for each in event.positions:
            self._counted_kw[event.month, each.participant][each.zone] = each.counted_kw
            self._changed.add((event.month, each.participant))

    @on("settlement", "targets-set")
    def _spot_cleared(self, event, seen):
        for month, holder, right in sorted(self._obligated):
            if month == event.month and self.unsold_kw[month, holder]["right", right]:
                raise Violation("obligated-imports-sold", f"{holder} kept {right} in {month}")

    def check(self):
        for key in sorted(self._changed):
            free_kw = self.free_kw(*key)
            uncounted_kw = self.by_location_kw(free_kw)
            uncounted_kw[self._root] += self._returning_kw[key]  # Its holder still has these.
            uncounted_kw.subtract(self._counted_kw[key])
            if over := -free_kw or -uncounted_kw:
                raise Violation("no-kw-sold-twice", f"{key} is over by {dict(over)} kW")
        self._changed.clear()

    def _set(self, event, external):
        for months, by_name in event.resources.items():
            for month in months_in(months):
                known = self.resources[month, event.participant]
                for name, new in by_name.items():
                    if new.external == external:
                        change_kw = new.ucap_kw - (known[name].ucap_kw if name in known else 0)
                        known[name], account = new, self._account(month, event.participant)
                        account["resource", name] += change_kw
                        if not external:
                            account["location", new.zone] += change_kw

    def _take(self, limits_kw, month, owner, sale, kw):
        if sale.resource is not None:
            limits_kw["resource", sale.resource] -= kw
        for draw in sale.draws:
            if draw.month == month:
                limits_kw["right", draw.right] -= min(kw, draw.kw)
                kw -= min(kw, draw.kw)
        resource = self.resources[month, owner].get(sale.resource)
        if kw and resource and resource.external:
            raise Violation("no-kw-sold-twice", f"{kw} kW of {sale} ride on no import right")
        limits_kw["location", sale.zone] -= kw

    def _account(self, month, participant):
        self._changed.add((month, participant))
        return self.unsold_kw[month, participant]
