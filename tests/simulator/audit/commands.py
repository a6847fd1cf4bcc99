"""Each acknowledged command is taken once and answered once, and no market halts unless made to."""

from collections import Counter

from tests.simulator.audit.base import Auditor, Violation, on
from tests.simulator.faults import Bug


class Commands(Auditor):
    """Commands are known by their keys, which the simulation never reuses for another."""

    def __init__(self, counts):
        self._counts = counts
        self._unread = Counter()
        self._received = set()
        self._unanswered = set()
        self.outcomes = {}
        self.may_fail = False

    def acknowledge(self, key):
        self._unread[key] += 1
        if key not in self.outcomes:
            self._unanswered.add(key)

    def require_in_flight(self, store, shadow):
        """A command with no outcome yet must lie, durably, in an inbox or a journal."""
        if not self._unanswered:
            return
        inboxes = (delivery.data for _, _, delivery in store.read_inboxes())
        owed = b"".join(
            data for data in (*inboxes, *shadow.waiting_messages()) if b'"answer":true' in data
        )
        if lost := [key for key in self._unanswered if f'"key":"{key}"'.encode() not in owed]:
            raise Violation("no-command-lost", f"{sorted(lost)} are in no inbox, and unanswered")

    @on("*", "command-received", "command-repeated")
    def _read(self, event, seen):
        key, repeated = seen.origin.key, event.type == "command-repeated"
        if repeated != (key in self._received):
            raise Violation("one-outcome", f"{key} was taken twice, or never")
        self._received.add(key)
        self._unread[key] -= 1
        self._counts["commands repeated" if repeated else "commands"] += 1

    @on("*", "command-accepted", "command-refused")
    def _answered(self, event, seen):
        key, reason = seen.origin.key, getattr(event, "reason", None)
        if key not in self._unanswered:
            raise Violation("one-outcome", f"{key} got an outcome that it was not owed")
        if reason == "internal-error" and not self.may_fail:
            raise Violation("no-fault", f"{seen.origin.command} {key} met an internal error")
        self._unanswered.remove(key)
        self.outcomes[key] = reason
        self._counts[f"refused: {reason}" if reason else "commands accepted"] += 1

    @on("*", "market-halted", "command-set-aside")
    def _failed(self, event, seen):
        if not (self.may_fail and event.error.endswith(Bug.MESSAGE)):
            raise Violation("no-fault", f"{event.type}: {event.error}")
        self._counts["halts"] += 1

    @on("*", "market-resumed")
    def _resumed(self, event, seen):
        self._counts["halts repaired"] += 1

    def finish(self):
        if lost := sorted(self._unanswered | {key for key, n in self._unread.items() if n}):
            raise Violation("no-command-lost", f"{lost} were not all read and answered")
