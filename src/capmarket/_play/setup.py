"""The commands that set a case's market up: participants, curves, loads, resources, calendar."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import groupby
from typing import TypeVar

from capmarket._case.model import (
    Case,
    CurveRow,
    LoadRow,
    MitigationRow,
    OwnerChangeRow,
    ParticipantRow,
    ResourceRow,
    SetupRow,
)
from capmarket._case.model import participants_of as participants_of
from capmarket._case.steps import Action, Step, one_by_one, reason_for
from capmarket._play.auctions import Scheduled, scheduled_auctions
from capmarket._play.auctions import calendar_of as calendar_of
from capmarket_core.messages.resources import ChangeOwner, SetExternalCapacity, SetUcap, Ucap
from capmarket_core.messages.setup import (
    AmendMarket,
    Load,
    Mitigation,
    RegisterParticipants,
    ReinstateParticipant,
    RetireParticipant,
    SetCurves,
    SetLoads,
    SetMitigation,
    SuspendParticipant,
)
from capmarket_core.rules.months import Month, Months, month_range, months_in, runs_of
from capmarket_core.runtime.service import in_chunks

Timed = TypeVar("Timed", bound=SetupRow | Scheduled)

_MONTHS_PER_COMMAND = 12
_MEMBERSHIP = {
    "suspend": SuspendParticipant,
    "reinstate": ReinstateParticipant,
    "retire": RetireParticipant,
}


def setup_by_time(case: Case) -> dict[datetime | None, list[Step]]:
    """The set-up steps of each instant. Those at the start are under None."""
    tables = (
        participants := _by_time(case.participants),
        amendments := _by_time(case.amendments),
        curves := _by_time(case.curves),
        loads := _by_time(case.loads),
        mitigation := _by_time(case.mitigation),
        auctions := _by_time(scheduled_auctions(case)),
        resources := _by_time(case.resources),
        owner_changes := _by_time(case.owner_changes),
    )
    steps: dict[datetime | None, list[Step]] = {}
    for time in {None, *(time for table in tables for time in table)}:
        steps[time] = [
            *one_by_one(_memberships(participants[time])),
            [
                Action(
                    AmendMarket(from_month=a.from_month, definition=a.definition, reason=a.reason),
                    a,
                )
                for a in amendments[time]
            ],
            [
                *map(curve_action, curves[time]),
                *_loads(loads[time]),
                *mitigation_actions(case, mitigation[time]),
                *(each.action for each in auctions[time]),
            ],
            list(_resources(case, resources[time])),
            *one_by_one(map(_owner_change, owner_changes[time])),
        ]
    everyone = in_chunks(sorted(participants_of(case)))
    steps[None].insert(0, [Action(_register(some)) for some in everyone])
    return steps


def _by_time(rows: Iterable[Timed]) -> defaultdict[datetime | None, list[Timed]]:
    grouped: defaultdict[datetime | None, list[Timed]] = defaultdict(list)
    for row in rows:
        grouped[row.time].append(row)
    return grouped


def _register(names: Sequence[str]) -> RegisterParticipants:
    # Reading the case has already warned of names that look alike.
    return RegisterParticipants(participants=tuple(names), allow_similar=True)


def _memberships(rows: Iterable[ParticipantRow]) -> Iterator[Action]:
    for row in rows:
        if row.action != "register":
            kind = _MEMBERSHIP[row.action]
            yield Action(kind(participant=row.participant, reason=reason_for(row, row.reason)), row)
        elif row.time is not None:  # Everyone is registered at the start, so this one has retired.
            yield Action(_register([row.participant]), row)


def curve_action(row: CurveRow) -> Action:
    icap = row.icap
    is_translated = icap.ucap != icap.curve or icap.requirement_ratio is not None
    command = SetCurves(
        months=row.months,
        curves={row.zone: icap.ucap},
        icap={row.zone: icap} if is_translated else {},
    )
    return Action(command, row)


def _loads(rows: Sequence[LoadRow]) -> Iterator[Action]:
    """Commands for each run of months with the same loads."""
    peak_kw: defaultdict[Month, Counter[tuple[str, str]]] = defaultdict(Counter)
    for row in rows:
        for month in months_in(row.months):
            peak_kw[month][row.participant, row.zone] += row.peak_kw
    for run, peaks in runs_of({month: sorted(kw.items()) for month, kw in peak_kw.items()}):
        loads = [Load(participant=lse, zone=zone, peak_kw=kw) for (lse, zone), kw in peaks]
        months = months_in(run)
        first = next(row for row in rows if months[0] in months_in(row.months))
        for start in range(0, len(months), _MONTHS_PER_COMMAND):
            year = months[start : start + _MONTHS_PER_COMMAND]
            for some in in_chunks(loads):
                yield Action(SetLoads(months=month_range(year[0], year[-1]), loads=some), first)


def mitigation_actions(case: Case, rows: Sequence[MitigationRow]) -> Iterator[Action]:
    """A command for the rows that share their months."""
    by_months: defaultdict[Months | None, list[MitigationRow]] = defaultdict(list)
    for row in rows:
        by_months[row.months].append(row)
    for months, group in by_months.items():
        owners = tuple(_mitigated_owners(group))
        yield Action(SetMitigation(months=months or _span(case), owners=owners), group[0])


def _mitigated_owners(rows: Iterable[MitigationRow]) -> list[Mitigation]:
    by_owner: defaultdict[tuple[str, str], list[MitigationRow]] = defaultdict(list)
    for row in rows:
        by_owner[row.participant, row.zone].append(row)
    return [
        Mitigation(
            participant=participant,
            zone=zone,
            summer_kw=sum(row.summer_kw for row in own),
            winter_kw=sum(row.winter_kw for row in own),
            annual_cap_cents=own[0].annual_cap_cents,
            resources=tuple(row.resource for row in own if row.resource),
        )
        for (participant, zone), own in by_owner.items()
    ]


def _span(case: Case) -> Months:
    named = {row.months for row in case.curves} | {row.months for row in case.orders}
    return month_range(min(each[:7] for each in named), max(each[-7:] for each in named))


def _resources(case: Case, rows: Iterable[ResourceRow]) -> Iterator[Action]:
    def owner(row: ResourceRow) -> tuple[str, bool]:
        return row.participant, row.zone in case.definition_in(row.months[:7]).imports.areas

    for (participant, external), own in groupby(sorted(rows, key=owner), key=owner):
        kind = SetExternalCapacity if external else SetUcap
        for some in in_chunks(list(own)):
            resources = tuple(
                Ucap(
                    months=r.months,
                    resource=r.resource,
                    zone=r.zone,
                    ucap_kw=r.ucap_kw,
                    icap=r.icap,
                )
                for r in some
            )
            yield Action(kind(participant=participant, resources=resources), some[0])


def _owner_change(row: OwnerChangeRow) -> Action:
    command = ChangeOwner(
        participant=row.from_participant,
        resource=row.resource,
        to_participant=row.to_participant,
        from_month=row.from_month,
        reason=row.reason,
    )
    return Action(command, row)
