"""Which Valkey program is started."""

import shlex

import pytest
import redis

from capmarket._live.valkey import Valkey, ValkeyError, server_program


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Empties PATH, and gives a function that puts a script there as `valkey-server`."""
    monkeypatch.setenv("PATH", str(tmp_path))

    def script(text):
        program = tmp_path / "valkey-server"
        program.write_text(f"#!/bin/sh\n{text}\n")
        program.chmod(0o755)
        return program

    return script


def settings_of(server):
    with redis.Redis.from_url(server.url) as client:
        return client.config_get("bind", "databases")


def test_the_bundled_server_is_started_where_none_is_installed(install):
    with Valkey() as server:
        assert settings_of(server) == {"bind": "127.0.0.1", "databases": "16"}


def test_an_installed_server_comes_first(install):
    install(f'exec {shlex.quote(server_program())} "$@" --databases 3')
    with Valkey() as server:
        assert settings_of(server) == {"bind": "127.0.0.1", "databases": "3"}


def test_a_server_that_does_not_start_is_named(install):
    program = install("/bin/cat > /dev/null; exit 1")
    with pytest.raises(ValkeyError, match="did not start") as raised:
        Valkey().start()
    assert str(program) in str(raised.value)


def test_with_a_folder_it_keeps_its_data_and_throws_a_damaged_copy_away(tmp_path):
    with Valkey(folder=tmp_path) as server, redis.Redis.from_url(server.url) as client:
        client.set("view", "kept")
    with Valkey(folder=tmp_path) as server, redis.Redis.from_url(server.url) as client:
        assert client.get("view") == b"kept"
    dump = tmp_path / "dump.rdb"
    dump.write_bytes(dump.read_bytes()[:-12])
    with Valkey(folder=tmp_path) as server, redis.Redis.from_url(server.url) as client:
        assert client.dbsize() == 0
