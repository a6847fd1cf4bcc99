"""Exports of markets played in this process, and the edits that an audit must notice."""

import json
from contextlib import closing
from functools import cache
from hashlib import sha256
from unittest.mock import patch

from capmarket import load_case
from capmarket._audit.export_file import Export, Published
from capmarket._audit.journal import by_stream
from capmarket._audit.published import published
from capmarket._run import run_at
from capmarket_core.messages.processing import CommandAccepted
from capmarket_core.messages.trading import PlaceOrder
from capmarket_core.runtime.decision import decision
from capmarket_core.runtime.stream import EncodedRecord
from capmarket_read.memory import MemorySource
from tests.support.cases import CASES
from tests.support.sandbox import StoredSandbox


def stored(sandbox):
    return [data for _, data in sandbox.runtime.store.read_journal()]


def played(case, **options):
    with closing(StoredSandbox(**options)) as sandbox:
        run_at(sandbox, case)
        return stored(sandbox)


@cache
def journal_of(name):
    return played(load_case(CASES[name]), partitions=2)


def losing_offers_of(seller):
    """While this lasts, intake accepts a seller's offers and does nothing with them."""

    def faulty(service, state, message, owes_outcome, context):
        if isinstance(message, PlaceOrder) and message.participant == seller:
            return iter([CommandAccepted()])
        return decision(service, state, message, owes_outcome, context)

    return patch("capmarket_core.runtime.batch.decision", faulty)


def streams_of(records):
    return by_stream(map(EncodedRecord.decode, records))


def shown(records):
    """The figures that the API's projections make of these records."""
    source = MemorySource([EncodedRecord.decode(data).record for data in records])
    return list(published(source.reader().rows))


def write(path, records, views_of=None, market=StoredSandbox.market):
    """An export whose manifest fits the records, with the views of these or of other records."""
    streams = streams_of(records)
    through = {name: len(own) for name, own in streams.items()}
    figures = Published(through=through, figures=shown(views_of or records))
    Export.of(market, streams, figures).write(path)
    return path


def forged(records, edit, *services):
    """Pass these services' events through `edit`, dropping those for which it returns False.

    Every digest is then made good again.
    """
    result, previous = [], {}
    for data in records:
        record = json.loads(data)
        if record["service"] in services:
            for entry in record["entries"]:
                entry["events"] = [event for event in entry["events"] if edit(event) is not False]
        stream = record["service"], record["partition"]
        record["previous"] = previous.get(stream, "")
        result.append(json.dumps(record).encode())
        previous[stream] = sha256(result[-1]).hexdigest()
    return result
