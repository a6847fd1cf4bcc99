"""The bytes that a New York year leaves in the journals and in Redis, beside release 0.1.0.

Each release serves on an empty folder, and plays the year through its own `run --url`.
"""

import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import redis

from benchmarks import release
from benchmarks.measure import NEW_YORK
from capmarket._live.embedded_backend import JOURNAL_FILE
from capmarket._live.valkey import Valkey
from tests.support.cases import mismatches
from tests.support.serve import Server


@dataclass(frozen=True)
class Stored:
    journal_bytes: int
    redis_bytes: int

    @property
    def total_bytes(self):
        return self.journal_bytes + self.redis_bytes

    def __str__(self):
        return (
            f"journals {self.journal_bytes / 1e6:5.1f} MB   Redis {self.redis_bytes / 1e6:5.1f} MB"
        )


def stored_by(python, case):
    """The size of the SQLite file, snapshots included, and the growth of Redis's memory."""
    with (
        tempfile.TemporaryDirectory() as scratch,
        Valkey() as valkey,
        redis.Redis.from_url(valkey.url) as views,
    ):
        folder, environment = Path(scratch), {"CAPMARKET_REDIS_URL": valkey.url}
        empty = views.info("memory")["used_memory"]
        with Server(folder, environment=environment, python=python) as server:
            run = ["run", case, "--url", server.url, "--out", folder / "out", "--no-report"]
            subprocess.run(
                [python, "-m", "capmarket", *run],
                env=os.environ | {"CAPMARKET_KEY": server.operator_key},
                stdout=subprocess.DEVNULL,
                check=True,
            )
        assert mismatches(NEW_YORK, folder / "out") == []
        journal = sum(each.stat().st_size for each in server.data.glob(f"{JOURNAL_FILE}*"))
        return Stored(journal, views.info("memory")["used_memory"] - empty)


def main():
    old = release.installed()
    case = old.source / "examples" / NEW_YORK.name
    theirs, ours = stored_by(old.python, case), stored_by(sys.executable, case)
    print(f"release {release.VERSION}  {theirs}\ncapmarket      {ours}")
    print(
        f"capmarket ÷ release, in bytes: journals {ours.journal_bytes / theirs.journal_bytes:.2f}, "
        f"Redis {ours.redis_bytes / theirs.redis_bytes:.2f}, "
        f"both {ours.total_bytes / theirs.total_bytes:.2f}"
    )


if __name__ == "__main__":
    main()
