"""The promised surface, as plain data that a later release can be compared with."""

import dataclasses
import enum
import inspect
import json
from importlib import import_module
from pathlib import Path

import click
from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from capmarket._case import tables as case_tables
from capmarket._case.settings import SETTINGS
from capmarket._cli import main
from capmarket._results.catalog import TABLES
from capmarket_core.runtime.kafka.settings import KafkaSettings
from capmarket_gateway.app import create_app
from capmarket_gateway.dependencies import Dependencies
from capmarket_gateway.limits import Limits
from tests.support.schemas import definitions

PUBLIC_MODULES = ("capmarket", "capmarket.client", "capmarket.commands", "capmarket.rules")
OPAQUE = {"Case": {"name"}}
"""Classes of which only these members are promised."""
NOT_FOR_USERS_TO_BUILD = {"Case", "Comparison", "Market", "Results", "Sweep", "Verdict"}
_KAFKA_VARIABLES = (
    "BOOTSTRAP", "PREFIX", "SESSION_TIMEOUT_MS", "TRANSACTION_TIMEOUT_MS", "SECURITY_PROTOCOL",
    "SSL_CA_LOCATION", "SASL_USERNAME", "ENABLE_SSL_CERTIFICATE_VERIFICATION",
)  # fmt: skip


def python_names():
    surface = {}
    for module in map(import_module, PUBLIC_MODULES):
        for name in module.__all__:
            surface |= _describe(f"{module.__name__}.{name}", getattr(module, name))
    return surface


def command_line():
    """Each command's arguments in order and its flags, in the shape of a function's parameters."""
    surface, context = {}, click.Context(main)
    for name in main.list_commands(context):
        surface |= _command(name, main.get_command(context, name))
    return surface


def defaults():
    """What each argument and flag is when left out."""
    found, context = {}, click.Context(main)
    for module in map(import_module, PUBLIC_MODULES):
        for name in module.__all__:
            found |= _defaults_of(f"{module.__name__}.{name}", getattr(module, name))
    for name in main.list_commands(context):
        for each in main.get_command(context, name).params:
            if isinstance(each.default, bool | int | str | Path) and not _is_off(each):
                found[f"{name} {each.opts[0]}"] = str(each.default)
    return found


def environment():
    """Each variable that is read, and the flag or setting that it gives."""
    found, context = {}, click.Context(main)
    for name in main.list_commands(context):
        for each in main.get_command(context, name).params:
            if each.envvar:
                found[f"{name} {each.envvar}"] = each.opts[0]
    for each in dataclasses.fields(Limits):
        variable = f"CAPMARKET_MAX_{each.name.upper()}"
        limits = Limits.from_environment({variable: "7"})
        found[variable] = f"{getattr(limits, each.name)} if 7, by default {each.default}"
    given = {f"CAPMARKET_KAFKA_{name}": "7000" for name in _KAFKA_VARIABLES}
    least = {"CAPMARKET_KAFKA_BOOTSTRAP": "7000"}
    for label, variables in ("set", given), ("unset", least):
        settings = dataclasses.asdict(KafkaSettings.from_env(variables))
        found |= {f"Kafka's {name}, {label}": value for name, value in settings.items()}
    return found


def case_format():
    """Each table's columns, and the market file's settings, in the shape of parameters."""
    tables = {
        table.name: [_parameter(each.name, False, each.required) for each in table.columns]
        for table in _input_tables()
    }
    return tables | {"market.toml": [_parameter(s.name, False, s.required) for s in SETTINGS]}


def result_tables():
    return {name: [column.name for column in spec.columns] for name, spec in TABLES.items()}


def message_schemas():
    return _without_prose(definitions())


def http_api():
    """Building the application connects to nothing."""
    return _without_prose(create_app(Dependencies(None, "redis://127.0.0.1")).openapi())


def _input_tables():
    tables = case_tables.TABLES
    return tables.values() if isinstance(tables, dict) else tables


def _is_off(option):
    return getattr(option, "is_flag", False) and not option.default


def _defaults_of(path, thing):
    if inspect.isclass(thing) and issubclass(thing, BaseModel):
        optional = {name: f for name, f in thing.model_fields.items() if not f.is_required()}
        values = {
            name: f.get_default(call_default_factory=True, validated_data={})
            for name, f in optional.items()
        }
        return {f"{path}({name})": _plain(value) for name, value in values.items()}
    found = {}
    if inspect.isclass(thing):
        for name, member in _members(thing).items():
            if inspect.isfunction(member) and name in OPAQUE.get(thing.__name__, (name,)):
                found |= _defaults_of(f"{path}.{name}", member)
        if thing.__name__ in NOT_FOR_USERS_TO_BUILD or issubclass(thing, enum.Enum | Exception):
            return found
    if inspect.isclass(thing) or inspect.isfunction(thing):
        for each in inspect.signature(thing).parameters.values():
            if each.default is not each.empty:
                found[f"{path}({each.name})"] = _plain(each.default)
    return found


def _plain(value):
    return to_jsonable_python(value, fallback=repr)


def _describe(path, thing):
    if not inspect.isclass(thing):
        return {path: _parameters(thing) if callable(thing) else None}
    if issubclass(thing, enum.Enum):
        return {f"{path}.{each.name}={each.value}": None for each in thing}
    built_by_users = thing.__name__ not in NOT_FOR_USERS_TO_BUILD and not issubclass(
        thing, Exception
    )
    surface = {path: _parameters(thing) if built_by_users else None}
    for name, member in _members(thing).items():
        if name in OPAQUE.get(thing.__name__, (name,)):
            surface[f"{path}.{name}"] = _parameters(member) if inspect.isfunction(member) else None
    return surface


def _members(kind):
    ours = [base for base in reversed(kind.__mro__) if base.__module__.startswith("capmarket")]
    members = {name: member for base in ours for name, member in vars(base).items()}
    if issubclass(kind, BaseModel):
        members = dict.fromkeys(kind.model_fields)  # A command's other members are for routing.
    elif dataclasses.is_dataclass(kind):
        members |= dict.fromkeys(field.name for field in dataclasses.fields(kind))
    return {name: member for name, member in members.items() if not name.startswith("_")}


def _parameters(function):
    if inspect.isclass(function) and issubclass(function, BaseModel):
        return [
            _parameter(name, False, f.is_required()) for name, f in function.model_fields.items()
        ]
    return [
        _parameter(
            each.name,
            each.kind is each.POSITIONAL_OR_KEYWORD,
            each.default is each.empty and each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL),
        )
        for each in inspect.signature(function).parameters.values()
    ]


def _command(path, command):
    parameters = []
    for each in command.params:
        is_argument = isinstance(each, click.Argument)
        for name in each.opts:
            parameters.append(_parameter(name, is_argument, each.required))
            choices = getattr(each.type, "choices", ())
            parameters += (_parameter(f"{name}={choice}", False, False) for choice in choices)
    surface = {path: parameters}
    for name, inner in getattr(command, "commands", {}).items():
        surface |= _command(f"{path} {name}", inner)
    return surface


def _parameter(name, positional, required):
    """Such as `zone`; `*zone` if it can be given by position; `zone?` if it is optional."""
    return f"{'*' if positional else ''}{name}{'' if required else '?'}"


def _without_prose(schema):
    """Wording may change freely. A property that happens to have such a name is kept."""

    def strip(node, is_names=False):
        if isinstance(node, list):
            return [strip(each) for each in node]
        if not isinstance(node, dict):
            return node
        prose = (
            () if is_names else ("description", "summary", "title", "examples", "example", "tags")
        )
        return {
            k: strip(v, k == "properties" and not is_names)
            for k, v in node.items()
            if k not in prose
        }

    return strip(json.loads(json.dumps(schema)))
