"""Where the views lie in Redis.

One root key names the current rebuild, and every other key carries that name. So starting again
is one atomic step, and no key of an older rebuild can show through.

A table is a hash of rows, with a sorted set as its index. Each stream has tables of its own,
which the reader merges. A row is a JSON object, then any patches to it, one a line. The index
lists each row once for those who see everything and once for each participant that it concerns,
so a participant's query never walks over a row that is not its own.
"""

import json
from dataclasses import dataclass
from datetime import UTC, datetime
from enum import StrEnum
from typing import Any

LAYOUT = 1
"""Raise this when a key or a row changes its meaning: the views are then built afresh."""

SEPARATOR = "\x1f"
"""Ends each part of a row's id. No name may hold it, and it sorts before all that a name may."""

ALL = "\x01"
"""In an index, the owner of the rows as an operator sees them."""

PUBLIC = "\x02"
"""In an index or a notice, the owner of what every participant may see."""

NO_MARKET = ""
"""Where alerts go that belong to no open market."""


class Table(StrEnum):
    """Beside each, the parts of a row's id."""

    PARTICIPANTS = "participants"  # participant
    AUCTIONS = "auctions"  # auction
    CURVES = "curves"  # month, zone
    LOADS = "loads"  # month, participant, zone
    RESOURCES = "resources"  # month, participant, resource
    PRICE_CAPS = "price-caps"  # month, participant, zone
    ORDERS = "orders"  # auction, participant, order, side
    TRAILS = "trails"  # auction, participant, order; each line is a step
    ORDER_AWARDS = "order-awards"  # auction, participant, order, side; each line is an award
    AWARDS = "awards"  # auction, participant, order, side, zone
    PRICES = "prices"  # auction, zone
    AUCTION_CURVES = "auction-curves"  # auction, zone
    BILATERALS = "bilaterals"  # month, seller, bilateral, buyer
    POSITIONS = "positions"  # month, participant, zone
    OBLIGATIONS = "obligations"  # month, participant, zone
    ZONES = "zones"  # month, zone
    ACCOUNTS = "accounts"  # participant
    REQUIREMENTS = "requirements"  # month, participant
    MARGIN_CALLS = "margin-calls"  # time, participant, number
    OPEN_CALLS = "open-calls"  # participant
    IMPORT_ROOM = "import-room"  # month
    WINDOWS = "windows"  # month, number
    REQUESTS = "requests"  # month, participant, request
    RIGHTS = "rights"  # month, participant, request, area
    TRANSFERS = "transfers"  # month, participant, transfer, number
    STATEMENTS = "statements"  # month, participant
    LINES = "lines"  # month, number
    PERIODS = "periods"  # period
    ROUNDS = "rounds"  # period, round
    FORWARD_POSITIONS = "forward-positions"  # period, participant
    FORWARD_OFFERS = "forward-offers"  # period, round, participant
    FORWARD_AUCTIONS = "forward-auctions"  # period, auction
    FORWARD_ORDERS = "forward-orders"  # period, auction, participant, order
    FORWARD_DEALS = "forward-deals"  # period, kind, participant, id, counterparty
    FORWARD_LOADS = "forward-loads"  # period, participant, first day
    FORWARD_STATEMENTS = "forward-statements"  # period, participant
    FLOW = "flow"  # one row
    REFUSALS = "refusals"  # time, a digest of the command
    ALERTS = "alerts"  # time, alert
    OPEN_ALERTS = "open-alerts"  # the same, while the alert is open
    MEMORY = "memory"  # what the monitor needs to take a stream up again


def root_key(namespace: str) -> str:
    """A hash: `rebuild` is the current rebuild's name, and `behind:SOURCE` marks each source
    that has yet to catch up. The views may be read when no such mark is left.
    """
    return f"{namespace}:views:{LAYOUT}"


def channel(namespace: str) -> str:
    """Each write publishes `[market, [outcome fields]]` here, to wake readers that wait."""
    return f"{root_key(namespace)}:written"


@dataclass(frozen=True, slots=True)
class Keys:
    """The keys of one rebuild. The market comes last, since a bad command may name anything."""

    namespace: str
    rebuild: str

    @property
    def prefix(self) -> str:
        return f"{root_key(self.namespace)}:{self.rebuild}:"

    @property
    def positions(self) -> str:
        """A hash: how far each source has been applied."""
        return f"{self.prefix}positions"

    @property
    def markets(self) -> str:
        """A hash: each open market's definition and clock."""
        return f"{self.prefix}markets"

    @property
    def outside(self) -> str:
        """A hash whose fields are the streams that have alerts under `NO_MARKET`."""
        return f"{self.prefix}outside"

    def faults(self, market: str) -> str:
        """A hash: why the monitor could not fold a stream. Any entry withholds the figures."""
        return f"{self.prefix}faults:{market}"

    def marks(self, market: str) -> str:
        """A hash: how far each of a market's streams has got, by `service/partition`."""
        return f"{self.prefix}marks:{market}"

    def outcomes(self, market: str) -> str:
        """A hash by `outcome_field`, with a line for each command that was decided under it."""
        return f"{self.prefix}outcomes:{market}"

    def events(self, market: str) -> str:
        """A Redis stream of notices, each a JSON object of topics by whom they concern."""
        return f"{self.prefix}events:{market}"

    def rows(self, market: str, stream: str, table: Table) -> str:
        return f"{self.prefix}rows:{stream}:{table}:{market}"

    def index(self, market: str, stream: str, table: Table) -> str:
        return f"{self.prefix}index:{stream}:{table}:{market}"


def row_id(*parts: str) -> str:
    """Each part ends with the separator, so that no id is the start of a longer one by chance."""
    return SEPARATOR.join(parts) + SEPARATOR


def numbered(number: int) -> str:
    """A number as a part of an id, so that it sorts as text."""
    return f"{number:012}"


def timed(instant: datetime) -> str:
    """An instant as a part of an id, so that it sorts as text."""
    return f"{instant.astimezone(UTC):%Y%m%dT%H%M%S.%f}"


def outcome_field(actor: str, key: str) -> str:
    return f"{actor}\n{key}"


def lines_of(value: str | None) -> list[Any]:
    return [json.loads(line) for line in value.split("\n")] if value else []


def merged(value: str) -> dict[str, Any]:
    """A row with its patches applied."""
    row: dict[str, Any] = {}
    for line in lines_of(value):
        row.update(line)
    return row
