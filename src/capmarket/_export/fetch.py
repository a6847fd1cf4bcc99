"""Exporting a live market as a case, and checking that the case plays as the market did."""

from collections.abc import Iterator, Sequence
from functools import partial
from os import PathLike
from pathlib import Path

from capmarket._audit.journal import by_stream, consistent_cut
from capmarket._bundled import require_empty
from capmarket._case.load import CaseError, inspect_case
from capmarket._case.warning import emit
from capmarket._export.files import case_files
from capmarket._play.sandbox import SandboxError
from capmarket._results.files import as_text, write_whole
from capmarket._results.results import Results
from capmarket._results.table import Table
from capmarket._run import run_case
from capmarket_core.messages.wire import Record
from capmarket_core.runtime.stream import EncodedRecord

COMPARED = ("prices", "statements", "invoices", "cash", "forward_statements")
"""The result tables that an exported case must give again."""

_TIMEOUT_SECONDS = 60
_CONNECT_SECONDS = 2
_QUIET_SECONDS = 5


class ExportError(Exception):
    """A market could not be exported. The message says why."""


def export_case(
    url: str, key: str, market: str, directory: str | PathLike[str], *, check: bool = True
) -> Path:
    """Write a live market as a case, in a folder that is new or empty, and return its path.

    The key is an operator's or a monitor's. With `check` the case is played, and a `CaseWarning`
    names any price, statement or invoice that is not the market's. Raises `ExportError`.
    """
    target = Path(directory)
    try:
        require_empty(target)
        records = _journals(url, key, market)
        write_case(records, target)
    except OSError as error:
        raise ExportError(str(error)) from error
    if check:
        emit(differences(records, target))
    return target


def write_case(records: Sequence[Record], directory: Path) -> None:
    """Write the case whole, or not at all."""
    files = case_files(records)
    write_whole(directory, {name: partial(_write, data) for name, data in files.items()})


def differences(records: Sequence[Record], directory: Path) -> Iterator[str]:
    """Where the case in a folder does not play as the market did."""
    try:
        again = run_case(inspect_case(directory).case)
    except (CaseError, SandboxError) as error:
        yield f"The exported case does not run as it is. {error}"
        return
    for refused in list(again["rejections"])[:1]:
        yield (
            f"Playing the case refuses {len(again['rejections']):,} of its rows, which the market "
            f"accepted. First is {refused['file']}, line {refused['line']}: {refused['message']}"
        )
    live = Results(records)
    for name in COMPARED:
        if unlike := _as_written(live[name]) ^ _as_written(again[name]):
            first = ", ".join(filter(None, min(unlike)))
            yield f"The case's {name} differ from the market's in {len(unlike):,} rows: {first}"


def _as_written(table: Table) -> set[tuple[str, ...]]:
    """A table's rows as its file has them, where times are to the second."""
    return {tuple(map(as_text, row)) for row in table.rows}


def _journals(url: str, key: str, market: str) -> list[Record]:
    from capmarket.client import ApiError, Client  # It loads an HTTP client.

    try:
        with Client(url, key, timeout_seconds=_CONNECT_SECONDS) as client:
            if client.me().role == "participant":
                raise ExportError("an export needs an operator's or a monitor's key")
        with Client(url, key, timeout_seconds=_TIMEOUT_SECONDS) as client:
            live = client.market(market)
            live.progress(wait_seconds=_QUIET_SECONDS)  # An auction may be clearing.
            streams = consistent_cut(by_stream(map(EncodedRecord.decode, live.journal())))
    except ApiError as error:
        raise ExportError(error.detail) from error
    except ValueError as error:
        raise ExportError(f"cannot export {market}: {error}") from error
    if not any(name.startswith("settlement/") for name in streams):
        raise ExportError(f"the market {market} has not opened")
    return [encoded.record for stream in streams.values() for encoded in stream]


def _write(data: bytes, path: Path) -> None:
    path.write_bytes(data)
