"""What every topic's reads work from."""

from capmarket_read.views.source import Source

SETTLEMENT = ("settlement",)
FORWARD = ("forward",)


class Queries:
    def __init__(self, source: Source) -> None:
        self._source = source
