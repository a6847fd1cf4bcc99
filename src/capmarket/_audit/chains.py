"""Whether the records are all there and unaltered, whatever they say."""

from collections.abc import Iterator

from pydantic import ValidationError

from capmarket._audit.export_file import FIRST_RECORD_LINE, Export, Manifest, first_fault
from capmarket._audit.journal import Streams, by_stream, heads_of, marks_of
from capmarket._audit.verdict import Dispute
from capmarket_core.messages.wire import digest
from capmarket_core.runtime.stream import EncodedRecord

_DIGITS_SHOWN = 12


def decode(export: Export) -> tuple[Streams, list[Dispute]]:
    records, disputes, market = [], [], export.manifest.market
    for number, data in enumerate(export.records, FIRST_RECORD_LINE):
        try:
            encoded = EncodedRecord.decode(data)
        except ValidationError as error:
            found = f"it cannot be read ({first_fault(error)})"
        else:
            if encoded.record.market == market:
                records.append(encoded)
                continue
            found = f"it belongs to {encoded.record.market!r}"
        expected = f"it should be a record of {market}"
        disputes.append(Dispute("record", f"line {number} of the file", found, expected))
    return by_stream(records), disputes


def broken_links(streams: Streams) -> Iterator[Dispute]:
    """Each break once: after one, the check goes on from the record that it found."""
    for name, records in streams.items():
        sequence, previous = 0, ""
        for encoded in records:
            record = encoded.record
            if record.sequence != sequence:
                found, expected = f"record {record.sequence} comes next", f"{sequence} is due"
                yield Dispute("record", name, found, f"record {expected}")
            elif record.previous != previous:
                found = f"its digest is {_short(previous)}"
                expected = f"record {sequence} follows from {_short(record.previous)}"
                yield Dispute("record", f"{name} record {sequence - 1}", found, expected)
            sequence, previous = record.sequence + 1, digest(encoded.data)


def wrong_heads(streams: Streams, manifest: Manifest) -> Iterator[Dispute]:
    """No chain covers a stream's last record, or shows that it is the last."""
    heads = heads_of(streams)
    for name in sorted({*heads, *manifest.heads}):
        if heads.get(name) != manifest.heads.get(name):
            found, listed = (
                f"{head.records} records ending in {_short(head.digest)}" if head else "no records"
                for head in (heads.get(name), manifest.heads.get(name))
            )
            yield Dispute("record", name, f"the file has {found}", f"the manifest lists {listed}")


def rewritten_since(streams: Streams, earlier: Manifest) -> Iterator[Dispute]:
    """A journal only grows, so each earlier head must still be in its chain."""
    for name, head in earlier.heads.items():
        records = streams.get(name, [])
        now = digest(records[head.records - 1].data) if 0 < head.records <= len(records) else None
        if now != head.digest:
            found = "it is missing" if now is None else f"its digest is {_short(now)}"
            expected = f"the earlier export has {_short(head.digest)}"
            yield Dispute("record", f"{name} record {head.records - 1}", found, expected)


def flows(streams: Streams, quiet: bool) -> tuple[int, list[Dispute]]:
    """How many messages are in flight, and the counts that only lost records can explain."""
    marks = marks_of(streams)
    sent = {(name, to): n for name, mark in marks.items() for to, n in mark.sent.items()}
    received = {(of, name): n for name, mark in marks.items() for of, n in mark.received.items()}
    in_flight = 0
    disputes = [
        Dispute("flow", name, "it ends part-way through a batch", "a batch is stored whole")
        for name, mark in marks.items()
        if not mark.complete
    ]
    for source, to in sorted({*sent, *received}):
        left, arrived = sent.get((source, to), 0), received.get((source, to), 0)
        if arrived > left or (quiet and arrived < left):
            short = source if arrived > left else to
            found, expected = f"{to} received {arrived:,}", f"{source} sent {left:,}"
            disputes.append(Dispute("flow", f"records missing from {short}", found, expected))
        else:
            in_flight += left - arrived
    return in_flight, disputes


def _short(full: str) -> str:
    return full[:_DIGITS_SHOWN] or "nothing"
