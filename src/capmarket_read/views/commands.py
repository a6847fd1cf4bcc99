"""Outcomes, and whether a market has finished with what it was sent."""

import asyncio
import json
from collections.abc import Sequence
from datetime import datetime

from capmarket_core.runtime.progress import StreamMark, is_quiet, next_deadline
from capmarket_read.errors import NotFound
from capmarket_read.projections.commands import Outcome, Progress
from capmarket_read.views.layout import outcome_field
from capmarket_read.views.notifier import Notifier
from capmarket_read.views.pages import rows_in
from capmarket_read.views.source import Source


async def read_outcomes(
    source: Source, market: str, fields: Sequence[str], fingerprints: Sequence[str | None]
) -> list[Outcome | None]:
    if not fields:
        return []
    _, (values,) = await source.fetch(
        lambda pipeline, keys: pipeline.hmget(keys.outcomes(market), fields)
    )
    return [_choose(value, wanted) for value, wanted in zip(values, fingerprints, strict=True)]


async def wait_for_outcomes(
    source: Source,
    notifier: Notifier,
    market: str,
    fields: Sequence[str],
    fingerprints: Sequence[str | None],
    seconds: float,
) -> list[Outcome | None]:
    time = asyncio.get_running_loop().time
    deadline, looked = time() + seconds, time()
    found: list[Outcome | None] = [None] * len(fields)
    waiting = due = list(range(len(fields)))
    with notifier.waiter(market, fields) as waiter:
        while True:
            names, wanted = [fields[i] for i in due], [fingerprints[i] for i in due]
            outcomes = await read_outcomes(source, market, names, wanted)
            for i, outcome in zip(due, outcomes, strict=True):
                found[i] = outcome
            waiting = [i for i in waiting if found[i] is None]
            if not waiting or looked >= deadline:
                return found
            written = await waiter.wait(deadline - time())
            looked = time()
            everything = written is None or looked >= deadline
            due = [i for i in waiting if everything or fields[i] in (written or ())]


async def read_progress(source: Source, market: str) -> Progress:
    _, (opened, stored) = await source.fetch(
        lambda pipeline, keys: pipeline.hget(keys.markets, market).hgetall(keys.marks(market))
    )
    if opened is None:
        raise NotFound(f"no market {market} is open")
    rows = {stream: json.loads(mark) for stream, mark in stored.items()}
    marks = {
        stream: StreamMark(
            row["sent"],
            row["received"],
            row["next_deadline"] and datetime.fromisoformat(row["next_deadline"]),
            row["complete"],
        )
        for stream, row in rows.items()
    }
    return Progress(
        quiet=is_quiet(marks),
        now=json.loads(opened)["clock"] or source.clock(),
        next_deadline=next_deadline(marks),
        halted={stream: row["halted"] for stream, row in sorted(rows.items()) if row["halted"]},
    )


async def wait_until_quiet(
    source: Source, notifier: Notifier, market: str, seconds: float
) -> Progress:
    time = asyncio.get_running_loop().time
    deadline = time() + seconds
    with notifier.waiter(market, [Notifier.ANY]) as waiter:
        while True:
            progress = await read_progress(source, market)
            if progress.quiet or progress.halted or time() >= deadline:
                return progress
            await waiter.wait(deadline - time())


def fields_of(actor: str, keys: Sequence[str]) -> list[str]:
    return [outcome_field(actor, key) for key in keys]


def one_each(fingerprints: Sequence[str] | None, keys: Sequence[str]) -> Sequence[str | None]:
    return [None] * len(keys) if fingerprints is None else fingerprints


def _choose(value: str | None, fingerprint: str | None) -> Outcome | None:
    """The outcome of the command with this fingerprint, or else the latest under the key."""
    if value is None:
        return None
    outcomes = [*rows_in(Outcome, value).values()]
    same_body = [each for each in outcomes if each.fingerprint == fingerprint]
    return (same_body or outcomes)[-1]
