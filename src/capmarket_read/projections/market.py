"""A market as a whole, and its participants."""

from datetime import datetime
from typing import Literal, Self, TypeAlias

from pydantic import Field

from capmarket_core.messages.setup import (
    ParticipantReinstated,
    ParticipantRetired,
    ParticipantsRegistered,
    ParticipantSuspended,
)
from capmarket_core.messages.wire import Entry
from capmarket_core.rules.editions import Settings
from capmarket_core.rules.market import MarketDefinition, edition_changes
from capmarket_read.projection import Projection, on
from capmarket_read.projections.definition import AmendmentView, MarketRecord
from capmarket_read.reader import MarketReader
from capmarket_read.rows import Route, Row, RowSpec, View
from capmarket_read.viewer import Viewer

ParticipantStatus: TypeAlias = Literal["active", "suspended", "retired"]


class MarketSummary(View):
    """An open market. `now` is its time: a sandbox's own clock, and otherwise the real one."""

    id: str
    name: str
    sandbox: bool
    timezone: str
    now: datetime


class MarketView(MarketSummary):
    """A market with the definition that holds now, and the participants that have not retired.

    `settings` are the rules in force now, whether the market chose them or its edition did. A
    month's definition is that of the last amendment from it or earlier, or else `opened_as`.
    `edition_changes` says what the latest edition would change, after every amendment.
    """

    definition: MarketDefinition
    participants: list[str]
    edition: int = 1
    settings: Settings | None = None
    edition_changes: list[str] = Field(default_factory=list)
    opened_as: MarketDefinition | None = None
    amendments: list[AmendmentView] = Field(default_factory=list)
    suspended: list[str] = Field(default_factory=list)
    retired: list[str] = Field(default_factory=list)


class ParticipantView(Row):
    """A participant and its standing. Only it and the operator see the `reason` for that."""

    spec = RowSpec(
        key=("name",),
        public=True,
        topic="market",
        route=Route(
            "participants", "participants", "Set-up", "Participants, by name.", ("name", "status")
        ),
    )

    name: str
    status: ParticipantStatus
    reason: str | None = None
    since: datetime

    def sealed_for(self, viewer: Viewer) -> Self:
        return self if viewer.may_see(self.name) else self.replace(reason=None)


class Participants(Projection):
    writes = (ParticipantView,)

    @on("settlement")
    def register(self, event: ParticipantsRegistered, entry: Entry) -> None:
        for name in event.participants:
            self.put(ParticipantView(name=name, status="active", since=entry.at))

    @on("settlement")
    def suspend(self, event: ParticipantSuspended, entry: Entry) -> None:
        self._set(event.participant, "suspended", event.reason, entry.at)

    @on("settlement")
    def reinstate(self, event: ParticipantReinstated, entry: Entry) -> None:
        self._set(event.participant, "active", event.reason, entry.at)

    @on("settlement")
    def retire(self, event: ParticipantRetired, entry: Entry) -> None:
        self._set(event.participant, "retired", event.reason, entry.at)

    def _set(self, name: str, status: ParticipantStatus, reason: str, at: datetime) -> None:
        self.put(ParticipantView(name=name, status=status, reason=reason, since=at))


def summary_of(record: MarketRecord, wall_clock: datetime) -> MarketSummary:
    now = record.clock or wall_clock
    definition = record.definition_at(now)
    return MarketSummary(
        id=record.id,
        name=definition.name,
        sandbox=record.clock is not None,
        timezone=definition.calendar.timezone,
        now=now,
    )


def describe(market: MarketReader) -> MarketView:
    """A market's definition, amendments, participants and clock, all public within it."""
    record, members = market.record, market.rows(ParticipantView)
    latest = record.amendments[-1].definition if record.amendments else record.opened_as
    return MarketView(
        **dict(summary_of(record, market.wall_clock)),
        definition=market.definition,
        participants=[each.name for each in members if each.status != "retired"],
        suspended=[each.name for each in members if each.status == "suspended"],
        retired=[each.name for each in members if each.status == "retired"],
        edition=market.definition.edition,
        settings=market.definition.settings,
        edition_changes=list(edition_changes(latest)),
        opened_as=record.opened_as,
        amendments=record.amendments,
    )


def amendments(market: MarketReader) -> list[AmendmentView]:
    """The amendments to the market's definition, by the month from which each holds."""
    return market.record.amendments
