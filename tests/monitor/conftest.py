import asyncio

import pytest

from tests.monitor.watched import Watched
from tests.support.redis import redis_server, redis_url

__all__ = ["redis_server", "redis_url"]


@pytest.fixture
def watch(redis_url):
    """Put a monitor and a reader on an embedded sandbox's store."""
    watching = []
    with asyncio.Runner() as runner:

        def start(sandbox, **options):
            watching.append(Watched(runner, sandbox, **{"url": redis_url, **options}))
            return watching[-1]

        yield start
        for each in watching:
            each.close()
