"""What the forward market's messages share, and who may see each event."""

from datetime import date
from typing import Annotated, ClassVar

from pydantic import Field

from capmarket_core.messages.base import Command, Event, Name, ParticipantCommand, ServiceName

Day = Annotated[date, Field(ge=date(1960, 1, 1), le=date(2209, 12, 31))]
PeriodId = Annotated[Name, Field(examples=["2027-28"])]


class PeriodCommand(Command):
    """The operator's command about one period."""

    service: ClassVar[ServiceName] = "forward"
    period: PeriodId


class OwnPeriodCommand(ParticipantCommand):
    """A command about one participant's affairs in one period."""

    service: ClassVar[ServiceName] = "forward"
    period: PeriodId


class ForwardEvent(Event):
    """An event of one period. It is public unless it has a `participant`."""

    period: str

    def visible_to(self, participant: str) -> bool:
        """The operator sees every event; this answers for anyone else."""
        return True


class PrivateForwardEvent(ForwardEvent):
    """An event for `participant` alone, which may be the operator's own account."""

    participant: str

    def visible_to(self, participant: str) -> bool:
        return participant == self.participant


class ForwardDealEvent(PrivateForwardEvent):
    """An event for the two parties to a deal. `participant` is the one that proposed it."""

    counterparty: str

    def visible_to(self, participant: str) -> bool:
        return participant in (self.participant, self.counterparty)
