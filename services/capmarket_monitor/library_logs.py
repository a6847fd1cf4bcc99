"""Keeping the libraries' logs from burying the monitor's own."""

import logging
import time

_CHATTY = ("faust", "mode", "aiokafka", "capmarket_monitor.faust_consumer")
_REPETITIVE = ("aiokafka", "aiokafka.consumer.fetcher", "aiokafka.consumer.group_coordinator")
_REPEAT_SECONDS = 5


def quieten() -> None:
    """Log each kind of failure once in 5 s. In an outage aiokafka reports dozens a second."""
    logged_at: dict[tuple[str, int], float] = {}

    def is_due(record: logging.LogRecord) -> bool:
        place, now = (record.pathname, record.lineno), time.monotonic()
        if place in logged_at and now - logged_at[place] < _REPEAT_SECONDS:
            return False
        logged_at[place] = now
        return True

    for logger in map(logging.getLogger, _CHATTY):
        if logger.getEffectiveLevel() == logging.INFO:
            logger.setLevel(logging.WARNING)
    for logger in map(logging.getLogger, _REPETITIVE):
        logger.addFilter(is_due)
