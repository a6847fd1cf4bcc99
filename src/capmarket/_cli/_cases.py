"""What the commands that read a case share: `--set`, and how faults and warnings are shown."""

import json
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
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
    """Print the warnings of every case that is loaded, and turn a `CaseError` into exit status 2.

    Warnings go to standard error, and so does the list of faults unless it is wanted as JSON:
    then it is `{"ok": false, "faults": [...]}` on standard output.
    """
    from capmarket._case.load import CaseError

    try:
        with _printing_warnings():
            yield
    except CaseError as error:
        print_warnings(error.warnings)
        if as_json:
            faults = [asdict(fault) for fault in error.faults]
            click.echo(json.dumps({"ok": False, "faults": faults}, indent=2))
        else:
            click.echo(str(error), err=True)
        raise click.exceptions.Exit(UNREADABLE_STATUS) from error


def print_warnings(messages: Iterable[str]) -> None:
    for message in messages:
        click.echo(f"Warning: {message}", err=True)


@contextmanager
def _printing_warnings() -> Iterator[None]:
    """Print each `CaseWarning` once, as it is issued, whatever Python's filters say."""
    from capmarket._case.warning import CaseWarning

    show_others = warnings.showwarning
    printed: set[str] = set()

    def show(message: Warning | str, category: type[Warning], *rest: Any, **more: Any) -> None:
        if not issubclass(category, CaseWarning):
            show_others(message, category, *rest, **more)
        elif str(message) not in printed:
            printed.add(str(message))
            print_warnings([str(message)])

    with warnings.catch_warnings():
        warnings.simplefilter("always", CaseWarning)
        warnings.showwarning = show
        yield


def load_or_exit(
    path: str | PathLike[str], settings: Mapping[str, object] | None = None, as_json: bool = False
) -> "Case":
    """Read a case and print its warnings, or list its faults and exit with status 2."""
    from capmarket._case.load import load_case

    with exit_on_faults(as_json):
        return load_case(path, settings)
