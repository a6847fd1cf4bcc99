"""`capmarket service NAME`: one replica of one service, against any Kafka and Redis."""

from contextlib import closing

import click

from capmarket._live.settings import configured_kafka
from capmarket_core.runtime.kafka.settings import KafkaSettings

_NAMES = ("gateway", "intake", "credit", "imports", "settlement", "forward", "monitor")
_REDIS_SCHEMES = ("redis://", "rediss://", "unix://")


@click.command(context_settings={"show_default": True})
@click.argument("name", type=click.Choice(_NAMES), metavar="NAME")
@click.option(
    "--host",
    default="127.0.0.1",
    envvar="CAPMARKET_HOST",
    show_envvar=True,
    help="The address to listen on.",
)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8000,
    envvar="CAPMARKET_PORT",
    show_envvar=True,
    help="The gateway's port.",
)
@click.option(
    "--metrics-port",
    type=click.IntRange(0, 65535),
    default=0,
    envvar="CAPMARKET_METRICS_PORT",
    show_envvar=True,
    help="Where any other service answers /healthz and /metrics; 0 takes a free port and logs it.",
)
@click.option(
    "--redis-url",
    envvar="CAPMARKET_REDIS_URL",
    show_envvar=True,
    help="Redis, for the gateway and the monitor. Use rediss:// for TLS.",
)
@click.option(
    "--operator-key",
    envvar="CAPMARKET_OPERATOR_KEY",
    show_envvar=True,
    help="An operator's API key, for the gateway.",
)
@click.option(
    "--log-level",
    type=click.Choice(["debug", "info", "warning", "error"], case_sensitive=False),
    default="info",
    envvar="CAPMARKET_LOG_LEVEL",
    show_envvar=True,
    help="Logs go to standard error as JSON.",
)
def service(
    name: str,
    host: str,
    port: int,
    metrics_port: int,
    redis_url: str | None,
    operator_key: str | None,
    log_level: str,
) -> None:
    """Run one replica of one service on Kafka, until Ctrl-C.

    NAME is gateway, intake, credit, imports, settlement, forward or monitor. Replicas of one
    service share its work. Set CAPMARKET_KAFKA_BOOTSTRAP to Kafka's address, and run
    `capmarket topics` once before. CAPMARKET_KAFKA_SECURITY_PROTOCOL, CAPMARKET_KAFKA_SSL_* and
    CAPMARKET_KAFKA_SASL_* are passed to Kafka's client.
    """
    redis_url = redis_url or ""
    if name in ("gateway", "monitor") and not redis_url.startswith(_REDIS_SCHEMES):
        raise click.UsageError(
            f"the {name} needs CAPMARKET_REDIS_URL or --redis-url, such as redis://localhost:6379/0"
        )
    with configured_kafka() as kafka:
        from capmarket_core.runtime.kafka.admin import check_topics
        from capmarket_core.runtime.telemetry import configure_logging

        configure_logging(name, log_level)
        partitions = check_topics(kafka)
        try:
            if name == "gateway":
                _gateway(kafka, partitions, redis_url, host, port, operator_key)
            elif name == "monitor":
                from capmarket_monitor.faust_app import run_monitor

                run_monitor(kafka, redis_url, host=host, port=metrics_port, namespace=kafka.prefix)
            else:
                from capmarket._live.replica import run_replica
                from capmarket._system import services

                (chosen,) = (each for each in services() if each.name == name)
                run_replica(chosen, kafka, partitions, host, metrics_port)
        except OSError as error:
            raise click.ClickException(f"{name} on {host}:{metrics_port}: {error}") from error


def _gateway(
    kafka: KafkaSettings, partitions: int, redis_url: str, host: str, port: int, key: str | None
) -> None:
    from capmarket._live.gateway import GatewayError, run_gateway
    from capmarket_core.runtime.kafka.backend import KafkaBackend

    with closing(KafkaBackend(kafka, partitions)) as backend:
        try:
            run_gateway(backend, redis_url, host, port, key, namespace=kafka.prefix)
        except GatewayError as error:
            raise click.ClickException(str(error)) from error
