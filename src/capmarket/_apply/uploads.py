"""The planner as the gateway uses it. It loads on first use, so that a server starts quickly."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from capmarket_core.api import SetupRequest
from capmarket_core.tables.limits import Limits
from capmarket_gateway.planning import Plan


@dataclass(frozen=True)
class UploadPlanner:
    limits: Limits

    def plan(
        self, market: str, request: SetupRequest, journal: Sequence[bytes], now: datetime
    ) -> Plan:
        from capmarket._apply.planner import make_plan

        return make_plan(
            {file.name: file.content for file in request.files},
            market,
            journal,
            now,
            reason=request.reason,
            simulated_from=request.simulated_from,
            limits=self.limits,
        )

    def templates(self) -> Mapping[str, bytes]:
        from capmarket._case.blank import blank_files

        return blank_files()
