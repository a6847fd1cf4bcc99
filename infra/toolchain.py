"""Java, and the jars of a Kafka broker, which Maven fetches once into .cache/."""

import fcntl
import os
import re
import shutil
import subprocess
import sys
from hashlib import sha256
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
KAFKA_FILES = ROOT / "infra" / "kafka"

_JAVA_NEEDED = 17
_HOW = f"""Kafka needs Java {_JAVA_NEEDED} or later, and Maven to fetch it. To install them:
  Debian, Ubuntu:  sudo apt-get update && sudo apt-get install default-jre-headless maven
  Fedora:          sudo dnf install java-latest-openjdk-headless maven
  macOS:           brew install openjdk maven, then put $(brew --prefix openjdk)/bin on PATH"""


class SetupError(Exception):
    """A part cannot be fetched or started. The message says what to do."""


def ensure_kafka() -> Path:
    """The folder of Kafka's jars. Installs Java and Maven if they are missing and it may."""
    pom = KAFKA_FILES / "pom.xml"
    jars = ROOT / ".cache" / f"kafka-{sha256(pom.read_bytes()).hexdigest()[:12]}"
    jars.parent.mkdir(exist_ok=True)
    with (jars.parent / "kafka.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not _has_tools(maven=not jars.is_dir()):
            _install_tools()
        if not jars.is_dir():
            _fetch(pom, jars)
    return jars


def _has_tools(*, maven: bool) -> bool:
    if not shutil.which("java") or (maven and not shutil.which("mvn")):
        return False
    said = subprocess.run(["java", "-version"], capture_output=True, text=True).stderr
    version = re.search(r'version "(\d+)', said)
    return version is not None and int(version[1]) >= _JAVA_NEEDED


def _install_tools() -> None:
    if os.geteuid() == 0 and shutil.which("apt-get"):
        print("Installing Java and Maven with apt-get", file=sys.stderr)
        env = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
        for step in (["update"], ["install", "--yes", "default-jre-headless", "maven"]):
            subprocess.run(["apt-get", "--quiet", *step], env=env, stdout=sys.stderr)
    if not _has_tools(maven=True):
        raise SetupError(_HOW)


def _fetch(pom: Path, jars: Path) -> None:
    print(f"Fetching Apache Kafka with Maven into {jars}", file=sys.stderr)
    partial = jars.with_suffix(".partial")
    shutil.rmtree(partial, ignore_errors=True)
    command = ["mvn", "--batch-mode", "--quiet", "--file", str(pom), "dependency:copy-dependencies"]
    options = [f"-DoutputDirectory={partial}", f"-DmarkersDirectory={partial}"]
    done = subprocess.run([*command, *options], capture_output=True, text=True)
    if done.returncode:
        raise SetupError(f"Maven could not fetch Kafka:\n{done.stdout}{done.stderr}")
    partial.rename(jars)
