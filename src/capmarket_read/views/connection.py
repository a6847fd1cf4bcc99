"""Connections to Redis that answer or raise `Unavailable`, and never hang."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import redis
import redis.asyncio
import redis.asyncio.retry
import redis.retry
from redis.backoff import NoBackoff
from redis.exceptions import ReadOnlyError, RedisError

from capmarket_read.errors import Unavailable

DEFAULT_NAMESPACE = "capmarket"
_CONNECTIONS = 32


def connect(url: str, timeout_seconds: float) -> Any:
    """A `redis.asyncio.Redis` that returns text. It connects when it is first used."""
    retry = redis.asyncio.retry.Retry(NoBackoff(), 1)
    pool = redis.asyncio.BlockingConnectionPool.from_url(url, **_options(timeout_seconds, retry))
    return redis.asyncio.Redis.from_pool(pool)


def connect_blocking(url: str, timeout_seconds: float) -> Any:
    """The same as a `redis.Redis`, for projections and queries, which run on threads."""
    retry = redis.retry.Retry(NoBackoff(), 1)
    pool = redis.BlockingConnectionPool.from_url(url, **_options(timeout_seconds, retry))
    return redis.Redis.from_pool(pool)


@contextmanager
def reaching_redis() -> Iterator[None]:
    try:
        yield
    except (RedisError, OSError) as error:
        raise Unavailable("redis", str(error) or type(error).__name__) from error


def _options(timeout_seconds: float, retry: object) -> dict[str, Any]:
    return {
        "max_connections": _CONNECTIONS,
        "timeout": timeout_seconds,
        "socket_timeout": timeout_seconds,
        "socket_connect_timeout": timeout_seconds,
        # A pooled connection may predate a restart of the server, or lead to a former primary
        # after a failover. A retry connects afresh.
        "retry": retry,
        "retry_on_error": [ReadOnlyError],
        "decode_responses": True,
        "encoding_errors": "backslashreplace",
        "protocol": 2,
    }
