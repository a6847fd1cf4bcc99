"""What the commands that read a case share: `--set`, and the way that faults are shown."""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from os import PathLike
from typing import TYPE_CHECKING, Any, TypeVar

import click

if TYPE_CHECKING:
    from capmarket._case.model import Case

Function = TypeVar("Function", bound=Callable[..., Any])

UNREADABLE_STATUS = 2


def set_option(command: Function) -> Function:
    """Add `--set KEY=VALUE`. The command receives `settings`, a dict of text by dotted key."""
    return click.option(
        "--set",
        "settings",
        multiple=True,
        metavar="KEY=VALUE",
        callback=_as_settings,
        help="Override a setting, as in rules.excess_locality=disregard. Repeatable.",
    )(command)


def _as_settings(
    ctx: click.Context, param: click.Parameter, pairs: tuple[str, ...]
) -> dict[str, str]:
    settings = {}
    for pair in pairs:
        key, equals, value = pair.partition("=")
        if not equals or not key.strip():
            raise click.BadParameter(
                f"{pair!r} is not KEY=VALUE, as in rules.excess_locality=count"
            )
        settings[key.strip()] = value.strip()
    return settings


@contextmanager
def exit_on_faults(as_json: bool = False) -> Iterator[None]:
    """Turn a `CaseError` into its list of faults and exit status 2.

    The list goes to standard error or, as `{"ok": false, "faults": [...]}`, to standard output.
    """
    from capmarket._case.load import CaseError

    try:
        yield
    except CaseError as error:
        if as_json:
            faults = [asdict(fault) for fault in error.faults]
            click.echo(json.dumps({"ok": False, "faults": faults}, indent=2))
        else:
            click.echo(str(error), err=True)
        raise click.exceptions.Exit(UNREADABLE_STATUS) from error


def load_or_exit(
    path: str | PathLike[str], settings: Mapping[str, object] | None = None, as_json: bool = False
) -> "Case":
    """Read a case, or list its faults and exit with status 2."""
    from capmarket._case.load import load_case

    with exit_on_faults(as_json):
        return load_case(path, settings)
