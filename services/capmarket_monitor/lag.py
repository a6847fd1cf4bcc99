"""The alert on a lagging service. It goes by inboxes, since a stalled service journals nothing."""

import logging
import time
from collections import deque
from collections.abc import Awaitable, Callable
from contextlib import suppress
from datetime import UTC, datetime
from itertools import pairwise
from typing import TypeAlias

from capmarket_monitor.projector import OutOfStep, Projector
from capmarket_read.errors import Unavailable
from capmarket_read.projections.alerts import Finding

log = logging.getLogger(__name__)

ReadLag: TypeAlias = Callable[[], Awaitable[dict[str, int]]]

SAMPLE_SECONDS = 2
SAMPLES = 6
BACKLOG = 5000


class LagWatch:
    """Samples the inboxes, and reports the services that lag.

    One lags if, in every recent sample, its inbox was long, or waiting and no shorter.
    `health_problem` is why the last sample failed.
    """

    def __init__(self, read: ReadLag) -> None:
        self._read = read
        self._samples: deque[dict[str, int]] = deque(maxlen=SAMPLES)
        self._due = 0.0
        self.health_problem: str | None = None

    def is_due(self) -> bool:
        return time.monotonic() >= self._due

    async def sample(self) -> None:
        self._due = time.monotonic() + SAMPLE_SECONDS
        try:
            self._samples.append(await self._read())
            self.health_problem = None
        except Unavailable as error:
            if self.health_problem is None:
                log.warning("cannot tell how far the services lag: %s", error)
            self.health_problem = str(error)
            self._samples.clear()

    async def report(self, projector: Projector) -> None:
        if len(self._samples) < SAMPLES:
            return
        findings, now = dict[str, Finding](), datetime.now(UTC)
        for service in self._samples[-1]:
            waiting = [sample.get(service, 0) for sample in self._samples]
            stuck = waiting[0] > 0 and all(a <= b for a, b in pairwise(waiting))
            if stuck or min(waiting) >= BACKLOG:
                findings[service] = Finding(
                    "service-lag",
                    "critical" if stuck else "warning",
                    f"The {service} service lags: its inbox holds {waiting[-1]:,}"
                    + (" and is not getting shorter." if stuck else "."),
                    service=service,
                    figures={"waiting_messages": waiting[-1]},
                )
        with suppress(OutOfStep):  # The next sample reports again.
            await projector.set_own_alerts(findings, now)
