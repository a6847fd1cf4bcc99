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
    help="Copies that each topic must have.  [default: 3, or fewer on a smaller cluster]",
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

    Set CAPMARKET_KAFKA_BOOTSTRAP to Kafka's address. Running this again changes nothing. It
    fails if a topic has been lost or truncated, or has too few copies or in-sync replicas.
    """
    with configured_kafka() as kafka:
        from capmarket_core.runtime.kafka.admin import create_topics
        from capmarket_core.runtime.kafka.durability import check_durability

        count = create_topics(kafka, partitions, replication, wait)
        durability = check_durability(kafka, replication, wait)
    for warning in durability.warnings:
        click.echo(f"Warning: {warning}.", err=True)
    click.echo(f"The topics {kafka.prefix}.* are ready, with {count} partitions.")
    click.echo(f"Their replication factor is {durability.copies}.")
