"""Apache Kafka on loopback: one node or three, each with all its state in one folder."""

import re
import subprocess
from base64 import urlsafe_b64encode
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from uuid import uuid4

from infra.process import LOOPBACK, Process, free_port, is_listening
from infra.toolchain import KAFKA_FILES, SetupError, ensure_kafka

_REPLICATED = {
    "offsets.topic.replication.factor": "3",
    "transaction.state.log.replication.factor": "3",
    "transaction.state.log.min.isr": "2",
    "share.coordinator.state.topic.replication.factor": "3",
    "share.coordinator.state.topic.min.isr": "2",
    "min.insync.replicas": "2",
}


class Broker(Process):
    """One node that is both broker and controller. It keeps its ports when it is started again.

    `settings` are its properties, and may be changed before it starts. With `quick_start`, Java
    leaves its optimising compiler out, which suits a broker that will not run for long.
    """

    def __init__(
        self,
        folder: Path,
        *,
        node: int = 1,
        port: int | None = None,
        heap_mb: int = 768,
        log: Path | None = None,
        quick_start: bool = False,
    ) -> None:
        self.node, self.port, self.controller_port = node, port or free_port(), free_port()
        self.bootstrap, controller = f"{LOOPBACK}:{self.port}", f"{LOOPBACK}:{self.controller_port}"
        self.data = folder.resolve() / "data"
        self.cluster_id = self.stored_cluster_id() or _new_cluster_id()
        self._properties = folder / "server.properties"
        lines = (KAFKA_FILES / "server.properties").read_text().splitlines()
        self.settings = dict(line.split("=", 1) for line in lines if line[:1] not in "#") | {
            "node.id": str(node),
            "listeners": f"PLAINTEXT://{self.bootstrap},CONTROLLER://{controller}",
            # A static quorum stores no address, so the ports may differ from run to run.
            "controller.quorum.voters": f"{node}@{controller}",
            "log.dirs": str(self.data),
        }
        self._java = [
            "java",
            f"-Xmx{heap_mb}m",
            "-XX:+UseSerialGC",
            *(["-XX:TieredStopAtLevel=1"] if quick_start else []),
            f"-Dlog4j2.configurationFile={KAFKA_FILES / 'log4j2.properties'}",
            "-cp",
            f"{ensure_kafka()}/*",
        ]
        command = [*self._java, "kafka.Kafka", str(self._properties)]
        super().__init__(folder_name(node), command, log or folder / "kafka.log")

    def stored_cluster_id(self) -> str | None:
        """The id of the cluster that its folder was formatted for, if it was."""
        meta = self.data / "meta.properties"
        found = re.search(r"^cluster\.id=(.+)", meta.read_text(), re.M) if meta.exists() else None
        return found[1] if found else None

    def start(self) -> None:
        """Start it, and return once clients can connect."""
        start_all([self])

    def launch(self) -> None:
        """Start it without waiting. An empty folder is formatted first."""
        self.data.mkdir(parents=True, exist_ok=True)
        lines = (f"{name}={_escaped(value)}\n" for name, value in self.settings.items())
        self._properties.write_text("".join(lines))
        if self.stored_cluster_id() is None:
            self._format()
        super().start()

    def _format(self) -> None:
        tool = [*self._java, "kafka.tools.StorageTool", "format"]
        options = [f"--cluster-id={self.cluster_id}", "--config", str(self._properties)]
        done = subprocess.run([*tool, *options], capture_output=True, text=True)
        if done.returncode:
            raise SetupError(f"Kafka could not format {self.data}:\n{done.stdout}{done.stderr}")


def folder_name(node: int) -> str:
    return "kafka" if node == 1 else f"kafka-{node}"


def join(
    brokers: Sequence[Broker],
    route: Callable[[Broker, Broker, int], int] = lambda _, __, port: port,
) -> None:
    """Make three brokers one cluster, before they start.

    `route` gives the port at which one broker reaches a port of another. Clients use the route
    from a broker to itself. A test puts relays there, to cut a broker off.
    """
    stored = (each.stored_cluster_id() for each in brokers)
    cluster_id = next(filter(None, stored), None) or _new_cluster_id()
    for broker in brokers:
        client, controller = (
            route(broker, broker, p) for p in (broker.port, broker.controller_port)
        )
        voters = (f"{to.node}@{LOOPBACK}:{route(broker, to, to.controller_port)}" for to in brokers)
        broker.cluster_id, broker.bootstrap = cluster_id, f"{LOOPBACK}:{client}"
        broker.settings |= _REPLICATED | {
            "controller.quorum.voters": ",".join(voters),
            "advertised.listeners": (
                f"PLAINTEXT://{broker.bootstrap},CONTROLLER://{LOOPBACK}:{controller}"
            ),
        }


def start_all(brokers: Sequence[Broker]) -> None:
    """Start them together, because none takes a client until a majority is up."""
    for broker in brokers:
        broker.launch()
    for broker in brokers:
        broker.wait_until(partial(is_listening, broker.port))


def _new_cluster_id() -> str:
    return urlsafe_b64encode(uuid4().bytes).decode().rstrip("=")


def _escaped(value: str) -> str:
    """Escape a value for a properties file, which Java reads as Latin-1."""
    units = memoryview(value.encode("utf-16")).cast("H")[1:]
    return "".join(chr(u) if 32 <= u < 127 and u != 92 else f"\\u{u:04x}" for u in units)
