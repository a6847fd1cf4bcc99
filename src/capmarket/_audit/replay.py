"""Playing a whole market again from its commands.

Of the journals, the replay trusts only the commands, the times, and the order in which each stream
met its messages. It makes every event and every message between services afresh. So an event with
no cause is disputed, and so is a command or a message that lacks its effect.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise

from capmarket._audit.inbox import Inbox
from capmarket._audit.journal import Streams, partitions_of
from capmarket._audit.stream_replay import Findings, StreamReplay
from capmarket._audit.verdict import AuditError, Dispute
from capmarket._system import services
from capmarket_core.runtime.service import RULES_VERSION


def replay(streams: Streams) -> Findings:
    findings, inboxes = Findings(), defaultdict[str, Inbox](Inbox)
    findings.disputes += _wrong_rules_versions(streams)
    by_name, partitions = {each.name: each for each in services()}, partitions_of(streams)
    replays = {
        name: StreamReplay(
            by_name[records[0].record.service], records, partitions, inboxes.__getitem__, findings
        )
        for name, records in streams.items()
    }
    while unfinished := [each for each in replays.values() if each.batches]:
        # In honest journals one is always ready, since each batch came after its causes.
        ready = (each for each in unfinished if _has_its_messages(each, replays))
        stream = next(ready, None) or min(unfinished, key=lambda each: each.batches[0].end.now)
        try:
            stream.play_batch()
        except Exception as error:
            # Forged inputs can break the rules' invariants in any way. That is the finding.
            cause = f"{type(error).__name__}: {error}"[:300]
            expected = f"the service cannot decide it ({cause}), so the replay ends here"
            findings.disputes.append(Dispute("result", stream.place, "it has an entry", expected))
            return findings
    findings.disputes += _wrong_counts(replays, inboxes)
    return findings


def _has_its_messages(stream: StreamReplay, replays: Mapping[str, StreamReplay]) -> bool:
    """Whether each sender has been played as far as the next batch needs, or to its end."""
    return all(
        (sender := replays.get(source)) is None
        or not sender.batches
        or sender.sent.get(stream.name, 0) >= count
        for source, count in stream.batches[0].end.received.items()
    )


def _wrong_counts(
    replays: Mapping[str, StreamReplay], inboxes: Mapping[str, Inbox]
) -> Iterator[Dispute]:
    for name, stream in replays.items():
        for to in sorted({*stream.sent, *inboxes}):
            claimed = stream.sent.get(to, 0)
            if claimed != (right := inboxes[to].sent_by[name]):
                found, expected = f"it counts {claimed:,}", f"the replay gives {right:,}"
                yield Dispute("flow", f"messages from {name} to {to}", found, expected)


def _wrong_rules_versions(streams: Streams) -> Iterator[Dispute]:
    """No release reads a later one's records, so a stream never goes back to older rules."""
    for name, records in streams.items():
        if (latest := max(each.record.rules_version for each in records)) > RULES_VERSION:
            raise AuditError(
                f"{name} was decided under version {latest} of the rules, and this release has "
                f"version {RULES_VERSION}: upgrade capmarket"
            )
        for before, after in pairwise(each.record for each in records):
            if after.rules_version < before.rules_version:
                found = f"it names version {after.rules_version} of the rules"
                expected = f"the record before it has version {before.rules_version}"
                yield Dispute("record", f"{name} record {after.sequence}", found, expected)
