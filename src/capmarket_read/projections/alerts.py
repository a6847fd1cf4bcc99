"""Alerts, and the base of every projection that raises them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any, Literal, Self, TypeAlias

from pydantic import Field

from capmarket_core.messages.wire import digest
from capmarket_read.projection import Projection
from capmarket_read.reader import DEFAULT_LIMIT, MarketReader, decode_cursor, page_of
from capmarket_read.rows import Page, Row, RowSpec, as_for, row_id

AlertKind: TypeAlias = Literal[
    "shortfall",
    "pivotal-supplier",
    "disregarded-capacity",
    "margin-call-overdue",
    "cap-warning",
    "command-set-aside",
    "market-halted",
    "internal-error",
    "service-lag",
]
ExactAlertKind: TypeAlias = Literal[
    AlertKind,
    "invoice-overdue",
    "capped-bilateral",
    "over-quota",
    "spot-incomplete",
    "shared-resource",
]
AlertStatus: TypeAlias = Literal["open", "resolved"]
Severity: TypeAlias = Literal["warning", "critical"]

INCIDENT_STAYS_OPEN = timedelta(days=1)

_NEAREST_KIND: dict[ExactAlertKind, AlertKind] = {
    "invoice-overdue": "margin-call-overdue",
    "capped-bilateral": "cap-warning",
    "over-quota": "command-set-aside",
    "spot-incomplete": "shortfall",
    "shared-resource": "cap-warning",
}
_SPOT_KINDS = ("shortfall", "pivotal-supplier", "disregarded-capacity")
_OPERATORS_ONLY = ("pivotal-supplier", "capped-bilateral", "shared-resource")
"""Kinds that the participant they are about is not shown. Some would tell it of others."""


@dataclass(frozen=True)
class Finding:
    """What is wrong, and whom and what it concerns."""

    kind: ExactAlertKind
    severity: Severity
    message: str
    participant: str | None = None
    month: str | None = None
    zone: str | None = None
    service: str | None = None
    figures: dict[str, int] = field(default_factory=dict)


class Alert(Row):
    """Something that needs attention. `figures` has the message's numbers, named with their units.

    `kind` is the nearest to `exact_kind` of the kinds that release 0.1.0 had. An alert about an
    incident resolves by itself at `expires_at`, on the real clock.
    """

    spec = RowSpec(key=("raised_at", "id"), topic="alerts", newest_first=True)

    id: str
    kind: AlertKind
    severity: Severity
    status: AlertStatus
    message: str
    participant: str | None = None
    month: str | None = None
    zone: str | None = None
    service: str | None = None
    figures: dict[str, int] = Field(default_factory=dict)
    raised_at: datetime
    resolved_at: datetime | None = None
    exact_kind: ExactAlertKind = as_for("kind")
    expires_at: datetime | None = None

    def audience(self) -> Sequence[str]:
        hidden = self.participant is None or self.exact_kind in _OPERATORS_ONLY
        return () if hidden else (self.participant or "",)

    @classmethod
    def completed(cls, rows: list[Self], market: MarketReader) -> list[Self]:
        return [
            row.replace(status="resolved", resolved_at=row.expires_at)
            if row.expires_at and row.expires_at <= market.wall_clock
            else row
            for row in rows
        ]


class OpenAlert(Row):
    """An alert that has not been resolved, under the name by which its projection knows it."""

    spec = RowSpec(key=("group", "subject"))

    group: str
    subject: str
    alert: Alert

    def audience(self) -> Sequence[str]:
        return self.alert.audience()


ALERT_ROWS: tuple[type[Row], ...] = (Alert, OpenAlert)


class Alerting(Projection):
    """A projection that raises alerts. It lists `ALERT_ROWS` among what it writes."""

    def set_alert(
        self,
        group: str,
        subject: str,
        finding: Finding | None,
        at: datetime,
        not_before: datetime | None = None,
    ) -> None:
        """Raise or update the alert on one subject, or with no finding resolve it.

        An alert stays hidden until `not_before`, and leaves no trace if it is resolved earlier.
        """
        known, raised_at = self.get(OpenAlert, group, subject), max(at, not_before or at)
        hidden = known is not None and known.alert.raised_at > at
        if known and (finding is None or (hidden and known.alert.raised_at != raised_at)):
            self.remove(known)
            if hidden:
                self.remove(known.alert)
            else:
                self.put(known.alert.replace(status="resolved", resolved_at=at))
            known = None
        if finding is not None:
            self._raise(group, subject, finding, known.alert.raised_at if known else raised_at)

    def set_alerts(
        self,
        group: str,
        findings: Mapping[str, Finding],
        at: datetime,
        not_before: datetime | None = None,
    ) -> None:
        """Make these a group's open alerts, by subject, and resolve its others."""
        for subject in {*(each.subject for each in self.group(OpenAlert, group)), *findings}:
            self.set_alert(group, subject, findings.get(subject), at, not_before)

    def report_incident(self, finding: Finding, at: datetime, real_time: datetime) -> None:
        """Alert to something that happened once. A repeat within a day adds to the count."""
        subject = finding.participant or ""
        known, count = self.get(OpenAlert, finding.kind, subject), 1
        if known and known.alert.expires_at and known.alert.expires_at >= real_time:
            at, count = known.alert.raised_at, known.alert.figures["count"] + 1
        finding.figures["count"] = count
        self._raise(finding.kind, subject, finding, at, real_time + INCIDENT_STAYS_OPEN)

    def _raise(
        self,
        group: str,
        subject: str,
        finding: Finding,
        raised_at: datetime,
        expires_at: datetime | None = None,
    ) -> None:
        name = row_id((self.stream.market, self.stream.name, group, subject, raised_at))
        nearest: dict[str, Any] = {"kind": _NEAREST_KIND.get(finding.kind, finding.kind)}
        alert = Alert(
            **(vars(finding) | nearest),
            id=digest(name.encode())[:16],
            exact_kind=finding.kind,
            status="open",
            raised_at=raised_at,
            expires_at=expires_at,
        )
        if (known := self.get(OpenAlert, group, subject)) is None or known.alert != alert:
            self.put(alert)
            self.put(OpenAlert(group=group, subject=subject, alert=alert))


def alerts(
    market: MarketReader,
    *,
    participant: str | None = None,
    status: AlertStatus | None = None,
    kind: AlertKind | None = None,
    exact_kind: ExactAlertKind | None = None,
    cursor: str | None = None,
    limit: int = DEFAULT_LIMIT,
) -> Page[Alert]:
    """Alerts, newest first. Operators and monitors also get those that belong to no one market.

    They get one alert for all of a month's disregarded capacity, and one for each zone's pivotal
    suppliers. To list the alert on each participant as well, filter by `participant` or a kind.
    """
    summarised = market.viewer.sees_all and not (participant or kind or exact_kind)
    after = decode_cursor(cursor)

    def keep(alert: Alert) -> bool:
        early = alert.raised_at > market.now  # It is stored ahead of its auction's opening.
        hidden = early or (summarised and alert.participant is not None)
        return (
            not (hidden and alert.exact_kind in _SPOT_KINDS)
            and status in (None, alert.status)
            and kind in (None, alert.kind)
            and exact_kind in (None, alert.exact_kind)
        )

    if status != "open":
        batches = market.scan(Alert, {"participant": participant}, after, limit + 1)
        return page_of(batches, keep, limit)
    found = [each.alert for each in market.rows(OpenAlert, participant=participant)]
    by_id = {row_id(Alert.spec.key_of(each)): each for each in Alert.completed(found, market)}
    later = [by_id[id] for id in sorted(by_id, reverse=True) if after is None or id < after]
    return page_of([list(filter(keep, later))], keep, limit)
