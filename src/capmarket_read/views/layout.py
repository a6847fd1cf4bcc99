"""Where the views lie in Redis.

One root key names the current rebuild, and every other key carries that name. So starting again
is one atomic step, and no key of an older rebuild can show through.

Each stream keeps the pages of each row type, with a sorted set as their index, and a read
merges the streams. The index lists each page once for those who see everything, and once for each
participant in its audience. So a participant's query never walks over a row that is not its own.
"""

from dataclasses import dataclass
from hashlib import sha256
from importlib.metadata import version

from capmarket_read.catalog import ROWS
from capmarket_read.rows import Row

ALL = "\x01"
"""In an index, the owner of the rows as an operator sees them."""


def _layout() -> str:
    shapes = [(kind.__name__, kind.spec.key, kind.spec.page, *kind.model_fields) for kind in ROWS]
    return f"{version('capmarket')}-{sha256(repr(shapes).encode()).hexdigest()[:8]}"


LAYOUT = _layout()
"""Views that another release wrote, or that have other row types, are stale and are not used."""


def root_key(namespace: str) -> str:
    """The key of a hash that has the current rebuild's name under `rebuild`.

    A field `behind:SOURCE` marks each source that has yet to catch up. The views may be read when
    no such mark is left.
    """
    return f"{namespace}:views:{LAYOUT}"


def channel(namespace: str) -> str:
    """The channel on which each write publishes `[market, [outcome fields]]`, to wake readers."""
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
        """A hash: each open market's `MarketRecord`."""
        return f"{self.prefix}markets"

    @property
    def outside(self) -> str:
        """A hash whose fields, each `STREAM MARKET`, name the alerts of no open market."""
        return f"{self.prefix}outside"

    def faults(self, market: str) -> str:
        """A hash: why the monitor could not fold a stream. Any entry withholds the figures."""
        return f"{self.prefix}faults:{market}"

    def marks(self, market: str) -> str:
        """A hash: how far each of a market's streams has got, by `service/partition`."""
        return f"{self.prefix}marks:{market}"

    def outcomes(self, market: str) -> str:
        """A hash of pages by `outcome_field`. A key used again after it expired has several rows.

        All streams share it and it has no index, so that a waiting command costs one lookup.
        """
        return f"{self.prefix}outcomes:{market}"

    def events(self, market: str) -> str:
        """A Redis stream of notices, each a JSON object of topics by whom they concern."""
        return f"{self.prefix}events:{market}"

    def pages(self, market: str, stream: str, kind: type[Row]) -> str:
        """A hash of the pages of a type whose rows have one each."""
        return f"{self.prefix}pages:{stream}:{kind.__name__}:{market}"

    def shared_page(self, market: str, stream: str, kind: type[Row], id: str) -> str:
        """A page of several rows has a key of its own, so that adding to it costs no copy."""
        return f"{self.prefix}page:{stream}:{kind.__name__}:{id}{market}"

    def index(self, market: str, stream: str, kind: type[Row]) -> str:
        return f"{self.prefix}index:{stream}:{kind.__name__}:{market}"


def outcome_field(actor: str, key: str) -> str:
    return f"{actor}\n{key}"
