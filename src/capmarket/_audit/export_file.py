"""The export: a manifest, the published figures, then each record's stored bytes, one a line."""

import json
import os
from codecs import BOM_UTF8
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal
from uuid import uuid4

from pydantic import BaseModel, ConfigDict, ValidationError

from capmarket._audit.figures import Figure
from capmarket._audit.journal import Head, Streams, heads_of, marks_of
from capmarket._audit.verdict import AuditError
from capmarket_core.runtime.progress import is_quiet

FORMAT = "capmarket-audit"
VERSION = 2
"""Version 2 added invoices to the published figures, and may hold records of format 2."""
FIRST_RECORD_LINE = 3


class _Stored(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class Manifest(_Stored):
    """`quiet` says that no message was in flight between the market's streams."""

    format: Literal["capmarket-audit"] = "capmarket-audit"
    version: Literal[1, 2] = 2
    market: str
    exported_at: datetime
    quiet: bool
    heads: dict[str, Head]


class Published(_Stored):
    """What the views showed. `through` counts each stream's records that they had time to show."""

    through: dict[str, int]
    figures: tuple[Figure, ...]


@dataclass(frozen=True)
class Export:
    manifest: Manifest
    published: Published
    records: list[bytes]

    @classmethod
    def of(cls, market: str, streams: Streams, published: Published) -> "Export":
        manifest = Manifest(
            market=market,
            exported_at=datetime.now(UTC),
            quiet=is_quiet(marks_of(streams)),
            heads=heads_of(streams),
        )
        return cls(manifest, published, [each.data for own in streams.values() for each in own])

    def write(self, path: Path) -> None:
        """Whole or not at all, and for its owner's eyes only: it holds every sealed order."""
        front = [part.model_dump_json().encode() for part in (self.manifest, self.published)]
        aside = path.with_name(f".writing-{uuid4().hex}")
        try:
            aside.touch(0o600)
            try:
                with aside.open("wb") as file:
                    file.writelines(line + b"\n" for line in (*front, *self.records))
                    file.flush()
                    os.fsync(file.fileno())
                aside.replace(path)
            finally:
                aside.unlink(missing_ok=True)
        except OSError as error:
            raise AuditError(f"cannot write {path}: {error.strerror}") from error

    @classmethod
    def read(cls, path: Path) -> "Export":
        try:
            lines = path.read_bytes().removeprefix(BOM_UTF8).rstrip().splitlines()
        except OSError as error:
            raise AuditError(f"cannot read {path}: {error.strerror}") from error
        header = _header(lines[0] if lines else b"")
        if header.get("format") != FORMAT:
            raise AuditError(f"{path} is not an export made by capmarket audit")
        if (version := header.get("version")) not in range(1, VERSION + 1):
            raise AuditError(
                f"{path} has format version {version!r}, and this release reads up to "
                f"{VERSION}: upgrade capmarket"
            )
        if len(lines) < 2:
            raise AuditError(f"{path} ends after its manifest")
        try:
            manifest = Manifest.model_validate_json(lines[0])
            published = Published.model_validate_json(lines[1])
        except ValidationError as error:
            line = 1 if error.title == Manifest.__name__ else 2
            raise AuditError(f"{path}, line {line}: {first_fault(error)}") from error
        return cls(manifest, published, lines[2:])


def first_fault(error: ValidationError) -> str:
    fault = error.errors()[0]
    return ": ".join(filter(None, [".".join(map(str, fault["loc"])), fault["msg"]]))[:300]


def _header(line: bytes) -> dict[str, Any]:
    try:
        header = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return header if isinstance(header, dict) else {}
