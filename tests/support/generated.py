"""Files and parts of docs that follow from the code. `make generated` rewrites them."""

import shutil

from capmarket._case.docs import input_tables_markdown
from capmarket._results.catalog import TABLES
from capmarket_core.runtime.flows import as_mermaid
from tests.support.cases import ROOT
from tests.support.schemas import schema_files


def result_tables_markdown():
    sections = []
    for spec in TABLES.values():
        rows = "".join(f"| `{column.name}` | {column.meaning} |\n" for column in spec.columns)
        sections.append(
            f"### {spec.name}\n\n{spec.meaning}\n\n| Column | Meaning |\n|---|---|\n{rows}"
        )
    return "\n".join(sections)


def generated_files():
    """What each file should hold, by its path."""
    files = {ROOT / "schemas" / name: text for name, text in schema_files().items()}
    for page, part, text in (
        ("case-format.md", "inputs", input_tables_markdown()),
        ("architecture.md", "flows", f"```mermaid\n{as_mermaid()}\n```"),
        ("results.md", "results", result_tables_markdown()),
    ):
        path, start = ROOT / "docs" / page, f"<!-- generated: {part} -->"
        before, rest = path.read_text("utf-8").split(start)
        after = rest.split("<!-- /generated -->", 1)[1]
        files[path] = f"{before}{start}\n{text.strip()}\n<!-- /generated -->{after}"
    return files


if __name__ == "__main__":
    wanted = generated_files()
    shutil.rmtree(ROOT / "schemas", ignore_errors=True)
    for path, text in wanted.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, "utf-8")
