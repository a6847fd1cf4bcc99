"""Sellers who keep their plans in step with what they hold.

A case's rows were written for its own results. With one unit gone, others sell more in the strip
auction, and their spot offers, taken as written, would pass their holdings and be refused whole.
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
from capmarket_core.messages.trading import ConfirmBilateral, PlaceOrder, ProposeBilateral
from capmarket_core.rules.calendar import auction_id
from capmarket_core.rules.holdings import Parcel

SaleId: TypeAlias = tuple[str, str, str]


@dataclass
class Plans:
    """The baseline's refused sales, and each source's last spot offer with the kW left after it."""

    refused: set[SaleId] = field(default_factory=set)
    last_offers: dict[Source, tuple[SaleId, int]] = field(default_factory=dict)


class BaselineVenue(EmbeddedSandbox):
    """Changes nothing, and notes the plans for the other runs to follow."""

    def __init__(self) -> None:
        super().__init__()
        self.plans = Plans()
        self._unsold = Unsold(self)

    def play(self, commands: Sequence[Command]) -> list[CommandRefused | None]:
        self._unsold.catch_up()
        refusals = super().play(commands)
        for command, refusal in zip(commands, refusals, strict=True):
            if refusal and isinstance(command, PlaceOrder | ProposeBilateral | ConfirmBilateral):
                self.plans.refused.add(_id(command))
            elif _is_sale(command) and isinstance(command, PlaceOrder):
                self._note_offer(command)
        return refusals

    def _note_offer(self, offer: PlaceOrder) -> None:
        seller, parcels = offer.participant, self._unsold.parcels(offer)
        # An offer may replace an earlier one of its id, and so pass what seems to be free.
        self._unsold.take(seller, parcels, min(offer.kw, self._unsold.free_kw(seller, parcels)))
        if offer.auction == auction_id("spot", parcels[0].month):
            left_kw = self._unsold.free_kw(seller, parcels)
            self.plans.last_offers[_source(seller, parcels[0])] = _id(offer), left_kw


class FittingVenue(EmbeddedSandbox):
    """Resizes each sale and import request. One with nothing left is not sent."""

    def __init__(self, plans: Plans, ratios: Mapping[Source, Fraction]) -> None:
        super().__init__()
        self._plans, self._ratios = plans, ratios
        self._unsold = Unsold(self)
        self._dropped: set[SaleId] = set()

    def play(self, commands: Sequence[Command]) -> list[CommandRefused | None]:
        self._unsold.catch_up()
        fitted = [self._fit(command) for command in commands]
        refusals = iter(super().play([command for command in fitted if command is not None]))
        return [None if command is None else next(refusals) for command in fitted]

    def _fit(self, command: Command) -> Command | None:
        if _is_sale(command):
            if not (kw := self._sale_kw(command)):
                self._dropped.add(_id(command))
        elif isinstance(command, RequestImport):
            source = command.participant, command.months, None, command.area
            kw = floor(command.kw * self._ratios.get(source, 1))
        else:
            lapsed = isinstance(command, ConfirmBilateral) and _id(command) in self._dropped
            return None if lapsed else command
        return command.model_copy(update={"kw": kw}) if kw else None

    def _sale_kw(self, sale: Sale) -> int:
        seller, parcels = sale.participant, self._unsold.parcels(sale)
        if not parcels or _id(sale) in self._plans.refused:
            return sale.kw  # Mending what the baseline got wrong would pass for an effect.
        kw = floor(sale.kw * min(self._ratios.get(_source(seller, each), 1) for each in parcels))
        free_kw = self._unsold.free_kw(seller, parcels)
        last, left_kw = self._plans.last_offers.get(_source(seller, parcels[0]), (None, 0))
        kw = min(free_kw, max(kw, free_kw - left_kw) if last == _id(sale) else kw)
        self._unsold.take(seller, parcels, kw)
        return kw


def _is_sale(command: Command) -> TypeGuard[Sale]:
    if isinstance(command, PlaceOrder):
        return command.side == "sell"
    return isinstance(command, ProposeBilateral)


def _source(seller: str, parcel: Parcel) -> Source:
    return seller, parcel.month, parcel.resource, None if parcel.resource else parcel.zone


def _id(command: Sale | ConfirmBilateral) -> SaleId:
    if isinstance(command, PlaceOrder):
        return command.participant, command.auction, command.order
    seller = command.seller if isinstance(command, ConfirmBilateral) else command.participant
    return seller, command.month, command.bilateral
