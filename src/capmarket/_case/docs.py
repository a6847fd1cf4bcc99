"""The manual's reference to a case's inputs, made from their declarations."""

from collections.abc import Iterable

from capmarket._case.market_file import MARKET_FILE
from capmarket._case.settings import SETTINGS, Setting
from capmarket._case.tables import TABLES
from capmarket_core.tables.spec import InputTable


def input_tables_markdown() -> str:
    """A section for `market.toml` and one for each table."""
    settings = _grid(("Setting", "Type", "Unit", "Default", "Meaning"), map(_setting, SETTINGS))
    return "\n\n".join([f"### {MARKET_FILE}", settings, *map(_section, TABLES)]) + "\n"


def _setting(setting: Setting) -> tuple[str, ...]:
    kind = f"list, each a {setting.kind.name}" if setting.is_list else setting.kind.name
    default = "required" if setting.required else setting.default or "none"
    return f"`{setting.name}`", kind, setting.unit, default, setting.meaning


def _section(table: InputTable) -> str:
    rows = (
        (f"`{c.name}`", c.kind.name, c.unit, "yes" if c.required else "no", c.meaning)
        for c in table.columns
    )
    grid = _grid(("Column", "Type", "Unit", "Required", "Meaning"), rows)
    return f"### {table.name}.csv\n\n{table.meaning}\n\n{grid}"


def _grid(header: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> str:
    lines = [header, ("---",) * len(header), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
