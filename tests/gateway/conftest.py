from contextlib import ExitStack

import pytest

from tests.gateway.market import Api
from tests.support.serve import Server


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    """One for all the tests that leave it running. Each opens a market of its own."""
    with Server(tmp_path_factory.mktemp("serve")) as running:
        yield running
    assert '"level": "error"' not in running.log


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
