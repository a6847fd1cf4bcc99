"""`capmarket serve`."""

from contextlib import nullcontext
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

import click


@click.command(context_settings={"show_default": True})
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8000,
    envvar="CAPMARKET_PORT",
    show_envvar=True,
    help="The port to listen on; 0 takes any that is free.",
)
@click.option(
    "--host",
    default="127.0.0.1",
    envvar="CAPMARKET_HOST",
    show_envvar=True,
    help="The address to listen on. Beyond loopback, put a TLS proxy in front.",
)
@click.option(
    "--data",
    type=click.Path(file_okay=False, path_type=Path),
    default="capmarket-data",
    envvar="CAPMARKET_DATA",
    show_envvar=True,
    help="The folder for the journal, the API keys and the views.",
)
@click.option(
    "--operator-key",
    envvar="CAPMARKET_OPERATOR_KEY",
    show_envvar=True,
    help="An operator's API key. With none, a first start makes one and prints it.",
)
@click.option(
    "--redis-url",
    envvar="CAPMARKET_REDIS_URL",
    show_envvar=True,
    help="A Redis server to use instead of the bundled one. No other market may share it.",
)
@click.option(
    "--log-level",
    type=click.Choice(["debug", "info", "warning", "error"], case_sensitive=False),
    default="info",
    envvar="CAPMARKET_LOG_LEVEL",
    show_envvar=True,
    help="Logs go to standard error as JSON. At debug they include every request.",
)
@click.option(
    "--demo",
    is_flag=True,
    help="Serve the New York example with simulated participants, to watch in the console. "
    "It runs in a temporary folder, and never opens the data folder.",
)
def serve(
    port: int,
    host: str,
    data: Path,
    operator_key: str | None,
    redis_url: str | None,
    log_level: str,
    demo: bool,
) -> None:
    """Run the live market in one process, until Ctrl-C.

    Its state is kept in the data folder, and survives a restart or a crash.
    """
    if not all(map(find_spec, ("fastapi", "prometheus_client", "redis", "uvicorn"))):
        raise click.ClickException(
            "this needs the server extra. In capmarket's folder, run: pip install '.[server]'"
        )
    from capmarket._live import serve as live
    from capmarket._live.gateway import GatewayError
    from capmarket._live.valkey import ValkeyError
    from capmarket_core.runtime.store import StoreError
    from capmarket_core.runtime.stream import BrokenJournal
    from capmarket_core.runtime.telemetry import configure_logging

    if redis_url and not redis_url.startswith(("redis://", "rediss://", "unix://")):
        raise click.BadParameter(
            "it must start redis://, rediss:// or unix://", None, None, "--redis-url"
        )
    configure_logging("serve", log_level)
    key = (operator_key or "").strip()
    try:
        # The demo prints an operator's key, and a journal never forgets: keep both from real data.
        with TemporaryDirectory(prefix="capmarket-demo-") if demo else nullcontext(data) as at:
            live.serve(Path(at), host, port, key, redis_url, click.echo, demo)
    except (GatewayError, ValkeyError, StoreError, BrokenJournal, OSError) as error:
        raise click.ClickException(str(error)) from error
