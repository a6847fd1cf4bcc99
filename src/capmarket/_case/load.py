"""Reading a case folder: all of it, or every reason why not."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TypeVar

from capmarket._case import market_file, model
from capmarket._case.consistency import inconsistencies
from capmarket._case.curves import join_curves
from capmarket._case.definition import Market, define_market
from capmarket._case.folder import Folder, read_bytes, survey
from capmarket._case.market_file import MARKET_FILE, MarketFile
from capmarket._case.model import Case
from capmarket._case.names import lookups_for
from capmarket._case.tables import FORWARD_TABLES, TABLES
from capmarket_core.rules.market import MarketDefinition
from capmarket_core.rules.months import months_in
from capmarket_core.tables.faults import Fault, Unreadable, list_faults
from capmarket_core.tables.kinds import parse_name
from capmarket_core.tables.limits import MAX_NAME_LENGTH, Limits
from capmarket_core.tables.reader import Reading
from capmarket_core.tables.rows import Record
from capmarket_core.tables.sheet import Style

MAX_ROW_MONTHS = 2_000_000

AnyRow = TypeVar("AnyRow", bound=model.Row)


class CaseError(ValueError):
    """A case that cannot be read. `faults` has every reason, each with its place and remedy."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        count = "1 fault" if len(self.faults) == 1 else f"{len(self.faults):,} faults"
        return f"The case cannot be read. It has {count}:\n{list_faults(self.faults)}"


@dataclass(frozen=True)
class Inspection:
    """A case, the rows read from each file, and whatever was passed over."""

    case: Case
    rows_by_file: dict[str, int]
    ignored: tuple[str, ...]


def load_case(path: str | PathLike[str], settings: Mapping[str, object] | None = None) -> Case:
    """Read a case folder, or raise `CaseError` with every fault in it.

    `settings` overrides `market.toml` by dotted key: `{"rules.excess_locality": "disregard"}`.
    Text is converted to the setting's type, and None restores its default.
    """
    return inspect_case(path, settings).case


def inspect_case(
    path: str | PathLike[str], settings: Mapping[str, object] | None = None
) -> Inspection:
    """As `load_case`, and say what was read and what was not."""
    home = Path(path)
    if home.name.lower() == MARKET_FILE:
        home = home.parent
    folder = _survey(home)
    market_settings = _read_settings(folder, settings or {})
    market = define_market(market_settings)
    tables = _read_tables(folder, market)
    curves, curve_faults = join_curves(tables["curves"], tables["curve_points"])
    if market.zone_by_alias is None:
        curve_faults = []  # Rows and points cannot be matched while a zone's aliases are unknown.
    in_tables = [fault for reading in tables.values() for fault in reading.faults]
    in_tables += [*curve_faults, *inconsistencies(tables, market)]
    in_tables += _forward_without_settings(tables, market_settings)
    faults = [*folder.faults, *_in_order(market_settings.faults), *_in_order(in_tables)]
    if faults:
        raise CaseError(faults)
    name = market_settings.get("name") or _folder_name(home)
    read = [tables[table.name] for table in TABLES if table.name in folder.sources]
    ignored = (
        *folder.ignored,
        *(f"{key} in {MARKET_FILE}" for key in market_settings.ignored),
        *(f"column {c} of {reading.file}" for reading in read for c in reading.extra_columns),
    )
    case = _assemble(name, market, curves, tables, folder)
    return Inspection(case, {reading.file: len(reading.records) for reading in read}, ignored)


def _survey(home: Path) -> Folder:
    try:
        return survey(home, Limits())
    except OSError as error:
        message = f"this cannot be opened as a folder ({error.strerror})"
        remedy = f"Give the folder that holds {MARKET_FILE}, or start one with: capmarket new DIR"
        raise CaseError([Fault(str(home), None, None, message, remedy)]) from None


def _read_settings(folder: Folder, overrides: Mapping[str, object]) -> MarketFile:
    settings = MarketFile()
    if folder.market_file is None:
        settings.bad.add(())
    else:
        try:
            settings.read(read_bytes(folder.market_file, Limits(market_file.MAX_BYTES)))
        except Unreadable as problem:
            settings.refuse((), problem.message, problem.remedy)
    for key, value in overrides.items():
        settings.override(key, value)
    settings.convert()
    return settings


def _read_tables(folder: Folder, market: Market) -> dict[str, Reading]:
    """Every table by name. One that the case lacks is empty."""
    tables: dict[str, Reading] = {}
    for table in TABLES:
        reading = Reading(f"{table.name}.csv")
        if table.name in folder.sources:
            lookups = lookups_for(table.name, market, tables.get("resources"))
            reading = _within_limit(folder.read(table, market.calendar, lookups))
        if table.name in folder.in_doubt:
            reading.records.append(Record(1, {}, sound=False))
        tables[table.name] = reading
    return tables


def _within_limit(reading: Reading) -> Reading:
    """A range is played month by month, so a short file can still be a huge table."""
    ranges = (record.values.get("months") for record in reading.records)
    if sum(len(months_in(months)) for months in ranges if months) <= MAX_ROW_MONTHS:
        return reading
    message = f"with a row for each month, the table passes the limit of {MAX_ROW_MONTHS:,} rows"
    return Reading.failed(Fault(reading.file, None, None, message, "Check the years in its ranges"))


def _forward_without_settings(tables: Mapping[str, Reading], settings: MarketFile) -> list[Fault]:
    files = [
        tables[t.name].file for t in FORWARD_TABLES if any(r.values for r in tables[t.name].records)
    ]
    if not files or ("forward",) in settings.tables or not settings.is_sound("forward"):
        return []
    message = f"there is no [forward] table, and it is needed by {', '.join(files)}"
    remedy = "Add it, with start, end, forecast_load_mw, pool_requirement and prices"
    return [Fault(MARKET_FILE, None, "forward", message, remedy)]


def _in_order(faults: list[Fault]) -> list[Fault]:
    return sorted(faults, key=lambda fault: (fault.file, fault.line or 0))


def _folder_name(home: Path) -> str:
    try:
        return parse_name(home.resolve().name[:MAX_NAME_LENGTH], Style())
    except Unreadable:
        return "market"


def _assemble(
    name: str,
    market: Market,
    curves: tuple[model.CurveRow, ...],
    tables: Mapping[str, Reading],
    folder: Folder,
) -> Case:
    def rows(table: str, row_type: type[AnyRow]) -> tuple[AnyRow, ...]:
        file, records = tables[table].file, tables[table].records
        return tuple(row_type(file=file, line=record.line, **record.values) for record in records)

    def money(table: str) -> tuple[model.MoneyRow, ...]:
        # A row of $0 says only that nothing was posted, and no command moves nothing.
        return tuple(row for row in rows(table, model.MoneyRow) if row.amount_cents)

    assert market.zones is not None
    assert market.imports is not None
    forward = (
        None
        if market.forward is None
        else model.ForwardCase(
            settings=market.forward,
            resources=rows("forward_resources", model.ForwardResourceRow),
            offers=rows("forward_offers", model.ForwardOfferRow),
            trades=rows("forward_trades", model.ForwardTradeRow),
            orders=rows("forward_orders", model.ForwardOrderRow),
            demonstrations=rows("forward_demonstrations", model.ForwardResourceRow),
            loads=rows("forward_loads", model.ForwardLoadRow),
            contracts=rows("forward_contracts", model.ForwardContractRow),
        )
    )
    credit_enforced = "collateral" in folder.sources
    return Case(
        definition=MarketDefinition(
            name, market.zones, market.calendar, market.rules, market.imports, credit_enforced
        ),
        curves=curves,
        loads=rows("loads", model.LoadRow),
        resources=rows("resources", model.ResourceRow),
        auctions=rows("auctions", model.AuctionRow) if "auctions" in folder.sources else None,
        orders=rows("orders", model.OrderRow),
        bilaterals=rows("bilaterals", model.BilateralRow),
        collateral=money("collateral"),
        payments=money("payments"),
        mitigation=rows("mitigation", model.MitigationRow),
        import_requests=rows("import_requests", model.ImportRow),
        forward=forward,
    )
