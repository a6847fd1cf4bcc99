"""Time and peak memory of a fresh process."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

NEW_YORK = Path(__file__).parents[1] / "examples" / "new-york-2025"

_RSS_BYTES = 1 if sys.platform == "darwin" else 1024


@dataclass(frozen=True, order=True)
class Cost:
    seconds: float
    megabytes: float

    def __str__(self):
        return f"{self.seconds:6.2f} s {self.megabytes:6.0f} MB"


def cost_of(*arguments, repeats=3):
    """The quickest of a few runs of Python with these arguments, start-up included."""
    costs = []
    for _ in range(repeats):
        start = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        assert process.returncode == 0, f"{arguments} failed"
        costs.append(Cost(time.perf_counter() - start, usage.ru_maxrss * _RSS_BYTES / 1e6))
    return min(costs)
