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
from time import process_time

from capmarket._analysis.outcome import Outcome, outcome_of
from capmarket._analysis.sweep_sellers import BaselineSandbox, FittingSandbox, Plans
from capmarket._analysis.sweep_shares import Source, resized_sources
from capmarket._analysis.sweep_steps import Step
from capmarket._case.model import Case
from capmarket._play.player import Progress
from capmarket._play.sandbox import SandboxError
from capmarket._run import run_at
from capmarket_read.reader import MarketReader

_WORKER = f"from {__name__} import serve; serve()"
_SECONDS_WORTH_SHARING = 3  # A worker takes about a second to start.


@dataclass(frozen=True)
class Job:
    """One step to play, with all that a worker needs for it."""

    case: Case
    plans: Plans
    ratios: Mapping[Source, Fraction]

    def play(self) -> Outcome:
        with closing(FittingSandbox(self.plans, self.ratios)) as sandbox:
            return outcome_of(run_at(sandbox, self.case))


class Runs:
    """Plays a sweep's baseline and then its steps, whose sellers follow the baseline's plans."""

    def __init__(self, case: Case, workers: int | None, progress: Progress | None) -> None:
        self._case, self._workers, self._progress = case, workers, progress
        self._done = self._total = 0

    def baseline(self, steps_to_come: int) -> MarketReader:
        """Play the case as it stands, and give its rows."""
        self._total = 1 + steps_to_come
        self._tell(0)
        started = process_time()
        with closing(BaselineSandbox()) as sandbox:
            results = run_at(sandbox, self._case)
        self._outcome, self._plans = outcome_of(results), sandbox.plans
        self._seconds = process_time() - started
        return results._market

    def play(self, steps: Sequence[Step]) -> tuple[list[Step], list[Outcome]]:
        """Every step and its outcome, the baseline first. One that changes nothing is not run."""
        jobs = {
            at: Job(step.case, self._plans, resized_sources(self._case, step.case))
            for at, step in enumerate(steps)
            if step.case != self._case
        }
        self._total = 1 + len(jobs)
        self._tell(1)
        is_worth_sharing = self._seconds * len(jobs) > _SECONDS_WORTH_SHARING
        workers = self._workers or (_cores() if is_worth_sharing else 1)
        done = _play_all(list(jobs.values()), workers, lambda: self._tell(1))
        played = dict(zip(jobs, done, strict=True))
        outcomes = (played.get(at, self._outcome) for at in range(len(steps)))
        return [Step("Baseline", self._case), *steps], [self._outcome, *outcomes]

    def _tell(self, newly_done: int) -> None:
        self._done += newly_done
        if self._progress is not None:
            self._progress(self._done, self._total)


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _play_all(jobs: Sequence[Job], workers: int, on_done: Callable[[], None]) -> list[Outcome]:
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
            stack.callback(process.kill)  # It runs before the shutdown, so no thread stays waiting.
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
