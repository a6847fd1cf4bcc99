"""Participants, who mostly ask for what the journal suggests that they can have."""

from capmarket_core.messages import imports, trading
from tests.simulator.actor import Actor


class Participants(Actor):
    def moves(self):
        return {
            self.bid: 22,
            self.offer: 26,
            self.amend: 9,
            self.withdraw: 4,
            self.propose: 4,
            self.confirm: 5,
            self.withdraw_proposal: 0.5,
            self.decline: 0.5,
            self.request_import: 7,
            self.revise_request: 2.5,
            self.transfer: 5,
            self.answer_transfer: 4,
            self.offer_rest: 2,
            self.contest_provisional_right: 8,
            self.replace_orders: 3,
        }

    def bid(self):
        if auction := self._open_auction("strip", "monthly"):
            return trading.PlaceOrder(
                participant=self.rng.choice(self.world.lses + self.world.participants),
                auction=auction.id,
                order=self.new_id("o"),
                side="buy",
                kw=self.kw(),
                price_cents=self.price_cents(1400),
                zone=self.rng.choice((None, self.zone())),
            )
        return None

    def offer(self):
        auction, seller = self._open_auction(), self.anyone()
        if auction and (source := self._source(self.pick(auction.each_month), seller)):
            return trading.PlaceOrder(
                participant=seller,
                auction=auction.id,
                order=self.new_id("o"),
                side="sell",
                price_cents=self.rng.choice((0, self.price_cents(), self.price_cents())),
                **source,
            )
        return None

    def offer_rest(self):
        offer = self.offer()
        return offer and trading.OfferRest(**offer.model_dump(exclude={"type", "side", "kw"}))

    def replace_orders(self):
        """Some new orders, a few under the ids of old ones, which may change sides."""
        if not (old := self._order()):
            return None
        auction, name = self.audit.books.auctions[old["auction"]], old["participant"]
        orders = []
        for order in self.rng.sample((old["order"], self.new_id("o")), self.rng.randint(0, 2)):
            terms = {"side": "buy", "kw": self.kw()}
            if self.rng.random() < 0.6 and (source := self._source(auction.each_month[0], name)):
                terms = source | {"side": "sell", "kw": self.pick((source["kw"], "rest"))}
            orders.append(trading.OrderTerms(order=order, price_cents=self.price_cents(), **terms))
        return trading.ReplaceOrders(
            participant=name, auction=auction.id, orders=orders, check_only=self.rng.random() < 0.2
        )

    def amend(self):
        order = self._order()
        return order and trading.AmendOrder(kw=self.kw(), price_cents=self.price_cents(), **order)

    def withdraw(self):
        order = self._order()
        return order and trading.WithdrawOrder(**order)

    def propose(self):
        seller, buyer = self.rng.sample(self.world.participants, 2)
        source = self._source(month := self.month(), seller)
        return source and trading.ProposeBilateral(
            participant=seller, bilateral=self.new_id("b"), buyer=buyer, month=month, **source
        )

    def confirm(self):
        deal = self._proposal()
        return deal and trading.ConfirmBilateral(
            **_as_buyer(deal), kw=self.pick((None, deal.parcel.kw, deal.parcel.kw, self.kw()))
        )

    def decline(self):
        deal = self._proposal()
        return deal and trading.DeclineBilateral(**_as_buyer(deal))

    def withdraw_proposal(self):
        deal = self._proposal()
        return deal and trading.WithdrawBilateral(
            participant=deal.seller, bilateral=deal.bilateral, month=deal.parcel.month
        )

    def request_import(self):
        months = self.months()
        if +self.audit.imports.rights_kw[months[:7]] and self.rng.random() < 0.4:
            return None
        if spare := self.pick((+self.audit.imports.spare_kw(months[:7])).items()):
            (name, area), kw = spare
            return imports.RequestImport(
                participant=name,
                request=self.new_id("r"),
                area=area,
                months=months,
                kw=self.part_of(kw),
            )
        return None

    def contest_provisional_right(self):
        """Gain a small right, or offer some of one, or ask for enough to open a window on it."""
        if not (auction := self._open_auction("monthly", "spot")):
            return None
        month, imported = auction.each_month[0], self.audit.imports
        spare = [*(+imported.spare_kw(month)).items()]
        free = [
            (seller, name, kw)
            for seller in self.world.participants
            for (_, name), kw in (+self.audit.capacity.free_kw(month, seller)).items()
            if name.endswith("/provisional")
        ]
        if free and self.rng.random() < 0.6:
            seller, right, kw = self.pick(free)
            return trading.PlaceOrder(
                participant=seller,
                auction=auction.id,
                order=self.new_id("o"),
                side="sell",
                resource=self._resource_on(month, seller, right),
                kw=self.part_of(kw),
                price_cents=self.price_cents(),
            )
        if not spare:
            return None
        (name, area), kw = max(spare, key=lambda each: each[1]) if free else self.pick(spare)
        return imports.RequestImport(
            participant=name,
            request=self.new_id("r"),
            area=area,
            months=month,
            kw=kw if free else min(kw, self.world.unit_kw // 3),
        )

    def revise_request(self):
        request = self.pick(self.audit.imports.undecided[month := self.month()].values())
        kind = self.rng.choice((imports.WithdrawImport, imports.OptInImport, imports.OptInImport))
        return request and kind(
            participant=request.participant, request=request.id, months=self.pick((month, None))
        )

    def transfer(self):
        right = self.pick((+self.audit.imports.rights_kw[month := self.month()]).items())
        spare = self.pick((+self.audit.imports.spare_kw(month)).items())
        if not (right and spare):
            return None
        ((holder, request, area), kw), ((receiver, to_area), spare_kw) = right, spare
        return imports.TransferRight(
            participant=holder,
            transfer=self.new_id("t"),
            request=request,
            month=month,
            kw=None if self.rng.random() < 0.2 else self.part_of(min(kw, spare_kw)),
            from_area=self.pick((area, None)),
            to_participant=receiver,
            to_area=to_area,
        )

    def answer_transfer(self):
        transfer = self.pick(self.audit.imports.transfers.values())
        return transfer and imports.AnswerTransfer(
            participant=transfer.to_participant,
            transfer=transfer.id,
            sender=transfer.participant,
            month=transfer.month,
            accept=self.rng.random() < 0.85,
        )

    def _open_auction(self, *kinds):
        """One that is open or, now and then, one that has closed and not yet cleared."""
        now, late = self.clock.now, self.rng.random() < 0.1
        return self.pick(
            auction
            for auction in self.audit.books.pending()
            if auction.opens <= now
            and (late or now < auction.closes)
            and (not kinds or auction.kind in kinds)
        )

    def _order(self):
        auction = self._open_auction()
        key = auction and self.pick(self.audit.books.accepted[auction.id])
        return key and {"auction": auction.id, "participant": key[0], "order": key[1]}

    def _proposal(self):
        return self.pick(list(self.audit.capacity.proposals.values())[-3:])

    def _source(self, month, seller):
        """Something to sell: capacity in a location, a resource, or a resource on a right."""
        free = self.pick((+self.audit.capacity.free_kw(month, seller)).items())
        if free is None:
            return None
        (kind, name), kw = free
        resources = self.audit.capacity.resources[month, seller]
        if kind == "right":
            name = self._resource_on(month, seller, name)
        elif kind == "resource" and resources[name].external and self.rng.random() < 0.8:
            return self._source(month, seller)
        return {"zone" if kind == "location" else "resource": name, "kw": self.part_of(kw)}

    def _resource_on(self, month, seller, right):
        resources = self.audit.capacity.resources[month, seller]
        return self.pick(each for each in resources if f"@{resources[each].zone}" in right)


def _as_buyer(deal):
    named = {"bilateral": deal.bilateral, "seller": deal.seller, "month": deal.parcel.month}
    return {"participant": deal.buyer, **named}
