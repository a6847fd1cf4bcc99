"""Audit exports of simulated live markets, for the events that a sandbox's script cannot reach.

Some need a race, such as a deferred command, and others need months more than the script plays.
"""

from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.audit import exports
from tests.promises import stored
from tests.simulator.simulation import Simulation

PATTERN = "simulated-*.jsonl.xz"

_MARKET = "simulated"
_SEEDS_TO_CHOOSE_FROM, _MOST_SEEDS = 30, 200


def record(folder, wanted):
    """Store a few markets that have these types of event between them."""
    journals = {}
    for seed in count():
        journals[seed] = _play(seed)
        if seed >= _SEEDS_TO_CHOOSE_FROM and not (missing := wanted - _all_types(journals)):
            break
        assert seed < _MOST_SEEDS, f"no script or seed leads to {', '.join(sorted(missing))}"
    while wanted:
        seed = max(journals, key=lambda each: len(wanted & journals[each][1]))
        records, types = journals[seed]
        with TemporaryDirectory() as draft:
            export = exports.write(Path(draft, "export"), records, market=_MARKET)
            stored.write(folder, f"simulated-{seed}.jsonl", export.read_bytes())
        wanted = wanted - types


def _play(seed):
    simulation = Simulation(seed)
    simulation.play()
    records = [data for _, data in simulation.store.read_journal(market=_MARKET)]
    simulation.store.close()
    return records, stored.event_types(records)


def _all_types(journals):
    return {name for _, types in journals.values() for name in types}
