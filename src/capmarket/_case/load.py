"""Loading a case: all of it, or every reason why not."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from capmarket._case import zone_names
from capmarket._case.assemble import assemble, command_rows
from capmarket._case.consistency import faults_between_tables, faults_within_tables
from capmarket._case.curves import join_curves
from capmarket._case.definition import define_market
from capmarket._case.folder import Folder, survey, survey_files
from capmarket._case.market_file import MARKET_FILE
from capmarket._case.model import Case
from capmarket._case.names import warnings_of
from capmarket._case.reading import read_settings, read_tables
from capmarket._case.tables import TABLES
from capmarket._case.totals import no_stand_ins, stand_ins
from capmarket._case.warning import emit
from capmarket_core.rules.calendar import Calendar
from capmarket_core.tables.faults import Fault, Unreadable, list_faults
from capmarket_core.tables.kinds import parse_name
from capmarket_core.tables.limits import MAX_NAME_LENGTH, Limits
from capmarket_core.tables.sheet import Style
from capmarket_core.tables.spelling import suggest

if TYPE_CHECKING:
    import pandas

Tables: TypeAlias = Mapping[str, "pandas.DataFrame | str | None"]
"""Data frames by table name and, under `market`, the text of a market file."""

_UNNAMED = "market"


class CaseError(ValueError):
    """A case that cannot be read. `faults` has every reason, each with its place and remedy.

    `warnings` says what else was noticed, such as a file that is not read.
    """

    def __init__(self, faults: Iterable[Fault], warnings: Iterable[str] = ()) -> None:
        self.faults, self.warnings = tuple(faults), tuple(warnings)
        super().__init__(self.faults, self.warnings)

    def __str__(self) -> str:
        count = "1 fault" if len(self.faults) == 1 else f"{len(self.faults):,} faults"
        return f"The case cannot be read. It has {count}:\n{list_faults(self.faults)}"


@dataclass(frozen=True)
class Inspection:
    """A case, the rows read from each file, and whatever was ignored."""

    case: Case
    rows_by_file: dict[str, int]
    ignored: tuple[str, ...]


def load_case(
    path: str | PathLike[str] | Tables, settings: Mapping[str, object] | None = None
) -> Case:
    """Read a case, or raise `CaseError` with every fault in it.

    `path` is a case folder, or one file that holds the curves table. It may also be a mapping of
    table names to data frames, with the text of `market.toml` under `market` if one is needed.

    `settings` overrides `market.toml` by dotted key: `{"rules.excess_locality": "disregard"}`.
    Text is converted to the setting's type, and None restores its default.
    """
    case = inspect_case(path, settings).case
    emit(case.warnings)
    return case


def inspect_case(
    path: str | PathLike[str] | Tables, settings: Mapping[str, object] | None = None
) -> Inspection:
    """As `load_case`, and say what was read and what was not. It issues no Python warnings."""
    if isinstance(path, Mapping):
        inputs = _Inputs(Folder(Limits()).with_tables(path))
    else:
        inputs = _on_disk(Path(path))
    return replace(inputs, overrides=dict(settings or {})).inspect()


def load_setup(
    source: str | PathLike[str] | Mapping[str, bytes],
    *,
    name: str | None = None,
    live_market_file: str | None = None,
    limits: Limits | None = None,
) -> Case:
    """Read the set-up of a live market from a folder, or from uploaded files by name.

    Totals get no stand-ins. `name` is the market's if its file gives none. For a market that is
    already open, give its definition as `live_market_file`: that stands for a missing
    `market.toml`, and the tables may then be partial.
    """
    if isinstance(source, Mapping):
        inputs = _Inputs(survey_files(source, limits or Limits()))
    else:
        inputs = _on_disk(Path(source))
    folder = inputs.folder
    if live_market_file is not None and folder.market_file is None:
        folder = folder.with_tables({"market": live_market_file})
    is_whole = live_market_file is None
    return _Inputs(folder, name or inputs.name, is_live=True, is_whole=is_whole).inspect().case


@dataclass(frozen=True)
class _Inputs:
    """What a case is read from, which it keeps so that an edited copy can be read the same way."""

    folder: Folder
    name: str = _UNNAMED
    overrides: Mapping[str, object] = field(default_factory=dict)
    is_live: bool = False
    is_whole: bool = True

    def frame(self, name: str, calendar: Calendar) -> "pandas.DataFrame":
        tables = {table.name: table for table in TABLES}
        if name not in tables:
            raise KeyError(f"a case has no table {name!r}. {suggest(name, tables)}")
        return self.folder.frame(tables[name], calendar)

    def load_with(self, tables: Tables, settings: Mapping[str, object]) -> Case:
        folder, overrides = self.folder.with_tables(tables), {**self.overrides, **settings}
        return replace(self, folder=folder, overrides=overrides).inspect().case

    def inspect(self) -> Inspection:
        folder = self.folder
        settings = read_settings(folder, self.overrides)
        market = define_market(settings)
        tables = read_tables(folder, market, is_whole=self.is_whole)
        curves, curve_faults = join_curves(tables["curves"], tables["curve_points"])
        if zone_names.with_every_name(market).zone_by_alias is None:
            curve_faults = []  # Rows and points cannot be matched while aliases are unknown.
        commands, command_faults = command_rows(tables["commands"])
        others = no_stand_ins(tables["curves"]) if self.is_live else stand_ins(tables, market)
        in_tables = [
            *(fault for reading in tables.values() for fault in reading.faults),
            *curve_faults,
            *command_faults,
            *others.faults,
            *faults_within_tables(tables),
            *(faults_between_tables(tables, market, others.loads) if self.is_whole else ()),
        ]
        tables["curves"].warnings += others.warnings
        warnings = tuple(warnings_of(folder, tables, settings.ignored, market.holders))
        if faults := [*folder.faults, *_in_order(settings.faults), *_in_order(in_tables)]:
            raise CaseError(faults, warnings)

        case = assemble(
            self.name,
            market,
            tables,
            folder.sources,
            curves=curves,
            commands=commands,
            stand_ins=others,
        )
        note = settings.get("note", default=folder.readme.strip())
        read = [tables[table.name] for table in TABLES if table.name in folder.sources]
        return Inspection(
            replace(case, note=note, warnings=warnings, source=self),
            {reading.file: len(reading.records) for reading in read},
            (
                *folder.ignored,
                *(f"{key} in {MARKET_FILE}" for key in settings.ignored),
                *(
                    f"column {c} of {reading.file}"
                    for reading in read
                    for c in reading.extra_columns
                ),
            ),
        )


def _on_disk(path: Path) -> _Inputs:
    home = path.parent if path.name.lower() == MARKET_FILE else path
    try:
        folder = survey(home, Limits())
    except OSError as error:
        message = f"this cannot be opened as a folder or a file ({error.strerror})"
        remedy = f"Give the folder that holds {MARKET_FILE}, or start one with: capmarket new DIR"
        raise CaseError([Fault(str(home), None, None, message, remedy)]) from None
    name = home.stem if home.is_file() else home.resolve().name
    try:
        return _Inputs(folder, parse_name(name[:MAX_NAME_LENGTH], Style()))
    except Unreadable:
        return _Inputs(folder)


def _in_order(faults: list[Fault]) -> list[Fault]:
    return sorted(faults, key=lambda fault: (fault.file, fault.line or 0))
