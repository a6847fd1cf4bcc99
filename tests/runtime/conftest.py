import pytest

from tests.runtime.live import Live


@pytest.fixture
def live(tmp_path):
    live = Live(tmp_path / "journal.sqlite")
    yield live
    live.runtime.store.close()
