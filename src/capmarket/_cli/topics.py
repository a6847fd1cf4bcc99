"""`capmarket topics`: prepare a Kafka for the live market."""

import click

from capmarket._live.settings import configured_kafka


@click.command()
@click.option(
    "--partitions",
    type=click.IntRange(1, 256),
    envvar="CAPMARKET_PARTITIONS",
    show_envvar=True,
    help="The most replicas that a service can use. Fixed once created.  [default: 8]",
)
@click.option(
    "--replication",
    type=click.IntRange(1, 15),
    envvar="CAPMARKET_REPLICATION",
    show_envvar=True,
    help="Copies of each new topic.  [default: 3, or the number of brokers if that is less]",
)
@click.option(
    "--wait",
    type=click.IntRange(min=1),
    default=60,
    show_default=True,
    metavar="SECONDS",
    help="How long to wait for Kafka.",
)
def topics(partitions: int | None, replication: int | None, wait: int) -> None:
    """Create the live market's Kafka topics, or check those that exist.

    Set CAPMARKET_KAFKA_BOOTSTRAP to Kafka's address. Running this again changes nothing.
    """
    with configured_kafka() as kafka:
        from capmarket_core.runtime.kafka.admin import create_topics

        count = create_topics(kafka, partitions, replication, wait)
    click.echo(f"The topics {kafka.prefix}.* are ready, with {count} partitions.")
