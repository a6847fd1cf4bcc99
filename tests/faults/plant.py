"""What the fault test plants in each process, so that it dies in the middle of its work.

A test arms a fault by writing a file named after a service. The first process of that service
that then has work in hand takes the file and sends itself the signal in it. A file may also name
an event, and then only a batch that has that event sets it off.
"""

import asyncio
import os
import signal
from inspect import iscoroutinefunction
from pathlib import Path

from infra.toolchain import ROOT

SAFEGUARDS = ("idempotency-keys", "read-committed")


def environment(folder, without=None):
    """The variables under which a process plants these faults, and lacks one safeguard."""
    folder.mkdir(parents=True)
    call = f"from tests.faults.plant import plant\nplant({str(folder)!r}, {without!r})\n"
    (folder / "sitecustomize.py").write_text(call)
    return {"PYTHONPATH": f"{folder}{os.pathsep}{ROOT}"}


def arm(folder, service, how=signal.SIGKILL, event=""):
    """Return the file in which the process that is struck will write its id."""
    struck = folder / f"{service}.struck"
    struck.unlink(missing_ok=True)
    (draft := folder / "draft").write_text(f"{int(how)} {event}")
    draft.rename(folder / f"{service}.armed")
    return struck


def plant(folder, without):
    from capmarket._live.embedded_backend import EmbeddedBackend
    from capmarket_core.runtime.kafka.backend import KafkaBackend
    from capmarket_core.runtime.kafka.session import Session
    from capmarket_core.runtime.store import Store
    from capmarket_monitor.kafka_feed import KafkaFeed

    def strike(service, records=None, first=lambda: None):
        armed = Path(folder, f"{service}.armed")
        try:
            number, _, event = armed.read_text().partition(" ")
            entries = (entry for each in records or () for entry in each.record.entries)
            types = {each.type for entry in entries for each in entry.events}
            if records is not None and not (event in types if event else types):
                return
            armed.unlink()
        except FileNotFoundError:
            return
        first()
        armed.with_suffix(".struck").write_text(str(os.getpid()))
        os.kill(os.getpid(), int(number))

    def after(owner, name, action):
        original = getattr(owner, name)

        def planted(*arguments):
            original(*arguments)
            action(*arguments)

        async def planted_coroutine(*arguments):
            await original(*arguments)
            action(*arguments)

        setattr(owner, name, planted_coroutine if iscoroutinefunction(original) else planted)

    def before_kafka_commits(session, number, batch, end):
        service = session.owned[number].partition.service.name
        strike(service, batch.records, first=session._producer.flush)

    def before_sqlite_commits(store, records):
        for service in {each.record.service for each in records}:
            strike(service, records)

    # A service has written its batch and not committed it. A gateway has stored its commands and
    # not answered. The monitor has just applied a record.
    after(Session, "_produce", before_kafka_commits)
    after(Store, "append_journal", before_sqlite_commits)
    after(KafkaBackend, "submit", lambda *_: strike("gateway"))
    after(EmbeddedBackend, "submit", lambda *_: strike("gateway"))
    after(KafkaFeed, "take", lambda *_: strike("monitor"))
    if without is not None:
        _remove(without)


def _remove(safeguard):
    from capmarket_core.runtime.kafka import clients
    from capmarket_core.runtime.stream import Stream
    from capmarket_gateway.dispatch import _Request

    if safeguard == "idempotency-keys":
        Stream._remember = lambda *_: None
        _Request._recall = lambda *_: asyncio.sleep(0)
    else:
        clients._NO_OFFSETS_OF_ITS_OWN["isolation.level"] = "read_uncommitted"
