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

    def over(self, baseline):
        time, memory = self.seconds / baseline.seconds, self.megabytes / baseline.megabytes
        return f"time {time:.2f}, memory {memory:.2f}"


def costs_of(*commands, repeats):
    """The quickest run of each command, start-up included. They take turns, to share any noise."""
    rounds = [[_cost_of(command) for command in commands] for _ in range(repeats)]
    return [min(costs) for costs in zip(*rounds, strict=True)]


def _cost_of(command):
    start = time.perf_counter()
    process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    assert process.returncode == 0, f"{command} failed"
    return Cost(time.perf_counter() - start, usage.ru_maxrss * _RSS_BYTES / 1e6)
