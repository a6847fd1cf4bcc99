"""`capmarket run` with its report, on a New York year and on a tiny case, beside release 0.1.0.

Both are installed as a user would install them, and play the same files.
"""

import tempfile
from pathlib import Path

from benchmarks import release
from benchmarks.measure import costs_of
from tests.support.cases import mismatches

LIBRARIES = """
import click, holidays, jinja2, pydantic, rich.console, rich.table
class Order(pydantic.BaseModel): kw: int
"""


def main():
    old, new = release.installed(), release.working_tree()
    for name, repeats in (("new-york-2025", 7), ("curve-translation", 15)):
        case = old.source / "examples" / name
        with tempfile.TemporaryDirectory() as scratch:
            outs = {each: Path(scratch, each.home.name) for each in (new, old)}
            runs = ([each.capmarket, "run", case, "--out", out] for each, out in outs.items())
            ours, theirs, floor = costs_of(*runs, [new.python, "-c", LIBRARIES], repeats=repeats)
            assert [mismatches(case, out) for out in outs.values()] == [[], []]
        print(f"{name}\n  capmarket {ours}\n  release   {theirs}")
        print(f"  importing the libraries alone ÷ release: {floor.over(theirs)}")
        print(f"  capmarket ÷ release: {ours.over(theirs)}")


if __name__ == "__main__":
    main()
