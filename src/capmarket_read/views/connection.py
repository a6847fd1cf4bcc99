"""A connection to Redis that answers or raises `Unavailable`, and never hangs."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from redis.asyncio import BlockingConnectionPool, Redis
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff
from redis.exceptions import RedisError

from capmarket_read.errors import Unavailable

DEFAULT_NAMESPACE = "capmarket"
_CONNECTIONS = 32


def connect(url: str, timeout_seconds: float) -> Any:
    """A `redis.asyncio.Redis` that returns text. It connects when it is first used."""
    pool = BlockingConnectionPool.from_url(
        url,
        max_connections=_CONNECTIONS,
        timeout=timeout_seconds,
        socket_timeout=timeout_seconds,
        socket_connect_timeout=timeout_seconds,
        retry=Retry(NoBackoff(), 1),  # A pooled connection may predate a restart of the server.
        decode_responses=True,
        encoding_errors="backslashreplace",
        protocol=2,
    )
    return Redis.from_pool(pool)


@contextmanager
def reaching_redis() -> Iterator[None]:
    try:
        yield
    except (RedisError, OSError) as error:
        raise Unavailable("redis", str(error) or type(error).__name__) from error
