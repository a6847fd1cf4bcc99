"""A typed client for a live market's gateway. It needs only the base install.

    from capmarket.client import Client
    from capmarket.commands import PlaceOrder

    with Client("http://127.0.0.1:8000", key) as client:
        market = client.market("new-york")
        market.send(PlaceOrder(participant="Hudson Light", auction="monthly-2030-06",
                               order="june-1", side="buy", kw=25_000, price_cents=950))
        for order in market.orders(auction="monthly-2030-06"):
            print(order.order, order.state)

Every command goes with an idempotency key, and is sent again under it while the gateway cannot
be reached or says to try later. So it takes effect once, even across a restart of the server.
"""

import re
import time
from collections.abc import Generator, Iterable, Iterator, Sequence
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import IO, Self, TypeAlias, TypeVar
from uuid import uuid4

import httpx
from pydantic import BaseModel

from capmarket._http import ApiError, Connection, Refused, checked
from capmarket._reads import Reads
from capmarket_core.api import (
    JSON_LINES,
    ApiKey,
    CommandLine,
    IssuedKey,
    KeyRequest,
    OrderChange,
    Outcome,
    Role,
    RowOutcome,
    UploadMode,
    UploadOutcome,
    UploadPreview,
)
from capmarket_core.messages.base import Command
from capmarket_core.messages.wire import MARKET_ID_PATTERN
from capmarket_read.notice import Notice
from capmarket_read.projections.alerts import Alert
from capmarket_read.projections.awards import AwardView
from capmarket_read.projections.balances import BalanceView
from capmarket_read.projections.bilaterals import BilateralView
from capmarket_read.projections.calendar import AuctionView
from capmarket_read.projections.cash import CashView
from capmarket_read.projections.commands import Progress
from capmarket_read.projections.credit import CreditAccount
from capmarket_read.projections.import_rights import RequestView, RightView
from capmarket_read.projections.import_windows import WindowView
from capmarket_read.projections.invoices import InvoiceView
from capmarket_read.projections.market import MarketSummary, MarketView
from capmarket_read.projections.orders import OrderView
from capmarket_read.projections.positions import ObligationView, PositionView
from capmarket_read.projections.prices import PriceView
from capmarket_read.projections.statements import LineView, StatementView

__all__ = [
    "Alert",
    "ApiError",
    "ApiKey",
    "AuctionView",
    "AwardView",
    "BalanceView",
    "BilateralView",
    "CashView",
    "Client",
    "CreditAccount",
    "InvoiceView",
    "IssuedKey",
    "LineView",
    "Market",
    "MarketSummary",
    "MarketView",
    "Notice",
    "ObligationView",
    "OrderChange",
    "OrderView",
    "Outcome",
    "PositionView",
    "PriceView",
    "Progress",
    "Refused",
    "RequestView",
    "RightView",
    "RowOutcome",
    "StatementView",
    "UploadOutcome",
    "UploadPreview",
    "WindowView",
]  # fmt: skip

_COMMANDS_PER_REQUEST = 10_000
_PAGE_SIZE = 1000
_POLL_SECONDS = 5

File: TypeAlias = bytes | str | PathLike[str] | IO[bytes] | IO[str]
M = TypeVar("M", bound=BaseModel)


class Client:
    """A connection to a gateway, with one API key.

    A call keeps trying for `timeout_seconds` before it raises `ApiError`. `patience_seconds` is
    an older name for the same.
    """

    def __init__(
        self,
        url: str,
        key: str,
        *,
        timeout_seconds: float = 60,
        patience_seconds: float | None = None,
    ) -> None:
        timeout = timeout_seconds if patience_seconds is None else patience_seconds
        self._connection = Connection(url, key, timeout)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.http.close()

    def market(self, id: str) -> "Market":
        """A market by its id. One that does not exist yet is opened by sending `OpenMarket`."""
        return Market(self._connection, id)

    def markets(self) -> list[MarketSummary]:
        """The open markets that this key may see."""
        return list(_items(self._connection, "/v1/markets", MarketSummary, {}))

    def me(self) -> ApiKey:
        """This client's own key."""
        return ApiKey.model_validate_json(self._connection.request("GET", "/v1/me").content)

    def keys(self) -> list[ApiKey]:
        """Every key, revoked ones included, oldest first. For operators."""
        return list(_items(self._connection, "/v1/keys", ApiKey, {}))

    def issue_key(
        self,
        role: Role,
        market: str | None = None,
        participant: str | None = None,
        label: str | None = None,
        *,
        strict: bool = False,
    ) -> IssuedKey:
        """Issue a key. Its `warnings` say if its market or participant does not exist.

        With `strict`, that is an error and no key is issued. If an answer is lost, the retry
        leaves a key behind whose secret nobody has.
        """
        grant = KeyRequest(role=role, market=market, participant=participant, label=label)
        response = self._connection.request(
            "POST", "/v1/keys", json=grant.model_dump(), params={"strict": strict}
        )
        return IssuedKey.model_validate_json(response.content)

    def revoke_key(self, id: str) -> None:
        """Revoke the key that has this id."""
        if id.startswith("cmk_") or not re.fullmatch(r"\w+", id):
            raise ValueError("give the key's id, such as key_0123456789abcdef, and not its secret")
        self._connection.request("DELETE", f"/v1/keys/{id}")


class Market(Reads):
    """One market: its commands, and a method for each list that it shows.

    A list fetches its pages as it is iterated, and its `filters` are the route's query.
    """

    def __init__(self, connection: Connection, id: str) -> None:
        if not re.fullmatch(MARKET_ID_PATTERN, id):
            raise ValueError(f"a market's id is up to 64 letters, digits, - and _, not {id!r}")
        self.id = id
        self._connection = connection
        self._path = f"/v1/markets/{id}"

    def send(self, command: Command, *, key: str | None = None) -> Outcome:
        """Send a command and wait until it is accepted. Raises `Refused` if it is not."""
        key = key or uuid4().hex
        try:
            (outcome,) = self._send([CommandLine(key=key, command=command)], 0)
        except ApiError as error:
            raise ApiError(error.reason, error.detail, error.status, key) from None
        if outcome.status == "pending":
            raise ApiError("pending", "the command is durable, but still undecided", 202, key)
        if not outcome.accepted:
            kind = Refused if outcome.status == "refused" else ApiError
            raise kind(outcome.reason or "", outcome.message or "", 200, key)
        return outcome

    def send_all(self, commands: Iterable[Command], *, key: str | None = None) -> list[Outcome]:
        """Send commands in order, and return each one's outcome. A refusal is not raised.

        The nth goes under `KEY:n`, so a program that starts again with the same `key` and
        commands repeats nothing. An outcome is `pending` only if the timeout ran out.
        """
        key, remaining, outcomes = key or uuid4().hex, iter(commands), list[Outcome]()
        while batch := list(islice(remaining, _COMMANDS_PER_REQUEST)):
            first = len(outcomes) + 1
            lines = [CommandLine(key=f"{key}:{n}", command=c) for n, c in enumerate(batch, first)]
            try:
                outcomes += self._send(lines, len(outcomes))
            except ApiError as error:
                raise ApiError(error.reason, error.detail, error.status, key) from None
        return outcomes

    def upload_orders(
        self,
        table: File,
        *,
        key: str | None = None,
        mode: UploadMode = "add",
        participant: str | None = None,
    ) -> UploadOutcome:
        """Place the orders in a CSV file or a workbook, laid out as a case's orders.csv.

        `table` is a `Path`, an open file, or the contents. With `mode="replace"` the orders take
        the place of their participant's open ones in each auction that the table names, all or
        nothing. `participant` is for rows that name none.
        """
        return UploadOutcome.model_validate_json(self._upload("", table, key, mode, participant))

    def preview_upload(
        self, table: File, *, mode: UploadMode = "add", participant: str | None = None
    ) -> UploadPreview:
        """What `upload_orders` would do to the open orders. It changes nothing."""
        answer = self._upload("/previews", table, None, mode, participant)
        return UploadPreview.model_validate_json(answer)

    def outcome(self, key: str, *, wait_seconds: float = 0) -> Outcome | None:
        """What became of the command sent under `key`, or None if none has been decided."""
        try:
            return self._read("/outcome", Outcome, key=key, wait=wait_seconds)
        except ApiError as error:
            if error.reason != "no-outcome":
                raise
            return None

    def progress(self, *, wait_seconds: float = 0) -> Progress:
        """The market's clock, after waiting up to so long for its services to fall quiet."""
        return self._read("/progress", Progress, wait=wait_seconds)

    def items(self, path: str, model: type[M], /, **filters: str) -> Iterator[M]:
        """Any list, such as `forward/rounds`, as instances of a pydantic model."""
        return _items(self._connection, f"{self._path}/{path}", model, filters)

    def invoice_csv(self, invoice: str) -> bytes:
        """An invoice's lines in MW and dollars, as a CSV file for a spreadsheet."""
        path = f"{self._path}/invoices.csv"
        return self._connection.request("GET", path, params={"invoice": invoice}).content

    def journal(self) -> list[bytes]:
        """The market's records exactly as stored. For operators and monitors."""
        return self._connection.request("GET", f"{self._path}/journal").content.splitlines()

    def events(self, last_id: str | None = None) -> Generator[Notice, None, None]:
        """Notices of change, for ever. After a break it resumes from the last one."""
        http = self._connection.http

        def connect() -> httpx.Response:
            headers = {"Last-Event-ID": last_id} if last_id else {}
            request = http.build_request("GET", f"{self._path}/events", headers=headers)
            return checked(http.send(request, stream=True))

        while True:
            response = self._connection.retrying(connect)
            try:
                # Not iter_lines, which also breaks at characters that a name may hold.
                for line in _lines(response.iter_bytes()):
                    if line.startswith(b"data:"):
                        notice = Notice.model_validate_json(line.removeprefix(b"data:"))
                        last_id = notice.id
                        yield notice
            except httpx.RequestError:
                time.sleep(0.1)
            finally:
                response.close()

    def _upload(
        self, path: str, table: File, key: str | None, mode: UploadMode, participant: str | None
    ) -> bytes:
        return self._connection.request(
            "POST",
            f"{self._path}/orders/uploads{path}",
            content=_contents(table),
            headers={"Idempotency-Key": key or uuid4().hex},
            params={"mode": mode} | ({"participant": participant} if participant else {}),
        ).content

    def _send(self, lines: Sequence[CommandLine], before: int) -> list[Outcome]:
        body = "\n".join([line.model_dump_json() for line in lines])
        deadline = None
        while True:
            response = self._connection.request(
                "POST",
                f"{self._path}/commands",
                content=body,
                headers={"Content-Type": JSON_LINES},
            )
            outcomes = list(map(Outcome.model_validate_json, response.content.splitlines()))
            pending = [each.key for each in outcomes if each.status == "pending" and each.key]
            deadline = deadline or time.monotonic() + self._connection.timeout_seconds
            if not pending or not self._decided_by(deadline, pending[-1]):
                break
        if not before:
            return outcomes
        return [each.model_copy(update={"line": n}) for n, each in enumerate(outcomes, before + 1)]

    def _decided_by(self, deadline: float, key: str) -> bool:
        while (left := deadline - time.monotonic()) > 0:
            try:
                if self.outcome(key, wait_seconds=min(left, _POLL_SECONDS)) is not None:
                    return True
            except ApiError as error:
                if error.reason not in ("unavailable", "unreachable"):
                    raise
        return False

    def _read(self, path: str, model: type[M], **query: str | float) -> M:
        response = self._connection.request("GET", self._path + path, params=query)
        return model.model_validate_json(response.content)


def _items(
    connection: Connection, path: str, model: type[M], filters: dict[str, str]
) -> Iterator[M]:
    query = {"limit": _PAGE_SIZE, **filters}
    while True:
        page = connection.request("GET", path, params=query).json()
        yield from map(model.model_validate, page["items"])
        if page["next_cursor"] is None:
            return
        query["cursor"] = page["next_cursor"]


def _contents(table: File) -> bytes | str:
    """The whole table, since a retry must send it again. Text on one line names a file."""
    if isinstance(table, PathLike) or (isinstance(table, str) and not {"\n", "\r"} & set(table)):
        return Path(table).read_bytes()
    return table if isinstance(table, bytes | str) else table.read()


def _lines(chunks: Iterable[bytes]) -> Iterator[bytes]:
    rest = b""
    for chunk in chunks:
        *whole, rest = (rest + chunk).split(b"\n")
        yield from whole
