"""Deals between two participants: one proposes, and the other confirms.

An id serves once in a period, so that a confirmation can never meet terms swapped in under it.
"""

from collections.abc import Mapping
from typing import TypeVar

from capmarket_core.messages import forward as m
from capmarket_core.rules.forward.refusals import ForwardReason
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.rules.units import show_mw
from capmarket_core.runtime.service import Outputs
from capmarket_forward.commitments import change_commitment, require_can_shed, require_can_take_on
from capmarket_forward.state import Period

Deal = TypeVar("Deal", m.ForwardTradeChanged, m.ForwardContractChanged)


def propose_trade(period: Period, command: m.ProposeForwardTrade) -> Outputs:
    period.require_stage("commitment")
    _require_unused(period.trades, command.participant, command.trade)
    require_can_shed(period, command.participant, command.kw)
    yield m.ForwardTradeChanged(status="proposed", **command.model_dump(exclude={"type"}))


def confirm_trade(period: Period, command: m.ConfirmForwardTrade) -> Outputs:
    period.require_stage("commitment")
    giver, taker = command.proposer, command.participant
    trade = proposal_for(period, command)
    if trade.kw > period.sheddable_kw(giver):
        # The taker reads this, so it leaves out how much the giver does have.
        raise Refusal(Reason.OVER_HOLDINGS, f"{giver} can no longer shed {show_mw(trade.kw)}")
    require_can_take_on(period, taker, trade.kw)
    yield trade.model_copy(update={"status": "confirmed"})
    yield change_commitment(period, giver, -trade.kw, "trade", command.trade)
    yield change_commitment(period, taker, trade.kw, "trade", command.trade)


def withdraw_trade(period: Period, command: m.WithdrawForwardTrade) -> Outputs:
    trade = _proposal(period.trades, command.participant, command.trade, Reason.UNKNOWN_BILATERAL)
    yield trade.model_copy(update={"status": "withdrawn"})


def propose_contract(period: Period, command: m.ProposeForwardContract) -> Outputs:
    _require_unused(period.contracts, command.participant, command.contract)
    yield m.ForwardContractChanged(status="proposed", **command.model_dump(exclude={"type"}))


def confirm_contract(period: Period, command: m.ConfirmForwardContract) -> Outputs:
    yield proposal_for(period, command).model_copy(update={"status": "confirmed"})


def withdraw_contract(period: Period, command: m.WithdrawForwardContract) -> Outputs:
    unknown = ForwardReason.UNKNOWN_CONTRACT
    contract = _proposal(period.contracts, command.participant, command.contract, unknown)
    yield contract.model_copy(update={"status": "withdrawn"})


def proposal_for(
    period: Period, command: m.ConfirmForwardTrade | m.ConfirmForwardContract
) -> m.ForwardTradeChanged | m.ForwardContractChanged:
    """The open proposal that a confirmation names."""
    proposer, who = command.proposer, command.participant
    if isinstance(command, m.ConfirmForwardTrade):
        return _proposal(period.trades, proposer, command.trade, Reason.UNKNOWN_BILATERAL, who)
    unknown = ForwardReason.UNKNOWN_CONTRACT
    return _proposal(period.contracts, proposer, command.contract, unknown, who)


def _require_unused(deals: Mapping[str, Mapping[str, Deal]], proposer: str, name: str) -> None:
    if name in deals.get(proposer, {}):
        raise Refusal(Reason.DUPLICATE_ID, f"{proposer} has already used the id {name}")


def _proposal(
    deals: Mapping[str, Mapping[str, Deal]],
    proposer: str,
    name: str,
    unknown: Reason | ForwardReason,
    counterparty: str | None = None,
) -> Deal:
    """An open proposal. To a third party, one made to someone else looks like none at all."""
    deal = deals.get(proposer, {}).get(name)
    if deal is None or counterparty not in (None, deal.counterparty):
        to = f" to {counterparty}" if counterparty else ""
        raise Refusal(unknown, f"{proposer} has made no proposal {name}{to}")
    if deal.status != "proposed":
        raise Refusal(Reason.ALREADY_DECIDED, f"{name} is already {deal.status}")
    return deal
