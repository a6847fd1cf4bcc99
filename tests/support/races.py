"""Delivering a session's messages by hand, so that a test can choose the order of a race."""

from uuid import uuid4

from capmarket_core.messages.processing import CommandAccepted, CommandRefused
from capmarket_core.runtime.routing import address_of, route_command


class Race:
    """Commands that are sent without waiting, to services that work only when they are told to."""

    def __init__(self, session):
        self._sandbox, self._runtime = session.sandbox, session.sandbox.runtime

    def address(self, service, participant=None):
        partitions = self._runtime.store.partitions
        return address_of(service, self._sandbox.market, participant, partitions)

    def send(self, command):
        """Put a command in its inbox, and return the key to ask for its `outcome` by."""
        key, partitions = uuid4().hex, self._runtime.store.partitions
        market = self._sandbox.market
        self._runtime.submit(
            [route_command(market, command, actor="race", key=key, partitions=partitions)]
        )
        return key

    def run(self, *, but=()):
        """Let every partition work until it is idle, except those of `but`."""
        while waiting := [each for each in self._runtime.waiting() if each not in but]:
            self._runtime.step(waiting[0])

    def step(self, random):
        """Let one partition, chosen at random, handle one message. False if all are idle."""
        waiting = list(self._runtime.waiting())
        if waiting:
            self._runtime.step(random.choice(waiting), 1)
        return bool(waiting)

    def outcome(self, key):
        """A refusal's reason, `accepted`, or None while the command has no outcome."""
        for record in self._sandbox.records():
            for entry in record.entries:
                if entry.origin is not None and entry.origin.key == key:
                    if isinstance(entry.events[-1], CommandRefused):
                        return entry.events[-1].reason
                    if isinstance(entry.events[-1], CommandAccepted):
                        return "accepted"
        return None

    def state(self, service, participant=None):
        partition = self._runtime.partitions[self.address(service, participant)]
        return partition.streams[self._sandbox.market].state
