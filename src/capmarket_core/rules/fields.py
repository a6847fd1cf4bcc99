"""Fields that were added to a dataclass after its JSON form was released."""

from collections.abc import Callable


def omitted_when(default: object) -> dict[str, Callable[[object], bool]]:
    """Field metadata that leaves the field out of the JSON while it has this value.

    A command's fingerprint is a digest of its JSON, so a retry from an older program must
    serialise as it did before the field existed.
    """
    return {"exclude_if": lambda value: value == default}
