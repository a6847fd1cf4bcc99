"""Replaced by `Results`."""

from functools import partial
from types import SimpleNamespace
from typing import Any

from capmarket._results.catalog import TABLES
from capmarket._results.results import Results


def _build(name: str, records: Any) -> Any:
    return Results(records)[name]


FORWARD_TABLES = [SimpleNamespace(name=name, build=partial(_build, name)) for name in TABLES]
