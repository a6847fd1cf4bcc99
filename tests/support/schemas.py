"""The contents of schemas/, made from the message models."""

import json
import re

from pydantic import TypeAdapter

from capmarket_core.messages.base import SERVICE_NAMES
from capmarket_core.messages.catalog import COMMANDS, MESSAGES
from capmarket_core.messages.wire import Envelope, Record

DIALECT = "https://json-schema.org/draft/2020-12/schema"


def definitions():
    """The schema of every message and of every type in one, by its class's name."""
    roots = [(root, "validation", TypeAdapter(root)) for root in (Envelope, Record)]
    return TypeAdapter.json_schemas(roots)[1]["$defs"]


def schema_files():
    """Text by path. Messages have a file each, and the values that they share are in one."""
    paths = {"Envelope": "envelope.json", "Record": "record.json"}
    for name, kind in MESSAGES.items():
        paths[kind.__name__] = f"{'commands' if name in COMMANDS else 'events'}/{name}.json"
    types = definitions()
    documents = {path: types.pop(title) for title, path in paths.items()}
    documents["types.json"] = {"$defs": types}

    files = {}
    for path, document in documents.items():
        up = "../" * path.count("/")
        files[path] = re.sub(
            r"#/\$defs/(\w+)",
            lambda ref, up=up: up + paths.get(ref[1], f"types.json{ref[0]}"),
            _json({"$schema": DIALECT, **document}),
        )
    return files | {"asyncapi.json": _json(_asyncapi()), "README.md": _index(paths)}


def _asyncapi():
    channels, operations = {}, {}
    for service in SERVICE_NAMES:
        for topic, message, action in (
            ("inbox", "envelope", "receive"),
            ("journal", "record", "send"),
        ):
            channels[f"{service}-{topic}"] = {
                "address": f"{{prefix}}.{topic}.{service}",
                "parameters": {"prefix": {"default": "capmarket"}},
                "messages": {message: {"$ref": f"#/components/messages/{message}"}},
            }
            channel = {"$ref": f"#/channels/{service}-{topic}"}
            operations[f"{service}-{action}"] = {"action": action, "channel": channel}
    return {
        "asyncapi": "3.0.0",
        "info": {"title": "capmarket", "version": "1", "license": {"name": "Apache-2.0"}},
        "defaultContentType": "application/json",
        "channels": channels,
        "operations": operations,
        "components": {
            "messages": {
                name: {"summary": _summary(model), "payload": {"$ref": f"{name}.json"}}
                for name, model in (("envelope", Envelope), ("record", Record))
            }
        },
    }


def _index(paths):
    def link(name):
        return f"[{name}]({paths[MESSAGES[name].__name__]})"

    lines = [
        "# Message schemas",
        "",
        "`make generated` writes this folder from the message models. An inbox holds",
        "[envelopes](envelope.json) and a journal holds [records](record.json) of events;",
        "[asyncapi.json](asyncapi.json) maps them to Kafka topics. Quantities are whole kW, and",
        "prices and amounts whole cents.",
        "",
        "| Command | Starts at | Sent by | Meaning |",
        "|---|---|---|---|",
    ]
    for name, kind in COMMANDS.items():
        sender = "operator" if kind.operator_only else "participant"
        lines.append(f"| {link(name)} | {kind.service} | {sender} | {_summary(kind)} |")
    lines += ["", "| Event or other message | Meaning |", "|---|---|"]
    lines += [f"| {link(n)} | {_summary(k)} |" for n, k in MESSAGES.items() if n not in COMMANDS]
    return "\n".join(lines) + "\n"


def _summary(model):
    return " ".join((model.__doc__ or "").split("\n\n")[0].split())


def _json(document):
    return json.dumps(document, indent=2, ensure_ascii=False) + "\n"
