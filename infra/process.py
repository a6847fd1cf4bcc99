"""A child process with a log file, which can be started again after it ends."""

import os
import signal
import socket
import subprocess
import time
from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import cycle, islice
from pathlib import Path

from infra.toolchain import SetupError

LOOPBACK = "127.0.0.1"

# Its input closes when this process ends in any way, SIGKILL included, so no child is left behind.
_WATCHDOG = 'read -r _; kill -KILL "$1"'

# Each run starts somewhere else, so that two are unlikely to pick one port before either binds it.
_PORTS = islice(cycle(range(15_000, 32_000)), os.getpid() * 211 % 17_000, None)


def free_port() -> int:
    """A free port below the ephemeral range, so no outgoing connection takes it in a restart."""
    while not is_free(port := next(_PORTS)):
        pass
    return port


def is_free(port: int, host: str = LOOPBACK) -> bool:
    try:
        socket.create_server((host, port)).close()
    except OSError:
        return False
    return True


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((LOOPBACK, port)) == 0


class Process:
    """A child process in a session of its own, so that Ctrl-C reaches only its parent."""

    def __init__(
        self, name: str, command: Sequence[str], log: Path, env: Mapping[str, str] | None = None
    ) -> None:
        self.name = name
        self.command = list(command)
        self.log = log
        self.env = dict(os.environ if env is None else env)
        self._child: subprocess.Popen[bytes] | None = None
        self._watchdog: subprocess.Popen[bytes] | None = None

    @property
    def pid(self) -> int | None:
        return None if self._child is None else self._child.pid

    @property
    def running(self) -> bool:
        return self._child is not None and self._child.poll() is None

    def start(self) -> None:
        assert not self.running, f"{self.name} is already running"
        self._dismiss_watchdog()
        self.log.parent.mkdir(parents=True, exist_ok=True)
        with self.log.open("ab") as log:
            self._child = subprocess.Popen(
                self.command,
                env=self.env,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        self._watchdog = subprocess.Popen(
            ["/bin/sh", "-c", _WATCHDOG, "watchdog", str(self._child.pid)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )

    def send(self, number: signal.Signals) -> None:
        if self._child is not None:
            self._child.send_signal(number)

    def kill(self) -> None:
        self._dismiss_watchdog()
        if self._child is not None:
            self._child.kill()
            self._child.wait()

    def stop(self, timeout: float = 20) -> None:
        stop_all([self], timeout)

    def wait(self, timeout: float) -> None:
        deadline = time.monotonic() + timeout
        while self.running and time.monotonic() < deadline:
            time.sleep(0.05)
        self.kill()

    def wait_until(self, ready: Callable[[], bool], timeout: float = 120) -> None:
        deadline = time.monotonic() + timeout
        while not ready():
            if not self.running or time.monotonic() > deadline:
                raise SetupError(f"{self.name} did not start. {self.log_tail()}")
            time.sleep(0.1)

    def log_tail(self, lines: int = 15) -> str:
        tail = self.log.read_bytes()[-20_000:].decode(errors="replace").splitlines()[-lines:]
        status = None if self._child is None else self._child.poll()
        ended = "" if status is None else f"Its exit status was {status}. "
        return "\n".join([f"{ended}The end of {self.log}:", *tail])

    def _dismiss_watchdog(self) -> None:
        if self._watchdog is not None:
            self._watchdog.kill()
            self._watchdog.communicate()
            self._watchdog = None


def stop_all(processes: Collection[Process], timeout: float = 20) -> None:
    """Ask them all to end, and kill those that have not within `timeout` seconds."""
    for process in processes:
        process.send(signal.SIGTERM)
    deadline = time.monotonic() + timeout
    for process in processes:
        process.wait(deadline - time.monotonic())
