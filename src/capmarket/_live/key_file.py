"""The log of API keys as a file: a header with its format, then one record a line."""

import json
import os
from pathlib import Path

from capmarket_core.runtime.store import StoreError

KEY_FILE_FORMAT = 1


class KeyFile:
    """The key log's file. Only the process that holds the journal beside it may open it."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.records: list[bytes] = []
        if not path.exists():
            self._write([])
        header, *lines = path.read_bytes().splitlines() or [b""]
        try:
            found = int(json.loads(header)["capmarket_keys_format"])
        except (ValueError, LookupError, TypeError):
            raise StoreError(f"cannot open {path}: it is not a capmarket key log") from None
        if found > KEY_FILE_FORMAT:
            raise StoreError(
                f"cannot open {path}: its format is {found}, "
                f"and this release reads up to {KEY_FILE_FORMAT}"
            )
        self.records = lines

    def append(self, record: bytes) -> None:
        assert b"\n" not in record
        self._write([*self.records, record])
        self.records.append(record)

    def _write(self, records: list[bytes]) -> None:
        """Replace the file whole, so that a crash never leaves half a record."""
        header = json.dumps({"capmarket_keys_format": KEY_FILE_FORMAT}).encode()
        draft = self._path.with_suffix(".draft")
        with open(draft, "wb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            file.write(b"\n".join([header, *records, b""]))
            file.flush()
            os.fsync(file.fileno())
        draft.replace(self._path)
        if os.name == "posix":
            folder = os.open(self._path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)
