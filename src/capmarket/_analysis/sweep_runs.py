"""Playing a sweep's cases, on as many cores as there are.

Workers are new interpreters that run this module. Those of `multiprocessing` would import the
caller's main module again, which fails in a script that does not guard against it.
"""

import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from fractions import Fraction
from queue import SimpleQueue

from capmarket._analysis.outcome import Outcome, outcome_of
from capmarket._analysis.sweep_sellers import BaselineVenue, FittingVenue, Plans
from capmarket._analysis.sweep_shares import Source
from capmarket._case.model import Case
from capmarket._play.run import run_at
from capmarket._play.sandbox import SandboxError

_WORKER = f"from {__name__} import serve; serve()"


@dataclass(frozen=True)
class Job:
    case: Case
    plans: Plans
    ratios: Mapping[Source, Fraction]

    def play(self) -> Outcome:
        with closing(FittingVenue(self.plans, self.ratios)) as sandbox:
            return outcome_of(run_at(sandbox, self.case))


def play_baseline(case: Case) -> tuple[Outcome, Plans]:
    with closing(BaselineVenue()) as sandbox:
        return outcome_of(run_at(sandbox, case)), sandbox.plans


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def play_all(jobs: Sequence[Job], workers: int, on_done: Callable[[], None]) -> list[Outcome]:
    """The outcomes, in the jobs' order. One worker means this process."""
    if (workers := min(workers, len(jobs))) <= 1:
        outcomes = []
        for job in jobs:
            outcomes.append(job.play())
            on_done()
        return outcomes
    idle: SimpleQueue[subprocess.Popen[bytes]] = SimpleQueue()

    def play(job: Job) -> Outcome:
        worker = idle.get()
        try:
            return _ask(worker, job)
        finally:
            idle.put(worker)

    with ExitStack() as stack:
        processes = [stack.enter_context(_start_worker()) for _ in range(workers)]
        threads = ThreadPoolExecutor(workers)
        stack.callback(threads.shutdown, cancel_futures=True)
        for process in processes:
            stack.callback(process.kill)  # First of all on the way out, so no thread stays waiting.
            idle.put(process)
        futures = [threads.submit(play, job) for job in jobs]
        for future in as_completed(futures):
            future.result()
            on_done()
        return [future.result() for future in futures]


def serve() -> None:
    """Play each job that arrives on standard input."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # On Ctrl-C, the parent ends its workers.
    while True:
        try:
            job: Job = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        answer: Outcome | SandboxError
        try:
            answer = job.play()
        except SandboxError as error:
            answer = error
        pickle.dump(answer, sys.stdout.buffer)
        sys.stdout.buffer.flush()


def _start_worker() -> "subprocess.Popen[bytes]":
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    command = [sys.executable, "-P", "-c", _WORKER]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment)


def _ask(worker: "subprocess.Popen[bytes]", job: Job) -> Outcome:
    assert worker.stdin is not None
    assert worker.stdout is not None
    try:
        pickle.dump(job, worker.stdin)
        worker.stdin.flush()
        answer: Outcome | SandboxError = pickle.load(worker.stdout)
    except (EOFError, OSError, ValueError, pickle.UnpicklingError) as error:
        with suppress(OSError):  # Else what is still unsent would fail again, and hide this.
            worker.stdin.close()
        raise SandboxError("a worker stopped, perhaps for lack of memory; try fewer") from error
    if isinstance(answer, SandboxError):
        raise answer
    return answer
