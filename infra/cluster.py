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
from capmarket_core.runtime.stream import RESTORE
from capmarket_gateway.keys import KeyRing
from infra.broker import Broker, folder_name, join, start_all
from infra.fleet import SERVICES, Fleet
from infra.process import Process, free_port, is_free, stop_all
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
@click.option("--brokers", type=click.Choice([1, 3]), envvar="CAPMARKET_BROKERS")
@click.option("--scale", type=_Scale(), multiple=True, envvar="CAPMARKET_SCALE")
def main(
    port: int,
    data: Path,
    operator_key: str | None,
    partitions: int | None,
    brokers: int | None,
    scale: tuple[tuple[str, int], ...],
) -> None:
    """Run the live market on Kafka and Redis until Ctrl-C. Its state stays in the data folder."""
    for number in _STOP_SIGNALS:
        signal.signal(number, _interrupt)
    try:
        with suppress(KeyboardInterrupt), _owning(data), ExitStack() as parts:
            if not is_free(port := port or free_port()):
                raise SetupError(f"port {port} is in use. CAPMARKET_PORT chooses another")
            nodes = _brokers(data, brokers)
            _run(parts, data, port, operator_key, partitions, nodes, dict(scale))
    except (SetupError, TopicError, Unavailable, ValkeyError, OSError) as error:
        raise click.ClickException(str(error)) from error
    click.echo("Stopped.")


def _run(
    parts: ExitStack,
    data: Path,
    port: int,
    operator_key: str | None,
    partitions: int | None,
    brokers: list[Broker],
    replicas: dict[str, int],
) -> NoReturn:
    logs, operator_key = data / "logs", (operator_key or "").strip()
    kafka = KafkaSettings(",".join(broker.bootstrap for broker in brokers))
    parts.callback(stop_all, brokers)
    click.echo(f"Starting Kafka at {kafka.bootstrap}, Redis and the services")
    start_all(brokers)
    (data / "brokers").write_text(f"{len(brokers)}\n")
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

    watched: dict[str, Process | Valkey] = {broker.name: broker for broker in brokers}
    watched |= {"redis": redis, **fleet.processes}
    while True:
        time.sleep(_WATCH_SECONDS)
        for name, part in watched.items():
            if not part.running:
                click.echo(f"{name} has stopped; starting it again. See {logs}", err=True)
                # A broker would wait for a majority, which may need another to be started.
                (part.launch if isinstance(part, Broker) else part.start)()


def _brokers(data: Path, count: int | None) -> list[Broker]:
    """The brokers that the data folder was made for or, in a new one, `count` of them."""
    noted = data / "brokers"
    # 0.1.0 noted nothing, and neither did a first start that was cut short.
    stored = 3 if (data / folder_name(2)).exists() else int((data / folder_name(1)).exists())
    if noted.exists():
        stored = int(noted.read_text())
    if stored and count not in (None, stored):
        raise SetupError(f"{data} holds a cluster of {stored}, which cannot become {count} brokers")
    brokers = [
        Broker(data / name, node=node, log=data / "logs" / f"{name}.log")
        for node in range(1, (stored or count or 1) + 1)
        for name in [folder_name(node)]
    ]
    if len(brokers) > 1:
        join(brokers)
    # A broker with an empty folder copies the others, if they are a majority.
    empty = [str(broker.data) for broker in brokers if broker.stored_cluster_id() is None]
    if noted.exists() and 2 * len(empty) > len(brokers):
        raise SetupError(f"Kafka's data is gone from {' and '.join(empty)}. {RESTORE}")
    return brokers


async def _first_key(kafka: KafkaSettings, partitions: int) -> str | None:
    """A new API key for the operator, unless one is in force."""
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
