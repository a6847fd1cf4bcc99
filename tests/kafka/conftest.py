from contextlib import closing

import pytest

from capmarket_core.runtime.kafka.backend import KafkaBackend
from tests.support.kafka import new_deployment, shared_broker


@pytest.fixture
def settings():
    return new_deployment(shared_broker(), partitions=2)


@pytest.fixture
def backend(settings):
    with closing(KafkaBackend(settings, 2, timeout_seconds=10)) as backend:
        yield backend
