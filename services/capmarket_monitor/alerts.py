"""Raising, updating and resolving one stream's alerts."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from capmarket_core.messages.wire import digest
from capmarket_monitor.batch import Batch
from capmarket_monitor.memory import Memory
from capmarket_read.views.layout import NO_MARKET, Table, row_id, timed
from capmarket_read.views.models.alerts import AlertKind, Severity

INCIDENT_STAYS_OPEN = timedelta(days=1)


@dataclass(frozen=True)
class Finding:
    """What is wrong. `participant` is shown it too, unless it is `sealed`."""

    kind: AlertKind
    severity: Severity
    message: str
    participant: str | None = None
    month: str | None = None
    zone: str | None = None
    service: str | None = None
    figures: dict[str, int] = field(default_factory=dict)
    sealed: bool = False


@dataclass
class OpenAlert:
    """One that `waits` is hidden until `raised_at`. One that `expires` ends by the real clock."""

    id: str
    finding: Finding
    raised_at: datetime
    outside: bool
    waits: bool = False
    expires: datetime | None = None


class Alerts:
    """Open alerts by group and subject. While `outside`, new ones belong to no market."""

    def __init__(self, memory: Memory) -> None:
        self._open = memory.section("alerts", OpenAlert)
        self._counts = memory.section("alerts-raised", int)
        self.outside = True

    def replace(
        self,
        batch: Batch,
        group: str,
        findings: Mapping[str, Finding],
        at: datetime,
        not_before: datetime | None = None,
    ) -> None:
        """Make these a group's open alerts, and resolve its others."""
        for subject, alert in [*self._open.group(group).items()]:
            if subject not in findings:
                self._open.drop(group, subject)
                self._write(batch, alert, at, resolved=True)
        for subject, finding in findings.items():
            known = self._open.get(group, subject)
            if known is None or known.finding != finding:
                alert = known or self._new(batch, finding, max(at, not_before or at))
                alert.finding, alert.waits = finding, alert.raised_at > at
                self._open.set(group, subject, alert)
                self._write(batch, alert, at)

    def incident(self, batch: Batch, finding: Finding, at: datetime, real_time: datetime) -> None:
        """Something that happened once, and has no end. Repeats add to one alert's count."""
        alert = self._open.get(finding.kind)
        if alert is None or alert.outside != self.outside or (alert.expires or at) < real_time:
            alert = self._new(batch, finding, real_time if self.outside else at)
        finding.figures["count"] = alert.finding.figures.get("count", 0) + 1
        alert.finding, alert.expires = finding, real_time + INCIDENT_STAYS_OPEN
        self._open.set(finding.kind, "", alert)
        self._write(batch, alert, at)

    def _new(self, batch: Batch, finding: Finding, at: datetime) -> OpenAlert:
        # Counted by subject: one count for all would show how many alerts the others have had.
        about = finding.kind, finding.participant, finding.month, finding.zone, finding.service
        subject = row_id(*(part or "" for part in about))
        count = (self._counts.get("", subject) or 0) + 1
        self._counts.set("", subject, count)
        name = digest(f"{batch.market} {batch.stream} {subject} {count}".encode())
        return OpenAlert(name[:16], finding, at, self.outside)

    def _write(self, batch: Batch, alert: OpenAlert, at: datetime, resolved: bool = False) -> None:
        finding, market = alert.finding, NO_MARKET if alert.outside else None
        owners = () if finding.sealed or finding.participant is None else (finding.participant,)
        name, shown = row_id(timed(alert.raised_at), alert.id), at >= alert.raised_at
        row = {
            **vars(finding),
            "id": alert.id,
            "status": "resolved" if resolved else "open",
            "raised_at": alert.raised_at,
            "resolved_at": at if resolved else None,
            "waits": alert.waits,
            "expires": alert.expires,
        }
        if resolved:
            batch.table(Table.OPEN_ALERTS, market).remove(name, *owners)
        else:
            batch.table(Table.OPEN_ALERTS, market).put(name, row, *owners)
        if resolved and not shown:
            batch.table(Table.ALERTS, market).remove(name, *owners)
        else:
            batch.table(Table.ALERTS, market).put(name, row, *owners)
        if alert.outside:
            batch.hash(batch.keys.outside).put(batch.stream, True)
        if shown or not alert.waits:
            batch.tell("alerts", *owners)
