"""A stored market's files. Every later release must read them as they are.

released/VERSION/stored/
    journal.sqlite.xz, keys.jsonl.xz   the data folder of `capmarket serve`
    kafka.jsonl.xz                     every record of every topic
    script.json.xz                     the keys, the commands still to come, and the statements
    lists.json.xz, export.jsonl.xz     what its own server showed, and its audit export
    simulated-SEED.jsonl.xz            from 0.2.0: exports with the events that this market lacks
"""

import json
import lzma
import sqlite3
from contextlib import closing
from pathlib import Path

RELEASED = Path(__file__).parent / "released"
DATA_FILES = ("journal.sqlite", "keys.jsonl")
STATEMENTS = ("statements", "forward_statements")


def write(folder, name, data):
    (folder / f"{name}.xz").write_bytes(lzma.compress(data, preset=9 | lzma.PRESET_EXTREME))


def read(folder, name):
    return lzma.decompress((folder / f"{name}.xz").read_bytes())


def read_script(folder):
    return json.loads(read(folder, "script.json"))


def event_types(records):
    """The types of the events in these records, read as plain JSON."""
    entries = (entry for record in records for entry in json.loads(record)["entries"])
    return {event["type"] for entry in entries for event in entry["events"]}


def restore_data_folder(folder, data, *, snapshots=True):
    data.mkdir(parents=True)
    for name in DATA_FILES:
        (data / name).write_bytes(read(folder, name))
    if not snapshots:
        with closing(sqlite3.connect(data / "journal.sqlite")) as db, db:
            assert db.execute("DELETE FROM snapshot").rowcount


def statements_in(results, like=None):
    """Each table's rows, as text. With `like`, without the columns that were added since."""
    return {
        name: [
            {column: str(row[column]) for column in (like[name][0] if like else row)}
            for row in results[name]
        ]
        for name in STATEMENTS
    }
