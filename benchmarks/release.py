"""Release 0.1.0, installed from this repository's history, and the working tree beside it."""

import fcntl
import io
import shutil
import subprocess
import sys
import tarfile
from dataclasses import dataclass
from pathlib import Path

VERSION = "0.1.0"
COMMIT = "2de0232"

_ROOT = Path(__file__).parents[1]


@dataclass(frozen=True)
class Release:
    """Where an installed release lies."""

    home: Path

    @property
    def source(self) -> Path:
        """The commit's files, with its examples and its own benchmarks."""
        return self.home / "source"

    @property
    def python(self) -> Path:
        return self.home / "venv" / "bin" / "python"

    @property
    def capmarket(self) -> Path:
        return self.python.with_name("capmarket")


def installed() -> Release:
    """The release, which the first call installs under .cache with its server extra."""
    release = Release((_ROOT / ".cache").resolve() / f"release-{VERSION}")
    release.home.parent.mkdir(exist_ok=True)
    finished = release.home / "installed"
    with Path(f"{release.home}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not finished.exists():
            shutil.rmtree(release.home, ignore_errors=True)
            _unpack(release.source)
            _install(release, release.source)
            finished.touch()
    return release


def working_tree() -> Release:
    """The code as it now stands, installed under .cache in the same way as the release."""
    current = Release((_ROOT / ".cache").resolve() / "working-tree")
    _install(current, _ROOT)
    return current


def _unpack(folder: Path) -> None:
    archive = subprocess.run(["git", "archive", COMMIT], cwd=_ROOT, capture_output=True)
    if archive.returncode:
        raise SystemExit(
            f"Release {VERSION} is commit {COMMIT}, which git cannot read here: "
            f"{archive.stderr.decode().strip()}\nIn a shallow clone, run: git fetch --unshallow"
        )
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")


def _install(release: Release, source: Path) -> None:
    print(f"Installing in {release.home}", file=sys.stderr)
    subprocess.run([sys.executable, "-m", "venv", release.python.parents[1]], check=True)
    install = [release.python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    subprocess.run(
        [*install, "--constraint", "constraints.txt", ".[server]"], cwd=source, check=True
    )


if __name__ == "__main__":
    print(installed().capmarket)
