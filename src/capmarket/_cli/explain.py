"""`capmarket explain`"""

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, get_args

import click
from pydantic import ValidationError

from capmarket._cli._cases import load_or_exit, set_option
from capmarket._cli._progress import progress_bar
from capmarket._explain import answer
from capmarket._play.sandbox import SandboxError
from capmarket._run import run_case
from capmarket_read.explain.models import (
    DEFAULT_LIMIT,
    MAX_LIMIT,
    ExplainError,
    Explanation,
    Failure,
    Question,
    What,
)

_UNANSWERED_STATUS = 1
_CONNECT_SECONDS = 2


def _selector_options(command: Callable[..., None]) -> Callable[..., None]:
    for name, field in reversed(Question.model_fields.items()):
        if name not in ("what", "limit"):
            described = f"{field.description}.".replace("`", "")
            command = click.option(f"--{name}", help=described)(command)
    return command


@click.command(epilog=f"\b\nWHAT is one of:\n{', '.join(get_args(What))}")
@click.argument("arguments", metavar="[CASE] WHAT", nargs=-1)
@_selector_options
@click.option(
    "--limit",
    type=click.IntRange(1, MAX_LIMIT),
    default=DEFAULT_LIMIT,
    metavar="N",
    help=f"The most figures to explain at once ({DEFAULT_LIMIT} by default).",
)
@set_option
@click.option("--url", help="Ask this gateway in place of a case, with $CAPMARKET_KEY.")
@click.option("--market", metavar="ID", help="The live market to ask about.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with the arithmetic as data.")
def explain(
    arguments: tuple[str, ...],
    settings: dict[str, str],
    url: str | None,
    market: str | None,
    as_json: bool,
    **selectors: Any,
) -> None:
    """Say why a figure is what it is: its rule, inputs and arithmetic.

    \b
    capmarket explain my-case price --auction spot --month 2025-07 --zone NYC
    capmarket explain my-case line --entry 2025-07-12

    Exits with 1 if nothing or too much matches, and with 2 if the case cannot be read.
    """
    live = url is not None or market is not None
    if live and (not url or not market or settings or len(arguments) != 1):
        raise click.UsageError("a live market takes WHAT, --url and --market, and no CASE or --set")
    if not live and len(arguments) != 2:
        raise click.UsageError(f"give a CASE, then one of: {', '.join(get_args(What))}")
    question = _question(arguments[-1], selectors)
    try:
        if url and market:
            found = _ask_gateway(url, market, question)
        else:
            found = _ask_case(Path(arguments[0]), settings, question, as_json)
    except ExplainError as error:
        if as_json:
            click.echo(json.dumps({"ok": False, **vars(error)}, indent=2))
        else:
            click.echo(f"Error ({error.reason}): {error}", err=True)
        raise click.exceptions.Exit(_UNANSWERED_STATUS) from error
    if as_json:
        items = [each.model_dump(mode="json") for each in found]
        click.echo(json.dumps({"ok": True, "explanations": items}, indent=2))
    else:
        click.echo("\n\n".join(map(str, found)))


def _question(what: str, selectors: dict[str, Any]) -> Question:
    try:
        return Question.model_validate({"what": what.lower().replace("_", "-"), **selectors})
    except ValidationError as error:
        fault = error.errors()[0]
        hint = "WHAT" if fault["loc"] == ("what",) else f"--{fault['loc'][0]}"
        raise click.BadParameter(fault["msg"], param_hint=hint) from error


def _ask_case(
    folder: Path, settings: dict[str, str], question: Question, as_json: bool
) -> list[Explanation]:
    case = load_or_exit(folder, settings, as_json)
    try:
        with progress_bar("Playing the case") as progress:
            results = run_case(case, progress=progress)
    except SandboxError as error:
        raise click.ClickException(str(error)) from error
    return answer(results, question)


def _ask_gateway(url: str, market: str, question: Question) -> list[Explanation]:
    from capmarket.client import ApiError, Client  # It loads an HTTP client.

    if not (key := os.environ.get("CAPMARKET_KEY")):
        raise click.UsageError("--url needs a key in the variable CAPMARKET_KEY")
    query = {name: str(value) for name, value in question.model_dump(exclude_none=True).items()}
    try:
        with Client(url, key, timeout_seconds=_CONNECT_SECONDS) as client:
            return list(client.market(market).items("explanations", Explanation, **query))
    except ApiError as error:
        for reason in get_args(Failure):
            if reason == error.reason:
                raise ExplainError(reason, error.detail) from error
        raise click.ClickException(error.detail) from error
    except ValueError as error:
        raise click.ClickException(str(error)) from error
