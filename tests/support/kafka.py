"""A real Kafka broker for tests. Give each test topics of its own with `new_deployment`."""

import atexit
import shutil
import tempfile
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from uuid import uuid4

from confluent_kafka.admin import AlterConfigOpType, ConfigEntry, ConfigResource, ResourceType

from capmarket_core.runtime.kafka.admin import create_topics, describe_settings
from capmarket_core.runtime.kafka.clients import admin_client
from capmarket_core.runtime.kafka.settings import KafkaSettings
from infra.broker import Broker
from infra.toolchain import ensure_kafka
from tests.support.hosts import eventually

__all__ = ["Broker", "ensure_kafka", "new_deployment", "running_broker", "shared_broker"]


def small_broker(folder, **options):
    """A broker with a small heap, not yet started."""
    return Broker(folder, heap_mb=512, quick_start=True, **options)


@contextmanager
def running_broker(folder, settings=None):
    """A broker of the caller's own, to `kill()` and `start()` at will."""
    broker = small_broker(folder)
    broker.settings |= settings or {}
    try:
        broker.start()
        yield broker
    finally:
        broker.kill()


@cache
def shared_broker():
    """One broker for the whole test run, started on first use."""
    folder = Path(tempfile.mkdtemp(prefix="capmarket-kafka-"))
    broker = small_broker(folder)
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    atexit.register(broker.kill)
    broker.start()
    return broker


def new_deployment(broker, partitions=4):
    """Create a full set of topics under a new prefix, and return its settings."""
    settings = KafkaSettings(broker.bootstrap, prefix=f"test-{uuid4().hex[:8]}")
    create_topics(settings, partitions)
    return settings


def set_topic(settings, topic, name, value):
    """Change one setting of a topic, and wait until it is in force."""
    admin = admin_client(settings)
    entry = ConfigEntry(name, value, incremental_operation=AlterConfigOpType.SET)
    resource = ConfigResource(ResourceType.TOPIC, topic, incremental_configs=[entry])
    admin.incremental_alter_configs([resource])[resource].result()
    eventually(lambda: describe_settings(admin, [topic], 60)[topic][name] == value)
