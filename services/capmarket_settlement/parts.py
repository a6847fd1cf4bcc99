"""Cutting what settlement sends into messages of bounded size."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from capmarket_core.runtime.service import Context

Item = TypeVar("Item")

NAMES_PER_MESSAGE = 5000
"""A name takes at most about 500 bytes, so a message stays within a few megabytes."""


def by_partition(
    items: Iterable[Item], participant: Callable[[Item], str], ctx: Context
) -> dict[int, list[Item]]:
    """Group items by the partition of intake and credit that has their participant."""
    groups: dict[int, list[Item]] = {}
    for item in items:
        groups.setdefault(ctx.partition_of(participant(item)), []).append(item)
    return groups


def in_parts(
    items: Iterable[Item], names: Callable[[Item], int], ctx: Context
) -> list[tuple[Item, ...]]:
    """Cut items into parts, of which there is at least one. `names` counts those in an item."""
    if ctx.rules_version < 2:
        return [tuple(items)]
    parts: list[list[Item]] = [[]]
    total = 0
    for item in items:
        if total >= NAMES_PER_MESSAGE:
            parts.append([])
            total = 0
        parts[-1].append(item)
        total += names(item)
    return [tuple(part) for part in parts]
