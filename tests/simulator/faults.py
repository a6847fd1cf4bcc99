"""The machine that the services run on: a clock to set, and a disk that fails on request."""

from contextlib import contextmanager

from capmarket_core.runtime.store import Store


class Clock:
    def __init__(self, now):
        self.now = now

    def __call__(self):
        return self.now


class CommitFailed(Exception):
    """The transaction was rolled back, and the process lives on."""


class PowerCut(BaseException):
    """The process died, so none of its handlers run."""


class FaultyStore(Store):
    """Each fault strikes once: `before_commit` with all written, `after_commit` with all kept."""

    before_commit = after_commit = None

    @contextmanager
    def transaction(self):
        before, after = self.before_commit, self.after_commit
        self.before_commit = self.after_commit = None
        with super().transaction():
            yield
            if before:
                raise before
        if after:
            raise after
