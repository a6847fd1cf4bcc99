"""`capmarket apply`: setting a live market up from a case, and keeping it in line with one."""

from collections import Counter
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from functools import partial
from itertools import groupby
from pathlib import Path

import click

from capmarket._apply.planner import make_plan
from capmarket._cli._cases import UNREADABLE_STATUS
from capmarket._cli._remote import as_columns, operator_client, printable, url_option
from capmarket.client import ApiError, Market
from capmarket_core.api import SetupChange, SetupPlan
from capmarket_core.tables.faults import list_faults
from capmarket_gateway.planning import Plan

_QUIET_SECONDS = 5
_ADDITIONS_SHOWN = 20
_SIGNS = {"add": "+", "change": "~", "remove": "-"}


@click.command()
@click.argument("case", type=click.Path(exists=True, path_type=Path))
@url_option
@click.option("--market", "market_id", metavar="ID", required=True, help="The market, new or open.")
@click.option("--yes", "-y", is_flag=True, help="Make the changes without asking.")
@click.option("--dry-run", is_flag=True, help="Show the changes, and make none.")
@click.option("--all", "show_all", is_flag=True, help="List every addition, however many.")
@click.option("--reason", help="Why, for the journal. It goes with each correction.")
@click.option(
    "--sandbox-from",
    type=click.DateTime(["%Y-%m-%d"]),
    metavar="DATE",
    help="Open a sandbox to practise in, whose clock starts on this day and moves by command.",
)
def apply(
    case: Path,
    url: str,
    market_id: str,
    yes: bool,
    dry_run: bool,
    show_all: bool,
    reason: str | None,
    sandbox_from: datetime | None,
) -> None:
    """Set a live market up from a case, or bring it into line with one.

    It shows how CASE differs from the market, and asks. It sets the definition, participants,
    curves, loads, resources, caps and calendar, and never places orders or moves cash. If it is
    interrupted, run it again. Exits with 2, and changes nothing, if the case has faults.
    """
    with operator_client(url) as client:
        market = client.market(market_id)
        start = sandbox_from and sandbox_from.replace(hour=12, tzinfo=UTC)
        planning = partial(make_plan, case, market_id, reason=reason, simulated_from=start)
        plan = _planned(market, planning)
        click.echo("\n".join(_report(plan.summary, show_all)))
        if dry_run or not plan.steps:
            return
        if not yes:
            click.confirm(f"Make these changes to {market_id}?", abort=True)
            if _planned(market, planning).summary.digest != plan.summary.digest:
                message = (
                    "the market or the case changed meanwhile, so nothing was sent. Run it again"
                )
                raise click.ClickException(message)
        for step in plan.steps:
            if failed := next((o for o in market.send_all(step) if not o.accepted), None):
                raise click.ClickException(printable(plan.stopped_by(failed)))
        market.progress(wait_seconds=_QUIET_SECONDS)
    click.echo(f"Done: {market_id} is in line with {case}.")


def _planned(market: Market, planning: Callable[[list[bytes], datetime], Plan]) -> Plan:
    """The plan for the market as it stands. A plan with faults ends the command."""
    try:
        # What an interrupted run sent last may not have been decided yet.
        now = market.progress(wait_seconds=_QUIET_SECONDS).now
        journal = market.journal()
    except ApiError as error:
        if error.reason != "not-found":
            raise
        journal, now = [], datetime.now(UTC)
    plan = planning(journal, now)
    if plan.faults:
        count = "1 fault" if len(plan.faults) == 1 else f"{len(plan.faults):,} faults"
        click.echo("\n".join([*_warnings(plan.summary), ""]), err=True, nl=False)
        click.echo(
            f"Nothing was changed. The case has {count}:\n{list_faults(plan.faults)}", err=True
        )
        raise click.exceptions.Exit(UNREADABLE_STATUS)
    return plan


def _report(plan: SetupPlan, show_all: bool) -> Iterator[str]:
    for table, group in groupby(plan.changes, key=lambda change: change.table):
        changes = list(group)
        additions = [change for change in changes if change.action == "add"]
        hidden = [] if show_all or table == "market" else additions[_ADDITIONS_SHOWN:]
        left_out = set(map(id, hidden))
        yield table.capitalize()
        yield from as_columns([_row(change) for change in changes if id(change) not in left_out])
        if hidden:
            yield f"  + {len(hidden):,} more, which --all lists"
    yield from _warnings(plan)
    count = Counter[str](change.action for change in plan.changes)
    if count:
        yield ", ".join(f"{count[action]:,} to {action}" for action in _SIGNS) + "."
    else:
        yield "No changes: the market is in line with the case."


def _row(change: SetupChange) -> list[str]:
    values = " -> ".join(filter(None, (change.before, change.after)))
    return [f"  {_SIGNS[change.action]} {change.subject}", change.months or "", values]


def _warnings(plan: SetupPlan) -> list[str]:
    return [f"Warning: {printable(warning)}" for warning in plan.warnings]
