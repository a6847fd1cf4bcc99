"""Two runs side by side."""

from collections.abc import Mapping
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TypeAlias

from capmarket._analysis import compare_notes
from capmarket._analysis.compare_report import render_comparison
from capmarket._analysis.compare_tables import Pair
from capmarket._analysis.findings import Findings
from capmarket._case.load import load_case
from capmarket._case.model import Case
from capmarket._play.player import Progress
from capmarket._results.results import Results
from capmarket._run import run_case

Side: TypeAlias = Case | Results | str | PathLike[str]

_TICKS_PER_RUN = 1000


class Comparison(Findings):
    """What moved from one run to another, as in `comparison["prices"]`. `compare` makes one.

    `before` and `after` are the two runs' own results, and `labels` says which is which.
    `summary` gives the findings in sentences, and `warnings` and `notes` belong beside them.
    """

    _STEM = "compare"

    def __init__(self, before: Results, after: Results, labels: tuple[str, str]) -> None:
        self.before, self.after, self.labels = before, after, labels
        self._pair = pair = Pair((before, after), labels)
        super().__init__(pair.tables, [before.note, after.note], compare_notes.warnings(pair))
        self.summary = compare_notes.summary(pair)

    def __repr__(self) -> str:
        return f"<Comparison of {self.labels[0]!r} and {self.labels[1]!r}: {', '.join(self)}>"

    def _render(self) -> str:
        return render_comparison(self._pair)


def compare(
    before: Side,
    after: Side | None = None,
    *,
    settings: Mapping[str, object] | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Show what moves between two cases, each a folder, a loaded case or a run's results.

    `settings` overrides `market.toml` in the second, which must then be a folder. With no second,
    the first is compared with itself under those settings.
    """
    if after is None and not settings:
        raise ValueError("give a second case, or settings to change in the first")
    after = before if after is None else after
    if settings and isinstance(after, Case | Results):
        raise ValueError("settings need a case's folder; or pass load_case(folder, settings)")
    first = before if isinstance(before, Case | Results) else load_case(before)
    second = after if isinstance(after, Case | Results) else load_case(after, settings)

    def tell(number: int, done: int, total: int) -> None:
        if progress is not None:
            progress(_TICKS_PER_RUN * (number * total + done) // total, 2 * _TICKS_PER_RUN)

    old, new = (
        side if isinstance(side, Results) else run_case(side, progress=partial(tell, number))
        for number, side in enumerate((first, second))
    )
    labels = [old.name, new.name]
    if old.name == new.name and before is not after:
        labels = [_folder_or(side, old.name) for side in (before, after)]
    if settings:
        labels[1] += " with " + ", ".join(f"{key}={value}" for key, value in settings.items())
    return Comparison(old, new, (labels[0], labels[1]))


def _folder_or(side: Side, name: str) -> str:
    """A side's folder, which tells a copied case from its original where their names do not."""
    return name if isinstance(side, Case | Results) else Path(side).resolve().name
