"""Keeping the libraries' logs from burying the monitor's own."""

import logging
import time

_CHATTY = ("faust", "mode", "aiokafka", "capmarket_monitor.faust_consumer")
_REPETITIVE = ("aiokafka", "aiokafka.consumer.fetcher", "aiokafka.consumer.group_coordinator")
_REPEAT_SECONDS = 5


def quieten() -> None:
    """In an outage aiokafka reports dozens of failures a second. Each kind once in 5 s will do."""
    said_at: dict[tuple[str, int], float] = {}

    def worth_saying(record: logging.LogRecord) -> bool:
        place, now = (record.pathname, record.lineno), time.monotonic()
        if place in said_at and now - said_at[place] < _REPEAT_SECONDS:
            return False
        said_at[place] = now
        return True

    for logger in map(logging.getLogger, _CHATTY):
        if logger.getEffectiveLevel() == logging.INFO:
            logger.setLevel(logging.WARNING)
    for logger in map(logging.getLogger, _REPETITIVE):
        logger.addFilter(worth_saying)
