from contextlib import ExitStack

import pytest
from click.testing import CliRunner

from capmarket._cli import main
from tests.gateway.applying import Operator
from tests.gateway.market import Api
from tests.support.serve import Server


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    """One for all the tests that leave it running. Each opens a market of its own."""
    with Server(tmp_path_factory.mktemp("serve")) as running:
        yield running
    assert '"level": "error"' not in running.log


@pytest.fixture(scope="package")
def strict(tmp_path_factory):
    """A server with low limits."""
    limits = {"ROWS": 20, "REQUESTS_PER_SECOND": 5, "OPEN_EVENT_STREAMS": 1}
    limits |= {"BODY_IDLE_SECONDS": 1, "HEADER_SECONDS": 1}
    environment = {f"CAPMARKET_MAX_{name}": str(value) for name, value in limits.items()}
    with Server(tmp_path_factory.mktemp("strict"), environment=environment) as running:
        yield running


@pytest.fixture
def api(server):
    with server.http() as http:
        yield Api.opened(http)


@pytest.fixture
def api_of(server, api):
    """The same market with a new key of a participant's."""
    with ExitStack() as stack:
        yield lambda name: Api(
            stack.enter_context(server.http(api.issue("participant", name)["secret"])), api.id
        )


@pytest.fixture
def capmarket(server):
    """Runs the command against the server, with the operator's key unless given another."""

    def run(*arguments, key=server.operator_key, input=None):
        environment = {"CAPMARKET_URL": server.url, "CAPMARKET_KEY": key}
        words = list(map(str, arguments))
        return CliRunner().invoke(main, words, input, environment, catch_exceptions=False)

    return run


@pytest.fixture
def operator(server, capmarket, tmp_path):
    with server.http() as http:
        yield Operator(tmp_path, http, capmarket)
