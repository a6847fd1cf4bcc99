"""`capmarket check`: every fault in a case, without running it."""

import json
from pathlib import Path
from typing import Any

import click

from capmarket._cli._cases import exit_on_faults, set_option
from capmarket_core.rules.editions import LATEST_EDITION


@click.command()
@click.argument("case", type=click.Path(path_type=Path))
@set_option
@click.option("--json", "as_json", is_flag=True, help="Print JSON, for scripts.")
def check(case: Path, settings: dict[str, str], as_json: bool) -> None:
    """List every fault in a case without running it.

    Exits with 0 and says what CASE holds, or with 2 if it cannot be read. Rows that the market
    would refuse are not faults: `capmarket run` reports those.
    """
    from capmarket._case.contents import contents
    from capmarket._case.load import inspect_case

    with exit_on_faults(as_json):
        held = contents(inspect_case(case, settings))
    click.echo(json.dumps({"ok": True, "faults": [], **held}, indent=2) if as_json else _text(held))


def _text(held: dict[str, Any]) -> str:
    facts = {
        "Edition": held["edition"],
        "Amendments": "; ".join(f"from {a['from']}: {a['reason']}" for a in held["amendments"]),
        "Time zone": held["timezone"],
        "Zones": ", ".join(held["zones"]),
        "External areas": ", ".join(held["areas"]),
        "Months": held["months"],
        "Forward period": held["forward_period"],
        "Participants": f"{held['participants']:,}",
        "Credit": "enforced" if held["credit_enforced"] else "reported, not enforced",
        **{file: f"{n:,} row{'' if n == 1 else 's'}" for file, n in held["rows"].items()},
        "Not read": ", ".join(held["ignored"]),
    }
    width = max(map(len, facts))
    lines = [f"{held['name']}: no faults."]
    lines += [f"  {label:<{width}}  {fact}" for label, fact in facts.items() if fact]
    if changes := held["latest_edition_changes"]:
        lines.append(f"With edition = {LATEST_EDITION} in market.toml:")
        lines += [f"  {change}" for change in changes]
    lines += [f"Warning: {warning}" for warning in held["warnings"]]
    return "\n".join("".join(c if c.isprintable() else "?" for c in line) for line in lines)
