"""The limits on moving a commitment, by trade or by auction, and the event that moves it."""

from typing import Literal

from capmarket_core.messages.forward import ForwardCommitmentChanged
from capmarket_core.rules.forward.clock import Ration
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.rules.units import show_mw
from capmarket_forward.state import Period


def require_can_shed(period: Period, participant: str, kw: int) -> None:
    if kw > (most_kw := period.sheddable_kw(participant)):
        raise Refusal(
            Reason.OVER_HOLDINGS,
            f"{participant} cannot shed {show_mw(kw)}: "
            f"its commitment, net of open bids, is {show_mw(most_kw)}",
        )


def require_can_take_on(period: Period, participant: str, kw: int) -> None:
    if kw > (most_kw := period.qualified_kw(participant) - period.pledged_kw(participant)):
        raise Refusal(
            Reason.OVER_HOLDINGS,
            f"{participant} cannot take on {show_mw(kw)}: "
            f"it has {show_mw(most_kw)} qualified and neither committed nor offered",
        )


def change_commitment(
    period: Period,
    participant: str,
    change_kw: int,
    cause: Literal["clock", "trade", "reconfiguration"],
    reference: str | None = None,
    ration: Ration | None = None,
) -> ForwardCommitmentChanged:
    committed_kw = period.committed_kw.get(participant, 0) + change_kw
    assert 0 <= committed_kw <= period.qualified_kw(participant), "a commitment is out of bounds"
    return ForwardCommitmentChanged(
        period=period.id,
        participant=participant,
        change_kw=change_kw,
        committed_kw=committed_kw,
        cause=cause,
        reference=reference,
        ration=ration,
    )
