"""What counts as breaking a program written against an earlier surface. Additions do not."""

import json
import re

_LOWER_BOUNDS = {"minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties"}
_UPPER_BOUNDS = {"maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties"}
_CONSTRAINTS = _LOWER_BOUNDS | _UPPER_BOUNDS | {"pattern", "enum", "const"}
_ALTERNATIVES = {"anyOf", "oneOf", "enum", "security"}


def signature_breaks(old, new):
    """Both map a name to its parameters, as `surface` writes them, or to None."""
    for name, before in old.items():
        if name not in new:
            yield f"{name} is gone"
        elif before is not None:
            yield from (f"{name}: {fault}" for fault in _parameter_breaks(before, new[name] or []))


def value_breaks(old, new, path=""):
    """For plain data: a mapping may gain keys, and nothing else may change."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, before in old.items():
            if key in new:
                yield from value_breaks(before, new[key], f"{path}/{key}")
            else:
                yield f"{path}/{key} is gone"
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for number, pair in enumerate(zip(old, new, strict=True)):
            yield from value_breaks(*pair, f"{path}/{number}")
    elif old != new:
        yield f"{path} was {old!r} and is {new!r}"[:500]


def api_breaks(old, new):
    """For OpenAPI. Also, no field of an answer may gain a value that an old client refuses."""
    operations = [operation for path in old["paths"].values() for operation in path.values()]
    schemas, now = old["components"]["schemas"], new["components"]["schemas"]
    answers, requests = (
        _referred_to([operation.get(part) for operation in operations], schemas)
        for part in ("responses", "requestBody")
    )
    only_answers = {f"/components/schemas/{name}" for name in answers - requests}
    yield from schema_breaks(old | {"info": {}}, new, answers=only_answers)
    for name in sorted(answers & now.keys()):
        yield from _new_values(schemas[name], now[name], name)


def _referred_to(node, schemas):
    found, waiting = set(), [node]
    while waiting:
        names = set(re.findall(r'"#/components/schemas/([^"]+)"', json.dumps(waiting.pop())))
        waiting += (schemas[name] for name in names - found)
        found |= names
    return found


def _new_values(old, new, path):
    if isinstance(old, list) and isinstance(new, list):
        for pair in zip(old, new, strict=False):
            yield from _new_values(*pair, path)
    elif isinstance(old, dict) and isinstance(new, dict):
        if _values(old) and (added := [v for v in _values(new) if v not in _values(old)]):
            yield f"{path} may now be {added}"
        for key in old.keys() & new.keys():
            yield from _new_values(old[key], new[key], f"{path}/{key}")


def _values(schema):
    return [schema["const"]] if "const" in schema else schema.get("enum", [])


def column_breaks(old, new):
    for table, columns in old.items():
        if new.get(table, [])[: len(columns)] != columns:
            yield f"{table} no longer starts with the columns {columns}"


def schema_breaks(old, new, path="", answers=()):
    """For JSON Schema and OpenAPI. Most shapes are both read and written, so both must hold.

    `answers` are the paths of those that a user only ever reads.
    """
    if not (isinstance(old, dict) and isinstance(new, dict)):
        if old != new:
            yield f"{path} was {old!r} and is {new!r}"
        return
    if not path.endswith("/properties"):
        if "const" in old and "enum" in new:
            old = {key: each for key, each in old.items() if key != "const"} | {
                "enum": _values(old)
            }
        # An answer may gain a field that it always carries. A request may not.
        added = {name for name in _required(new) if name not in old.get("properties", ())}
        if set(_required(old)) != set(_required(new)) - (added if path in answers else set()):
            yield f"{path} required {_required(old)} and requires {_required(new)}"
        yield from (f"{path} has a new {key}" for key in _CONSTRAINTS & new.keys() - old.keys())
        if "parameters" in old.keys() | new.keys():
            old, new = _parameters_by_name(old), _parameters_by_name(new)
            added = (name for name in new["parameters"] if name not in old["parameters"])
            yield from (
                f"{path} requires {n}" for n in added if new["parameters"][n].get("required")
            )
    for key, before in old.items():
        here, keyword = f"{path}/{key}", None if path.endswith("/properties") else key
        if key not in new:
            if keyword not in _LOWER_BOUNDS | _UPPER_BOUNDS:
                yield f"{here} is gone"
        elif keyword in _LOWER_BOUNDS | _UPPER_BOUNDS:
            if new[key] > before if key in _LOWER_BOUNDS else new[key] < before:
                yield f"{here} is tighter"
        elif keyword in _ALTERNATIVES:
            for each in before:
                if all(any(schema_breaks(each, other)) for other in new[key]):
                    yield f"{here} no longer allows {each!r}"
        elif not (keyword == "required" and isinstance(before, list)):
            yield from schema_breaks(before, new[key], here, answers)


def _required(schema):
    required = schema.get("required", [])
    return required if isinstance(required, list) else []


def _parameters_by_name(operation):
    parameters = operation.get("parameters", [])
    return operation | {"parameters": {f"{each['in']} {each['name']}": each for each in parameters}}


def _parameter_breaks(old, new):
    def optional(parameters):
        return {each.strip("*?"): each.endswith("?") for each in parameters}

    def positional(parameters):
        return [each.strip("*?") for each in parameters if each.startswith("*")]

    before, after = optional(old), optional(new)
    yield from (f"{name} is gone" for name in before if name not in after)
    yield from (f"{n} is now required" for n in after if not after[n] and before.get(n, True))
    if positional(new)[: len(positional(old))] != positional(old):
        yield "the order of its arguments changed"
