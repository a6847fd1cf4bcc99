"""The manual's reference to a case's inputs, made from their declarations."""

from collections.abc import Iterable

from capmarket._case.market_file import MARKET_FILE
from capmarket._case.settings import AMENDMENT_SETTINGS, SETTINGS, Setting
from capmarket._case.tables import TABLES
from capmarket_core.tables.spec import Column, InputTable


def input_tables_markdown() -> str:
    """A section for `market.toml` and one for each table."""
    header = ("Setting", "Type", "Unit", "Default", "Meaning")
    parts = [
        f"### {MARKET_FILE}",
        _grid(header, map(_setting, SETTINGS)),
        "Each `[[amendments]]` table has these too:",
        _grid(header, map(_setting, AMENDMENT_SETTINGS)),
        *map(_section, TABLES),
    ]
    return "\n\n".join(parts) + "\n"


def _setting(setting: Setting) -> tuple[str, ...]:
    kind = f"list, each a {setting.kind.name}" if setting.is_list else setting.kind.name
    default = "required" if setting.required else setting.default or "none"
    return f"`{setting.name}`", kind, setting.unit, default, setting.meaning


def _section(table: InputTable) -> str:
    rows = ((f"`{c.name}`", c.kind.name, c.unit, _required(c), c.meaning) for c in table.columns)
    grid = _grid(("Column", "Type", "Unit", "Required", "Meaning"), rows)
    return f"### {table.name}.csv\n\n{table.meaning}\n\n{grid}"


def _required(column: Column) -> str:
    if column.replaced_by:
        return "or " + " and ".join(f"`{name}`" for name in column.replaced_by)
    return "yes" if column.required else "no"


def _grid(header: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> str:
    lines = [header, ("---",) * len(header), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
