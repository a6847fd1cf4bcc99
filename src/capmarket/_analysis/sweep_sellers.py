"""Sandboxes in which sellers keep their sales in step with what they hold.

A case's rows were written for its own results. With one unit gone, others sell more in the strip
auction, and their spot offers, taken as written, would exceed their holdings and be refused whole.
That would raise the price by more than the unit's loss does. So each sale is fitted as it is sent.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from math import floor
from typing import TypeAlias, TypeGuard

from capmarket._analysis.sweep_holdings import Sale, Unsold
from capmarket._analysis.sweep_shares import Source
from capmarket._play.embedded import EmbeddedSandbox
from capmarket_core.messages.base import Command
from capmarket_core.messages.imports import RequestImport
from capmarket_core.messages.processing import CommandRefused
from capmarket_core.messages.trading import (
    AmendOrder,
    ConfirmBilateral,
    OfferRest,
    PlaceOrder,
    ProposeBilateral,
    WithdrawOrder,
)
from capmarket_core.rules.calendar import auction_id
from capmarket_core.rules.holdings import Parcel
from capmarket_core.rules.refusals import Reason

SaleId: TypeAlias = tuple[str, str, str]
_Sequel: TypeAlias = ConfirmBilateral | AmendOrder | WithdrawOrder


@dataclass
class Plans:
    """The baseline's refused sales, and each source's last spot offer with the kW left after it."""

    refused: set[SaleId] = field(default_factory=set)
    last_offers: dict[Source, tuple[SaleId, int]] = field(default_factory=dict)


class BaselineSandbox(EmbeddedSandbox):
    """Plays a case as it is written, and notes the sellers' plans for the other runs to follow."""

    def __init__(self) -> None:
        super().__init__()
        self.plans = Plans()
        self._unsold = Unsold(self.records())

    def play(self, commands: Sequence[Command]) -> list[CommandRefused | None]:
        refusals = super().play(commands)
        self._unsold.refresh()
        for command, refusal in zip(commands, refusals, strict=True):
            if refusal and (_is_sale(command) or isinstance(command, ConfirmBilateral)):
                self.plans.refused.add(_id(command))
            elif _is_sale(command) and not isinstance(command, ProposeBilateral):
                self._note_offer(command)
        return refusals

    def _note_offer(self, offer: PlaceOrder | OfferRest) -> None:
        seller, parcels = offer.participant, self._unsold.parcels(offer)
        if parcels and offer.auction == auction_id("spot", parcels[0].month):
            left_kw = self._unsold.free_kw(seller, parcels)
            self.plans.last_offers[_source(seller, parcels[0])] = _id(offer), left_kw


class FittingSandbox(EmbeddedSandbox):
    """Resizes each sale and import request as it is played. One with nothing left is not sent."""

    def __init__(self, plans: Plans, ratios: Mapping[Source, Fraction]) -> None:
        super().__init__()
        self._plans, self._ratios = plans, ratios
        self._unsold = Unsold(self.records())
        self._sent: set[SaleId] = set()
        self._dropped: set[SaleId] = set()

    def play(self, commands: Sequence[Command]) -> list[CommandRefused | None]:
        self._unsold.refresh()
        fitted = {at: each for at, each in enumerate(map(self._fit, commands)) if each is not None}
        refusals = self._play_by_place(fitted)
        # The market has limits beyond holdings, such as on capped resources. It knows them best.
        again = {
            at: _as_rest(offer)
            for at, refusal in refusals.items()
            if refusal is not None and refusal.reason == Reason.OVER_HOLDINGS
            if isinstance(offer := fitted[at], PlaceOrder) and _id(offer) not in self._plans.refused
        }
        refusals |= self._play_by_place(again)
        return [refusals.get(at) for at in range(len(commands))]

    def _play_by_place(self, commands: Mapping[int, Command]) -> dict[int, CommandRefused | None]:
        refusals = super().play(list(commands.values())) if commands else []
        return dict(zip(commands, refusals, strict=True))

    def _fit(self, command: Command) -> Command | None:
        if _is_sale(command):
            return self._fit_sale(command)
        if isinstance(command, RequestImport):
            source = command.participant, command.months, None, command.area
            return _resized(command, floor(command.kw * self._ratios.get(source, 1)))
        if isinstance(command, _Sequel) and _id(command) in self._dropped:
            return None
        if isinstance(command, ConfirmBilateral):  # The buyer takes the MW that are left.
            return command.model_copy(update={"kw": None})
        return command

    def _fit_sale(self, sale: Sale) -> Command | None:
        seller, name, parcels = sale.participant, _id(sale), self._unsold.parcels(sale)
        if not parcels or name in self._plans.refused:
            return sale  # Mending what the baseline got wrong would look like an effect.
        free_kw = self._unsold.free_kw(seller, parcels)
        if isinstance(sale, OfferRest):
            self._unsold.take(seller, parcels, free_kw)
            return sale
        # A sale shrinks with its source. It does not grow, since added MW go to the spot auction.
        ratio = min(1, *(self._ratios.get(_source(seller, each), 1) for each in parcels))
        kw = floor(sale.kw * ratio)
        if name not in self._sent:  # An offer that replaces another has that one's MW to use too.
            last, left_kw = self._plans.last_offers.get(_source(seller, parcels[0]), (None, 0))
            kw = min(free_kw, max(kw, free_kw - left_kw) if last == name else kw)
        self._unsold.take(seller, parcels, min(kw, free_kw))
        (self._sent if kw else self._dropped).add(name)
        return _resized(sale, kw)


def _is_sale(command: Command) -> TypeGuard[Sale]:
    if isinstance(command, PlaceOrder):
        return command.side == "sell"
    return isinstance(command, OfferRest | ProposeBilateral)


def _resized(command: Command, kw: int) -> Command | None:
    return command.model_copy(update={"kw": kw}) if kw else None


def _as_rest(offer: PlaceOrder) -> OfferRest:
    return OfferRest(**offer.model_dump(include=set(OfferRest.model_fields) - {"type"}))


def _source(seller: str, parcel: Parcel) -> Source:
    return seller, parcel.month, parcel.resource, None if parcel.resource else parcel.zone


def _id(command: Sale | _Sequel) -> SaleId:
    if isinstance(command, ConfirmBilateral):
        return command.seller, command.month, command.bilateral
    if isinstance(command, ProposeBilateral):
        return command.participant, command.month, command.bilateral
    return command.participant, command.auction, command.order
