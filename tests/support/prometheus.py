"""A real Prometheus on loopback, with the settings and alert rules that the project ships."""

import shutil
import subprocess
import sys
from tempfile import TemporaryDirectory

import httpx
import yaml

from infra.process import LOOPBACK, Process, free_port
from infra.toolchain import ROOT, SetupError

SHIPPED = ROOT / "infra" / "prometheus"

_CACHE = ROOT / ".cache" / "prometheus"
_HOW = "The tests need prometheus and promtool on PATH, or apt-get to fetch them"


def program(name):
    """The path of `prometheus` or `promtool`, if it is installed or has been fetched."""
    return shutil.which(name) or shutil.which(name, path=_CACHE / "usr" / "bin")


def ensure_prometheus():
    """Unpack Debian's build into .cache/. Installing its package would start a server."""
    if not _is_ready() and shutil.which("apt-get"):
        subprocess.run(["apt-get", "--quiet", "update"], stdout=sys.stderr)
        _CACHE.mkdir(parents=True, exist_ok=True)
        for package in ("prometheus", "promtool"):  # The second was split off after Debian 12.
            if not program(package):
                with TemporaryDirectory() as folder:
                    unpack = f'apt-get download {package} && dpkg --extract ./*.deb "$0"'
                    subprocess.run(["sh", "-c", unpack, _CACHE], cwd=folder, stdout=sys.stderr)
    if not _is_ready():
        raise SetupError(_HOW)


def _is_ready():
    return program("prometheus") and program("promtool")


class Prometheus(Process):
    """`with Prometheus(folder, targets):`. `targets` lists the addresses of each shipped job."""

    def __init__(self, folder, targets):
        ensure_prometheus()
        settings = yaml.safe_load((SHIPPED / "prometheus.yml").read_text())
        settings["global"] = {"scrape_interval": "3s", "evaluation_interval": "1s"}
        settings["rule_files"] = [str(SHIPPED / name) for name in settings["rule_files"]]
        for job in settings["scrape_configs"]:
            del job["dns_sd_configs"]
            job["static_configs"] = [{"targets": targets[job["job_name"]]}]
        (file := folder / "prometheus.yml").write_text(yaml.safe_dump(settings))
        self._address = f"{LOOPBACK}:{free_port()}"
        options = [
            f"--config.file={file}",
            f"--storage.tsdb.path={folder / 'tsdb'}",
            f"--web.listen-address={self._address}",
        ]
        super().__init__("prometheus", [program("prometheus"), *options], folder / "prometheus.log")

    def __enter__(self):
        self.start()
        self.wait_until(lambda: "Server is ready" in self.log.read_text())
        return self

    def __exit__(self, *_):
        self.kill()

    def targets_up(self):
        return sum(each["health"] == "up" for each in self._get("targets")["activeTargets"])

    def alerts(self, *states):
        """The name and the service or part of each alert that is pending or firing."""
        return {
            (labels["alertname"], labels.get("part") or labels.get("service"))
            for alert in self._get("alerts")["alerts"]
            for labels in [alert["labels"]]
            if alert["state"] in (states or ("pending", "firing"))
        }

    def _get(self, path):
        url = f"http://{self._address}/api/v1/{path}"
        return httpx.get(url, timeout=60, trust_env=False).raise_for_status().json()["data"]
