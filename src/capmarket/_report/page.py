"""What a report is made of, and how that becomes one file that needs no network."""

from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from hashlib import sha256
from pathlib import Path
from typing import ClassVar, TypeAlias

from capmarket._report import words
from capmarket._report.charts import Axis, Chart, Series
from capmarket_read.web import ECHARTS

_TEMPLATES = Path(__file__).parent / "templates"
_SCRIPTS = ("charts.js", "statements.js", "page.js")
_ROWS_SHOWN_UNFOLDED = 14


@dataclass(frozen=True)
class Figure:
    """A headline figure, on a tile of its own."""

    label: str
    value: str
    note: str = ""


@dataclass(frozen=True)
class Figures:
    kind: ClassVar = "figures"
    figures: Sequence[Figure]


@dataclass(frozen=True)
class Notes:
    kind: ClassVar = "notes"
    lines: Sequence[str]
    warning: bool = False


@dataclass(frozen=True)
class Grid:
    """A table of text. The columns under `labels` come first, then those under `figures`."""

    kind: ClassVar = "grid"
    caption: str
    labels: Sequence[str]
    figures: Sequence[str]
    rows: Sequence[Sequence[str]]
    always_open: bool = False

    @property
    def is_open(self) -> bool:
        return self.always_open or len(self.rows) <= _ROWS_SHOWN_UNFOLDED

    @property
    def aligned_rows(self) -> list[tuple[str, ...]]:
        columns = list(zip(*self.rows, strict=True))
        labels, figures = columns[: len(self.labels)], columns[len(self.labels) :]
        return list(zip(*labels, *map(words.aligned, figures), strict=True))


@dataclass(frozen=True)
class Charts:
    """Charts side by side. With several `choices`, the reader picks which set to see."""

    kind: ClassVar = "charts"
    choices: Sequence[tuple[str, Sequence[Chart]]]
    label: str = ""
    chosen: int = 0

    @classmethod
    def of(cls, *charts: Chart) -> "Charts":
        return cls([("", charts)])

    @property
    def zooms(self) -> bool:
        return any(chart.x.window for _, charts in self.choices for chart in charts)


@dataclass(frozen=True)
class Statements:
    """Accounts to choose among, each as its name, paid, received, net and lines."""

    kind: ClassVar = "statements"
    accounts: Sequence[tuple[str, str, str, str, Sequence[Sequence[str]]]]


Block: TypeAlias = Figures | Notes | Grid | Charts | Statements


@dataclass(frozen=True)
class Section:
    id: str
    title: str
    intro: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Heading:
    """The top of a page. `notes` are what its cases say of themselves."""

    kind: str
    title: str
    facts: Sequence[str]
    notes: Sequence[str]


def render_page(
    heading: Heading, opening: Sequence[Block], sections: Sequence[Section | None]
) -> str:
    """Make the page. Empty blocks are left out, and so are sections that then have none."""
    # These are slow to load, and a command that only prints does not need them.
    from importlib.metadata import version

    from jinja2 import Environment, FileSystemLoader, StrictUndefined
    from markupsafe import Markup

    kept = [
        Section(each.id, each.title, each.intro, blocks)
        for each in sections
        if each is not None and (blocks := [*filter(_has_content, each.blocks)])
    ]
    scripts = [_text(ECHARTS), "\n".join(_text(_TEMPLATES / name) for name in _SCRIPTS)]
    templates = Environment(
        loader=FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {"default": _plain, "separators": (",", ":")}
    return templates.get_template("page.html").render(
        heading=heading,
        notes=[words.paragraphs(note) for note in dict.fromkeys(heading.notes) if note.strip()],
        opening=[*filter(_has_content, opening)],
        sections=kept,
        style=Markup(_text(_TEMPLATES / "page.css")),
        scripts=map(Markup, scripts),
        # The browser runs only these scripts, whatever a name in the data may hold.
        hashes=[b64encode(sha256(script.encode()).digest()).decode() for script in scripts],
        version=version("capmarket"),
    )


def _has_content(block: Block) -> bool:
    match block:
        case Figures():
            return bool(block.figures)
        case Notes():
            return bool(block.lines)
        case Grid():
            return bool(block.rows)
        case Charts():
            return any(charts for _, charts in block.choices)
        case Statements():
            return bool(block.accounts)


def _plain(value: Decimal | Chart | Axis | Series) -> object:
    # A float only places a mark on a chart. Every figure in a table is made as exact text.
    return float(value) if isinstance(value, Decimal) else vars(value)


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8")
