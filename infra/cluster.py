"""`make cluster`: Kafka, Redis and one process per service, on loopback and in the foreground."""

import asyncio
import fcntl
import signal
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import NoReturn

import click

from capmarket._live.serve import VIEWS_FOLDER
from capmarket._live.valkey import Valkey, ValkeyError
from capmarket_core.runtime.kafka.admin import create_topics
from capmarket_core.runtime.kafka.backend import KafkaBackend
from capmarket_core.runtime.kafka.settings import KafkaSettings
from capmarket_core.runtime.kafka.topics import TopicError
from capmarket_core.runtime.ports import Unavailable
from capmarket_gateway.keys import KeyRing
from infra.broker import Broker
from infra.fleet import SERVICES, Fleet
from infra.process import Process, free_port, is_free
from infra.toolchain import SetupError

_STOP_SIGNALS = signal.SIGINT, signal.SIGTERM, signal.SIGHUP
_WATCH_SECONDS = 2


class _Scale(click.ParamType):
    name = "SERVICE=N"

    def convert(
        self, value: str, param: click.Parameter | None, ctx: click.Context | None
    ) -> tuple[str, int]:
        service, _, count = value.partition("=")
        if service not in SERVICES[1:] or not count.isdecimal() or not 1 <= int(count) <= 64:
            choices = ", ".join(SERVICES[1:])
            self.fail(f"{value!r} is not like intake=3; the services are {choices}", param, ctx)
        return service, int(count)


@click.command(context_settings={"show_default": True})
@click.option("--port", type=click.IntRange(0, 65535), default=8000, envvar="CAPMARKET_PORT")
@click.option(
    "--data",
    type=click.Path(file_okay=False, path_type=Path),
    default="capmarket-data",
    envvar="CAPMARKET_DATA",
)
@click.option("--operator-key", envvar="CAPMARKET_OPERATOR_KEY")
@click.option("--partitions", type=click.IntRange(1, 256), envvar="CAPMARKET_PARTITIONS")
@click.option("--scale", type=_Scale(), multiple=True, envvar="CAPMARKET_SCALE")
def main(
    port: int,
    data: Path,
    operator_key: str | None,
    partitions: int | None,
    scale: tuple[tuple[str, int], ...],
) -> None:
    """Run the live market on Kafka and Redis until Ctrl-C. Its state stays in the data folder."""
    for number in _STOP_SIGNALS:
        signal.signal(number, _interrupt)
    try:
        with suppress(KeyboardInterrupt), _owning(data), ExitStack() as parts:
            _run(parts, data, port or free_port(), operator_key, partitions, dict(scale))
    except (SetupError, TopicError, Unavailable, ValkeyError, OSError) as error:
        raise click.ClickException(str(error)) from error
    click.echo("Stopped.")


def _run(
    parts: ExitStack,
    data: Path,
    port: int,
    operator_key: str | None,
    partitions: int | None,
    replicas: dict[str, int],
) -> NoReturn:
    if not is_free(port):
        raise SetupError(f"port {port} is in use. CAPMARKET_PORT chooses another")
    logs, operator_key = data / "logs", (operator_key or "").strip()
    broker = Broker(data / "kafka", log=logs / "kafka.log")
    parts.callback(broker.stop)
    click.echo(f"Starting Kafka at {broker.bootstrap}, Redis and the services")
    broker.start()
    kafka = KafkaSettings(broker.bootstrap)
    partitions = create_topics(kafka, partitions)
    redis = parts.enter_context(Valkey(free_port(), data / VIEWS_FOLDER))
    fleet = Fleet(kafka, redis.url, logs, port=port, operator_key=operator_key, replicas=replicas)
    parts.callback(fleet.stop)
    if not operator_key and (secret := asyncio.run(_first_key(kafka, partitions))):
        click.echo(f"Operator's key (shown only this once): {secret}")
    fleet.start()
    for name, url in fleet.urls.items():
        click.echo(f"  {name:<13} {url}/metrics  {fleet.processes[name].log}")
    click.echo(f"capmarket is serving {data} at {fleet.urls['gateway']}. Ctrl-C stops it.")

    watched: dict[str, Process | Valkey] = {"kafka": broker, "redis": redis, **fleet.processes}
    while True:
        time.sleep(_WATCH_SECONDS)
        for name, part in watched.items():
            if not part.running:
                click.echo(f"{name} has stopped; starting it again. See {logs}", err=True)
                part.start()


async def _first_key(kafka: KafkaSettings, partitions: int) -> str | None:
    """A new operator's key, unless one is in force."""
    with closing(KafkaBackend(kafka, partitions, timeout_seconds=60)) as backend:
        return await KeyRing(backend).issue_first("make cluster")


@contextmanager
def _owning(data: Path) -> Iterator[None]:
    data.mkdir(mode=0o700, parents=True, exist_ok=True)
    with (data / "cluster.lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise SetupError(f"another cluster is running in {data}") from None
        yield


def _interrupt(*_: object) -> NoReturn:
    # make passes a signal on as well, and a second one would cut the orderly stop short.
    for number in _STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt


if __name__ == "__main__":
    main(prog_name="python -m infra.cluster")
