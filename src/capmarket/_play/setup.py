"""The commands that set a case's market up: participants, curves, loads, resources, calendar."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby

from capmarket._case.model import Case, ResourceRow, Row
from capmarket._case.steps import Action, Step
from capmarket._play.forward import forward_participants
from capmarket_core.messages.setup import (
    Load,
    Mitigation,
    RegisterParticipants,
    ScheduleAuction,
    SetCurves,
    SetExternalCapacity,
    SetLoads,
    SetMitigation,
    SetUcap,
    Ucap,
)
from capmarket_core.rules.calendar import Auction, default_auction, supplemental_after
from capmarket_core.rules.curves import to_ucap
from capmarket_core.rules.months import Month, add_months, month_range, months_in, season_of
from capmarket_core.runtime.service import in_chunks


def calendar_of(case: Case) -> dict[str, tuple[Auction, Row | None]]:
    """The auctions that a case holds, by id, each with the row that asked for it if one did."""
    calendar = case.definition.calendar
    held: list[tuple[Auction, Row | None]] = []
    if case.auctions is not None:
        for row in case.auctions:
            products = (row.months,) if row.auction == "strip" else months_in(row.months)
            held += ((Auction(row.auction, each, row.opens, row.closes), row) for each in products)
    else:
        spot = {month for row in case.curves for month in months_in(row.months)}
        traded = spot | {month for row in case.orders for month in months_in(row.months)}
        held += ((default_auction(calendar, "strip", s), None) for s in {*map(season_of, traded)})
        held += ((default_auction(calendar, "monthly", month), None) for month in traded)
        held += ((default_auction(calendar, "spot", month), None) for month in spot)
    held = [(supplemental_after(calendar, a), None) for a, _ in held if a.kind == "spot"] + held
    by_id = {auction.id: (auction, row) for auction, row in held}
    return dict(sorted(by_id.items(), key=lambda item: (item[1][0].rank, item[1][0].months)))


def setup_steps(case: Case) -> list[Step]:
    names = in_chunks(sorted(participants_of(case)))
    schedule = [
        Action(ScheduleAuction(kind=a.kind, months=a.months, opens=a.opens, closes=a.closes), row)
        for a, row in calendar_of(case).values()
        if a.kind != "supplemental" or row is not None
    ]
    curves = [
        Action(
            SetCurves(
                months=row.months,
                curves={row.zone: to_ucap(row.curve, row.derating, row.price_derating)},
            ),
            row,
        )
        for row in case.curves
    ]
    return [
        [Action(RegisterParticipants(participants=some)) for some in names],
        [*curves, *_loads(case), *_mitigation(case), *schedule],
        list(_resources(case)),
    ]


def participants_of(case: Case) -> set[str]:
    """Everyone that a case names. They need no declaring."""
    tables = (
        case.loads,
        case.resources,
        case.orders,
        case.collateral,
        case.payments,
        case.mitigation,
        case.import_requests,
    )
    names = {row.participant for rows in tables for row in rows}
    names |= {name for row in case.bilaterals for name in (row.seller, row.buyer)}
    names |= {row.to_participant for row in case.import_requests if row.to_participant}
    return names | (forward_participants(case.forward) if case.forward else set())


def _loads(case: Case) -> Iterator[Action]:
    """One command for each run of months with the same loads."""
    peak_kw: defaultdict[Month, Counter[tuple[str, str]]] = defaultdict(Counter)
    for row in case.loads:
        for month in months_in(row.months):
            peak_kw[month][row.participant, row.zone] += row.peak_kw
    runs: list[list[Month]] = []
    for month in sorted(peak_kw):
        if peak_kw.get(add_months(month, -1)) == peak_kw[month] and len(runs[-1]) < 12:
            runs[-1].append(month)
        else:
            runs.append([month])
    for run in runs:
        loads = [
            Load(participant=lse, zone=zone, peak_kw=kw)
            for (lse, zone), kw in sorted(peak_kw[run[0]].items())
        ]
        for some in in_chunks(loads):
            yield Action(SetLoads(months=month_range(run[0], run[-1]), loads=some))


def _mitigation(case: Case) -> Iterator[Action]:
    if not case.mitigation:
        return
    named = {row.months for row in case.curves} | {row.months for row in case.orders}
    months = sorted({month for each in named for month in months_in(each)})
    owners = tuple(
        Mitigation(
            participant=row.participant,
            zone=row.zone,
            summer_kw=row.summer_kw,
            winter_kw=row.winter_kw,
            annual_cap_cents=row.annual_cap_cents,
        )
        for row in case.mitigation
    )
    command = SetMitigation(months=month_range(months[0], months[-1]), owners=owners)
    yield Action(command, case.mitigation[0])


def _resources(case: Case) -> Iterator[Action]:
    def owner(row: ResourceRow) -> tuple[str, bool]:
        return row.participant, row.zone in case.definition.imports.areas

    for (participant, external), rows in groupby(sorted(case.resources, key=owner), key=owner):
        kind = SetExternalCapacity if external else SetUcap
        for some in in_chunks(list(rows)):
            resources = tuple(
                Ucap(months=row.months, resource=row.resource, zone=row.zone, ucap_kw=row.ucap_kw)
                for row in some
            )
            yield Action(kind(participant=participant, resources=resources), some[0])
