"""What the gateway needs in order to set a market up from files. It reads no case itself."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Protocol

from capmarket_core.api import Outcome, SetupPlan, SetupRequest
from capmarket_core.messages.base import Command
from capmarket_core.tables.faults import Fault


@dataclass(frozen=True)
class Plan:
    """How to bring a market into line with a case. With any `faults`, nothing may be sent.

    Each step is sent only if all the commands of the one before were accepted.
    """

    summary: SetupPlan
    steps: Sequence[Sequence[Command]] = ()
    faults: Sequence[Fault] = ()

    @staticmethod
    def stopped_by(outcome: Outcome) -> str:
        """What to tell the operator of a command that was not accepted after all."""
        cause = outcome.message or "a command is still undecided"
        return (
            f"only some of the changes were made: {cause}. "
            "Apply the files again to see what is left"
        )


class Planner(Protocol):
    def plan(
        self, market: str, request: SetupRequest, journal: Sequence[bytes], now: datetime
    ) -> Plan:
        """Compare the files with the market that has this journal, which is empty for a new one."""

    def templates(self) -> Mapping[str, bytes]:
        """Each blank set-up file, by its name."""
