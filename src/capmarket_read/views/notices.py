"""A market's stream of notices, as one viewer may see it."""

import asyncio
import json
import re
from collections.abc import AsyncGenerator, Sequence
from typing import Any

from capmarket_read.errors import NotFound
from capmarket_read.notice import Notice
from capmarket_read.rows import PUBLIC
from capmarket_read.viewer import Viewer
from capmarket_read.views.notifier import Notifier
from capmarket_read.views.source import Source

_ID = re.compile(r"([0-9a-f]+)\.([0-9]{1,18}-[0-9]{1,18})")
_BATCH = 500
_PAUSE_SECONDS = 0.05
"""Between reads, so that a busy market sends each client a few merged notices and not a flood."""


async def follow(
    source: Source,
    notifier: Notifier,
    market: str,
    viewer: Viewer,
    last_id: str | None,
    idle_seconds: float,
) -> AsyncGenerator[Notice]:
    time = asyncio.get_running_loop().time
    with notifier.waiter(market, [Notifier.ANY]) as waiter:
        latest_id, entries = await _after(source, market, last_id)
        if last_id is None or entries is not None:
            last_id = last_id or latest_id
            yield Notice(kind="ready", id=last_id)
        spoke = time()
        while True:
            latest_id, entries = await _after(source, market, last_id)
            notice = None
            if entries is None:
                last_id = latest_id
                notice = Notice(kind="reload", id=last_id)
            elif entries:
                last_id = f"{latest_id.partition('.')[0]}.{entries[-1][0]}"
                notice = _merge(
                    last_id, [json.loads(each["topics"]) for _, each in entries], viewer
                )
            if notice is None and time() - spoke >= idle_seconds:
                notice = Notice(kind="idle")
            if notice is not None:
                yield notice
                spoke = time()
            if last_id == latest_id:
                await asyncio.sleep(_PAUSE_SECONDS)
                await waiter.wait(idle_seconds)


async def _after(source: Source, market: str, last_id: str | None) -> tuple[str, list[Any] | None]:
    """The newest id, and the entries after `last_id`: None if that is not in the stream."""
    parts = _ID.fullmatch(last_id or "")
    rebuild, start = parts.groups() if parts else ("", "+")
    keys, (is_open, newest, entries) = await source.fetch(
        lambda pipeline, keys: (
            pipeline.hexists(keys.markets, market)
            .xrevrange(keys.events(market), count=1)
            .xrange(keys.events(market), start, count=_BATCH)
        )
    )
    if not is_open:
        raise NotFound(f"no market {market} is open")
    known = rebuild == keys.rebuild and entries and entries[0][0] == start
    return f"{keys.rebuild}.{newest[0][0]}", entries[1:] if known else None


def _merge(last_id: str, changes: Sequence[dict[str, list[str]]], viewer: Viewer) -> Notice | None:
    topics: set[Any] = set()
    participants: set[str] = set()
    for change in changes:
        for topic, owners in change.items():
            if viewer.sees_all:
                topics.add(topic)
                participants.update(owners)
            elif PUBLIC in owners or viewer.participant in owners:
                topics.add(topic)
    if not topics:
        return None
    named = sorted(participants - {PUBLIC})
    return Notice(kind="changed", id=last_id, topics=sorted(topics), participants=named)
