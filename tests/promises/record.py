"""`python -m tests.promises.record` stores a market as this version writes it. Run it at a release.

Both runtimes play the same commands, and are stopped at the same point.
"""

import asyncio
import json
import logging
import shutil
import sys
from contextlib import ExitStack, closing
from dataclasses import replace
from importlib.metadata import version
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from capmarket._live.embedded_backend import JOURNAL_FILE, EmbeddedBackend
from capmarket._system import services
from capmarket_core.api import KeyRequest
from capmarket_core.messages.catalog import EVENTS
from capmarket_core.messages.trading import OfferAccepted
from capmarket_core.runtime.embedded import EmbeddedRuntime
from capmarket_core.runtime.kafka.backend import KafkaBackend
from capmarket_core.runtime.routing import route_command
from capmarket_core.runtime.store import Store
from capmarket_core.runtime.telemetry import Metrics
from capmarket_gateway.keys import KeyRing
from tests.promises import served, simulated, stored, stored_kafka
from tests.promises.stored_script import FAILS_ONCE, REPEATED, rehearse
from tests.support.hosts import Market, now, replica_thread
from tests.support.kafka import new_deployment, shared_broker

MARKET = "stored"
PARTITIONS = 3
MOST_BYTES = 700_000

_SNAPSHOT_AFTER_BYTES = 25_000
_REPEATED_BY, _REPEATED_KEY = f"participant:{REPEATED.participant}", "sent-before-the-upgrade"


class Messages:
    """The script as it reaches the inboxes."""

    def __init__(self, script):
        self._keys = map(str, count(1))
        self.played = [self._routed(step) for step in script.played]
        (repeated,) = self._routed([REPEATED])
        self.without_effect = [repeated, replace(repeated, encoded=b"\xff is no command")]
        self.past_intake = self._routed(script.past_intake)
        self.unread = [*self._routed(script.unread), repeated]

    def _routed(self, commands):
        def routed(command):
            own = command is REPEATED
            actor, key = (_REPEATED_BY, _REPEATED_KEY) if own else ("operator", next(self._keys))
            return route_command(MARKET, command, actor=actor, key=key, partitions=PARTITIONS)

        return [routed(command) for command in commands]


def services_failing_once():
    failures = [RuntimeError("a passing fault")]

    def failing(sound):
        def decide(state, message, context):
            if failures and type(message) is OfferAccepted and message.offer.id == FAILS_ONCE.order:
                raise failures.pop()
            return sound.decide(state, message, context)

        return replace(sound, decide=decide)

    return [failing(each) if each.name == "settlement" else each for each in services()]


async def issue_keys(backend):
    ring, secrets = KeyRing(backend), {}
    own = KeyRequest(role="participant", market=MARKET, participant=REPEATED.participant)
    grants = {"operator": KeyRequest(role="operator"), "participant": own, "revoked": own}
    for name, grant in grants.items():
        issued = await ring.issue(grant, by="operator")
        secrets[name] = issued.secret
        if name == "revoked":
            await ring.revoke(issued.id, by="operator")
    return secrets


def record_embedded(messages, folder):
    with TemporaryDirectory() as name:
        data = Path(name)
        with closing(Store(data / JOURNAL_FILE, PARTITIONS)) as store:
            runtime = EmbeddedRuntime(
                services_failing_once(), store, snapshot_after_bytes=_SNAPSHOT_AFTER_BYTES
            )
            for step in messages.played:
                runtime.submit(step)
                runtime.drain()
                runtime.tick(retry_halted=True)
                runtime.drain()
        with EmbeddedBackend(services(), data, Metrics()) as backend:
            keys = asyncio.run(issue_keys(backend))
        with closing(Store(data / JOURNAL_FILE)) as store:
            with store.transaction():  # So that they are read from their bytes.
                store.append_inbox(messages.without_effect, now())
            runtime = EmbeddedRuntime(services(), store)
            runtime.submit(messages.past_intake)
            for address in runtime.waiting():
                runtime.step(address)
            runtime.submit(messages.unread)
            types = stored.event_types(record for _, record in store.read_journal())
            simulated.record(folder, EVENTS.keys() - types)
        for file in stored.DATA_FILES:
            stored.write(folder, file, (data / file).read_bytes())
    return keys


def record_kafka(messages, folder):
    settings = new_deployment(shared_broker(), PARTITIONS)
    with closing(KafkaBackend(settings, PARTITIONS, timeout_seconds=60)) as backend:
        market = Market(backend)
        market.id = MARKET

        def replica(service):
            options = {"snapshot_after_bytes": _SNAPSHOT_AFTER_BYTES}
            return replica_thread(service, settings, PARTITIONS, **options)

        def send(step, until):
            asyncio.run(backend.submit(step))
            keys = {message.envelope.origin.key for message in step}
            return market.wait_for(lambda journals: until(journals, keys))

        intake, *others = services_failing_once()
        with replica(intake):
            with ExitStack() as running:
                for service in others:
                    running.enter_context(replica(service))
                for step in messages.played:
                    send(step, until=lambda j, keys: keys <= j.outcomes().keys() and j.quiet)
            send(
                messages.without_effect + messages.past_intake,
                until=lambda j, keys: keys <= {key for key, _ in j.events(object)},
            )
        asyncio.run(backend.submit(messages.unread))
        keys = asyncio.run(issue_keys(backend))
    stored.write(folder, "kafka.jsonl", stored_kafka.dump(settings))
    return keys


def record(folder):
    script = rehearse()
    messages = Messages(script)
    keys = {
        "embedded": record_embedded(messages, folder),
        "kafka": record_kafka(messages, folder),
    }
    contents = {
        "market": MARKET,
        "keys": keys,
        "event_types": sorted(EVENTS),
        "repeated": {"key": _REPEATED_KEY, "command": REPEATED.model_dump(mode="json")},
        "waiting_keys": [
            m.envelope.origin.key for m in messages.past_intake + messages.unread[:-1]
        ],
        "to_play": [[each.model_dump(mode="json") for each in step] for step in script.to_play],
        "statements_so_far": script.statements_so_far,
        "final_statements": script.final_statements,
    }
    stored.write(folder, "script.json", json.dumps(contents, indent=0).encode())
    served.record(folder)
    size = sum(file.stat().st_size for file in folder.iterdir())
    assert size < MOST_BYTES, f"{size:,} bytes is too much to keep for every release"
    return size


def main():
    folder = stored.RELEASED / version("capmarket") / "stored"
    if folder.exists():
        sys.exit(f"{folder} is already recorded, and never changes: raise the version first")
    logging.getLogger("capmarket_core.runtime.batch").disabled = True  # It would report the fault.
    with TemporaryDirectory() as draft:
        size = record(Path(draft))
        folder.mkdir(parents=True)
        for file in Path(draft).iterdir():
            shutil.copy(file, folder)
    print(f"recorded {size:,} bytes in {folder}")


if __name__ == "__main__":
    main()
