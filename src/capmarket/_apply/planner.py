"""Planning how to bring a live market into line with a case."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from capmarket._apply import calendar, caps, definition, demand, participants, supply
from capmarket._apply.draft import Draft
from capmarket._apply.rehearsal import Rehearsal
from capmarket._case.load import CaseError, load_setup
from capmarket._case.market_file import MARKET_FILE
from capmarket._case.model import Case, SetupRow, rows_of
from capmarket._case.zone_names import show_months
from capmarket_core.api import SetupPlan
from capmarket_core.rules.months import Month, months_in
from capmarket_core.tables.faults import Fault
from capmarket_core.tables.limits import Limits
from capmarket_gateway.planning import Plan


def make_plan(
    source: Path | Mapping[str, bytes],
    market: str,
    journal: Sequence[bytes],
    now: datetime,
    *,
    reason: str | None = None,
    simulated_from: datetime | None = None,
    limits: Limits | None = None,
) -> Plan:
    """Compare a case folder, or files by name, with the market that has this journal.

    A market that is not open has none. It will open as a sandbox if `simulated_from` is given.
    """
    with closing(Rehearsal(market, journal, now)) as copy:
        is_new = copy.setup.opened is None
        is_whole = is_new or _has_market_file(source)
        live_file = None if is_whole else definition.as_market_file(copy.setup)
        name = market if is_new else copy.setup.definition_at(copy.now).name
        try:
            case = load_setup(source, name=name, live_market_file=live_file, limits=limits)
        except CaseError as error:
            return Plan(SetupPlan(warnings=list(error.warnings)), faults=error.faults)
        case = _as_of(case, simulated_from if is_new and simulated_from else copy.now)
        draft = Draft(case, copy, is_whole, reason)
        if is_new:
            definition.open_market(draft, simulated_from)
        elif simulated_from is not None and copy.setup.sandbox_clock is None:
            message = f"{market} is a live market, and cannot become a sandbox"
            draft.faults.append(
                Fault(MARKET_FILE, None, None, message, "Give the sandbox a new id")
            )
        if not draft.faults:
            _plan_tables(draft, is_new)
        return draft.plan()


def _plan_tables(draft: Draft, is_new: bool) -> None:
    months = _months_of(draft.case)
    if is_new and months and not any(map(draft.is_ahead, months)):
        message = f"the gates of all the case's months, {show_months(months)}, are past"
        remedy = "Give it months to come, or try it in a sandbox that starts before them"
        draft.faults.append(Fault(MARKET_FILE, None, None, message, remedy))
        return
    # In this order, each finds what it needs: caps need curves, and must precede their auctions.
    for plan_table in (
        participants.register,
        calendar.cancel_auctions,
        lambda draft: definition.amend_market(draft, months),
        demand.set_curves,
        demand.set_loads,
        supply.set_resources,
        caps.set_mitigation,
        calendar.schedule_auctions,
        participants.set_standings,
    ):
        draft.next_step()
        plan_table(draft)
    if draft.missed:
        draft.warnings.append(
            f"The rows for {show_months(draft.missed)} are left out, since their gates are past."
        )


def _has_market_file(source: Path | Mapping[str, bytes]) -> bool:
    if isinstance(source, Path):
        return any(
            path.name.lower() == MARKET_FILE
            for path in (source.iterdir() if source.is_dir() else [source])
        )
    return MARKET_FILE in map(str.lower, source)


def _months_of(case: Case) -> list[Month]:
    tables = case.curves, case.loads, case.resources, case.auctions or ()
    ranges = {row.months for rows in tables for row in rows}
    return sorted({month for months in ranges for month in months_in(months)})


def _as_of(case: Case, now: datetime) -> Case:
    """The case with the set-up rows whose time has come, oldest first. It warns of all the rest."""
    now += timedelta(seconds=1)  # An export sets one instant's rows microseconds apart.
    tables: dict[str, Any] = {}
    for name, rows in vars(case).items():
        if isinstance(rows, tuple) and rows and isinstance(rows[0], SetupRow):
            due = (row for row in rows if row.time is None or row.time <= now)
            tables[name] = tuple(sorted(due, key=lambda row: (row.time is not None, row.time)))
    warnings = list(case.warnings)
    if files := {row.file for row in rows_of(case) if not isinstance(row, SetupRow)}:
        warnings.append(f"Only the set-up is applied, and so not {', '.join(sorted(files))}.")
    if case.forward is not None:
        warnings.append("A forward period is not set-up. Open it in the console or by the API.")
    warnings += (
        f"{row.file}, line {row.line} is left out until its time has come."
        for row in rows_of(case)
        if isinstance(row, SetupRow) and row.time is not None and row.time > now
    )
    return replace(case, **tables, warnings=tuple(warnings))
