"""Server-sent events: notices of what to read again."""

import logging
import time
from collections.abc import AsyncIterator
from contextlib import aclosing
from typing import Annotated

from fastapi import APIRouter, Depends, Header, Request
from fastapi.responses import StreamingResponse

from capmarket_core.runtime.ports import Unavailable
from capmarket_gateway.access import Caller, MarketPath, viewer_of
from capmarket_gateway.dependencies import Dependencies
from capmarket_read.notice import Notice

log = logging.getLogger(__name__)

EVENT_STREAM = "text/event-stream"
_LOOK_UP_SECONDS = 0.5
_KEEP_ALIVE_SECONDS = 15
_EXAMPLE = (
    'id: 9f2c.1767225600000-0\nevent: changed\ndata: {"kind":"changed",'
    '"id":"9f2c.1767225600000-0","topics":["credit","orders"],"participants":[]}\n\n'
)


def event_routes(deps: Dependencies) -> APIRouter:
    router = APIRouter(tags=["Streams"])

    async def opened(
        market: MarketPath,
        caller: Caller,
        last_id: Annotated[str | None, Header(alias="Last-Event-ID", max_length=200)] = None,
    ) -> AsyncIterator[AsyncIterator[Notice]]:
        """The market's notices. As a dependency, they are closed however the response ends."""
        notices = deps.views.notices(
            market, viewer_of(caller), last_id or None, idle_seconds=_LOOK_UP_SECONDS
        )
        with deps.event_streams.held_by(caller.account):
            async with aclosing(notices):
                yield notices

    @router.get(
        "/markets/{market}/events",
        response_class=StreamingResponse,
        responses={200: {"content": {EVENT_STREAM: {"example": _EXAMPLE}}}},
    )
    async def events(
        request: Request,
        caller: Caller,
        notices: Annotated[AsyncIterator[Notice], Depends(opened)],
    ) -> StreamingResponse:
        """Notices of change, as server-sent events: `ready` first, then `changed` or `reload`.

        `changed` names the topics to read again, and `reload` means all of them. The stream ends
        if the key is revoked or a part goes down. Connect again with `Last-Event-ID`.
        """
        first = await anext(notices)  # While an error can still be the answer.

        async def stream() -> AsyncIterator[str]:
            yield f"retry: 1000\n{_event(first)}"
            spoke_at = time.monotonic()
            try:
                async for notice in notices:
                    ended = deps.closing.is_set() or not deps.keys.in_force(caller)
                    if ended or await request.is_disconnected():
                        return
                    if notice.kind != "idle" or time.monotonic() - spoke_at > _KEEP_ALIVE_SECONDS:
                        yield ": idle\n\n" if notice.kind == "idle" else _event(notice)
                        spoke_at = time.monotonic()
            except Unavailable as error:
                log.info("an event stream ends: %s", error)

        headers = {"X-Accel-Buffering": "no"}
        return StreamingResponse(stream(), media_type=EVENT_STREAM, headers=headers)

    return router


def _event(notice: Notice) -> str:
    return f"id: {notice.id}\nevent: {notice.kind}\ndata: {notice.model_dump_json()}\n\n"
