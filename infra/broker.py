"""One Apache Kafka node on loopback, with all its state in one folder."""

import subprocess
from base64 import urlsafe_b64encode
from pathlib import Path
from uuid import uuid4

from infra.process import LOOPBACK, Process, free_port, is_listening
from infra.toolchain import KAFKA_FILES, SetupError, ensure_kafka


class Broker(Process):
    """`settings` are its properties, and may be changed before it starts. Its ports stay."""

    def __init__(
        self,
        folder: Path,
        *,
        port: int | None = None,
        heap_mb: int = 768,
        log: Path | None = None,
    ) -> None:
        self.port, controller = port or free_port(), f"{LOOPBACK}:{free_port()}"
        self.bootstrap = f"{LOOPBACK}:{self.port}"
        self._data = folder.resolve() / "data"
        self._properties = folder / "server.properties"
        lines = (KAFKA_FILES / "server.properties").read_text().splitlines()
        self.settings = dict(line.split("=", 1) for line in lines if line[:1] not in "#") | {
            "listeners": f"PLAINTEXT://{self.bootstrap},CONTROLLER://{controller}",
            # A static quorum stores no address, so the ports may differ from run to run.
            "controller.quorum.voters": f"1@{controller}",
            "log.dirs": str(self._data),
        }
        self._java = [
            "java",
            f"-Xmx{heap_mb}m",
            "-XX:+UseSerialGC",
            # The broker shares a small machine, where its optimising compiler doubles the p99.
            "-XX:TieredStopAtLevel=1",
            f"-Dlog4j2.configurationFile={KAFKA_FILES / 'log4j2.properties'}",
            "-cp",
            f"{ensure_kafka()}/*",
        ]
        command = [*self._java, "kafka.Kafka", str(self._properties)]
        super().__init__("kafka", command, log or folder / "kafka.log")

    def start(self) -> None:
        """Returns once clients can connect."""
        self._data.mkdir(parents=True, exist_ok=True)
        lines = (f"{name}={_escaped(value)}\n" for name, value in self.settings.items())
        self._properties.write_text("".join(lines))
        if not (self._data / "meta.properties").exists():
            self._format()
        super().start()
        self.wait_until(lambda: is_listening(self.port))

    def _format(self) -> None:
        cluster_id = urlsafe_b64encode(uuid4().bytes).decode().rstrip("=")
        tool = [*self._java, "-XX:TieredStopAtLevel=1", "kafka.tools.StorageTool", "format"]
        options = [f"--cluster-id={cluster_id}", "--config", str(self._properties)]
        done = subprocess.run([*tool, *options], capture_output=True, text=True)
        if done.returncode:
            raise SetupError(f"Kafka could not format {self._data}:\n{done.stdout}{done.stderr}")


def _escaped(value: str) -> str:
    """Java reads a properties file as Latin-1, with escapes for all else."""
    units = memoryview(value.encode("utf-16")).cast("H")[1:]
    return "".join(chr(u) if 32 <= u < 127 and u != 92 else f"\\u{u:04x}" for u in units)
