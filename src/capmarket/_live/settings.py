"""What the commands that need Kafka share: finding it, and saying plainly why they cannot."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec

import click

from capmarket_core.runtime.kafka.settings import KafkaSettings, SettingsError


@contextmanager
def configured_kafka() -> Iterator[KafkaSettings]:
    """Yield the environment's settings. An error that needs an operator ends the command."""
    if find_spec("confluent_kafka") is None:
        raise click.ClickException(
            "this needs the server extra. In capmarket's folder, run: pip install '.[server]'"
        )
    from capmarket_core.runtime.kafka.topics import TopicError
    from capmarket_core.runtime.ports import Unavailable
    from capmarket_core.runtime.stream import BrokenJournal

    try:
        yield KafkaSettings.from_env()
    except (SettingsError, TopicError, Unavailable, BrokenJournal) as error:
        raise click.ClickException(str(error)) from error
