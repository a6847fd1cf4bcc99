"""A real `capmarket serve` in a process of its own, to start, kill and start again."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import httpx

from capmarket.client import Client
from infra.process import free_port

OPERATOR_KEY = "operator-key-for-tests-0123456789"


class Server:
    """`with Server(tmp_path) as server:`. It keeps its address and its data across restarts.

    `flags` go to the command and `environment` is added to its own. With `operator_key=None` it
    is given none. `output` and `log` are what it has written to stdout and stderr so far.
    """

    def __init__(
        self, folder, *flags, operator_key=OPERATOR_KEY, environment=None, python=sys.executable
    ):
        self.python = python
        self.folder = Path(folder)
        self.data = self.folder / "data"
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.operator_key = operator_key
        self.flags = flags
        self.environment = environment or {}
        self.process = None

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        if self.process.poll() is None:
            self.stop()

    @property
    def output(self):
        return (self.folder / "serve.out").read_text()

    @property
    def log(self):
        return (self.folder / "serve.log").read_text()

    def client(self, key=None, **options):
        return Client(self.url, key or self.operator_key, **options)

    def http(self, key=None):
        """A plain HTTP client with the operator's key, or the one given."""
        headers = {"Authorization": f"Bearer {key or self.operator_key}"}
        return httpx.Client(base_url=self.url, headers=headers, timeout=120, trust_env=False)

    def start(self, timeout=120):
        """Returns once /healthz says that orders can be placed."""
        environment = {k: v for k, v in os.environ.items() if not k.startswith("CAPMARKET_")}
        environment |= {"CAPMARKET_PORT": str(self.port), "CAPMARKET_DATA": str(self.data)}
        if self.operator_key is not None:
            environment["CAPMARKET_OPERATOR_KEY"] = self.operator_key
        self.folder.mkdir(parents=True, exist_ok=True)
        with (
            (self.folder / "serve.out").open("a") as output,
            (self.folder / "serve.log").open("a") as log,
        ):
            self.process = subprocess.Popen(
                [self.python, "-m", "capmarket", "serve", *self.flags],
                env=environment | self.environment,
                stdout=output,
                stderr=log,
            )
        deadline = time.monotonic() + timeout
        with httpx.Client(timeout=5, trust_env=False) as probe:
            while self.process.poll() is None and time.monotonic() < deadline:
                try:
                    if probe.get(f"{self.url}/healthz").status_code == 200:
                        return self
                except httpx.TransportError:
                    pass
                time.sleep(0.05)
        self.kill()
        raise RuntimeError(f"capmarket serve did not become healthy:\n{self.log[-4000:]}")

    def stop(self, how=signal.SIGTERM, timeout=30):
        """Ask it to stop, and return its exit status."""
        self.process.send_signal(how)
        try:
            return self.process.wait(timeout)
        finally:
            self.kill()

    def kill(self):
        self.process.kill()
        self.process.wait()

    def restart(self):
        """SIGKILL, then start again."""
        self.kill()
        return self.start()
