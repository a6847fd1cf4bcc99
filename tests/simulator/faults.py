"""The machine under the services: a clock to set, and a disk and code that fail on request."""

from contextlib import contextmanager
from dataclasses import replace

from capmarket_core.runtime.store import Store


class Clock:
    def __init__(self, now):
        self.now = self._latest = now

    def __call__(self):
        self._latest = max(self._latest, self.now)
        return self.now

    @property
    def is_at_its_latest(self):
        """False after it was set back, until it has caught up."""
        return self.now >= self._latest


class Bug:
    """A fault in one service's code, which fails part-way through each decision in one market.

    `markets` are all that it has ever been planted in.
    """

    MESSAGE = "a planted bug"

    def __init__(self):
        self.markets, self._place, self._after_outputs = set(), None, 0

    @property
    def is_present(self):
        return self._place is not None

    def plant(self, service, market, after_outputs):
        self._place, self._after_outputs = (service, market), after_outputs
        self.markets.add(market)

    def remove(self):
        self._place = None

    def within(self, service):
        def decide(state, message, context):
            for count, output in enumerate(service.decide(state, message, context)):
                if (
                    self._place == (service.name, context.market_id)
                    and count >= self._after_outputs
                ):
                    raise RuntimeError(self.MESSAGE)
                yield output

        return replace(service, decide=decide)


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
