from contextlib import ExitStack

import pytest

from tests.console.market import Sandbox
from tests.console.tab import Tab
from tests.support.browser import browser
from tests.support.serve import Server


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("console")) as running:
        yield running


@pytest.fixture(scope="module")
def chromium():
    with browser() as running:
        yield running


@pytest.fixture
def client(server):
    with server.client() as connected:
        yield connected


@pytest.fixture
def market(client):
    return Sandbox(client)


@pytest.fixture
def new_tab(chromium):
    with ExitStack() as stack:

        def opened(url):
            tab = Tab(chromium, url)
            stack.callback(tab.close)
            return tab

        yield opened


@pytest.fixture
def tab_of(server, new_tab):
    """A tab signed in to a market as the operator, a monitor or a named participant."""
    return lambda market, who: new_tab(server.url).sign_in(
        f"{server.url}/#key={market.key(who).secret}&market={market.id}"
    )
