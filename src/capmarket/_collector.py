"""Keeping Python's cycle collector out of the way."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_ALLOCATIONS_BETWEEN_COLLECTIONS = 200_000


@contextmanager
def rare_collections(allocations: int = _ALLOCATIONS_BETWEEN_COLLECTIONS) -> Iterator[None]:
    """Messages form no cycles, yet by default the collector spends a third of a run on them.

    It collects after so many allocations, or after the number in force if that is more.
    """
    before = gc.get_threshold()
    gc.set_threshold(max(allocations, before[0]), *before[1:])
    try:
        yield
    finally:
        gc.set_threshold(*before)
