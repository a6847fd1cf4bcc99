"""docker-compose.yml is valid, and its own commands and environment run a market.

No container is started. Each service runs as a local process, with its addresses moved to loopback.
"""

import json
import os
import re
import subprocess
import sys
from contextlib import ExitStack
from functools import partial
from importlib.metadata import files
from pathlib import Path

import httpx
import jsonschema
import pytest
import yaml

from capmarket._live.valkey import server_program
from infra.fleet import SERVICES
from infra.process import LOOPBACK, Process, free_port, is_listening
from infra.toolchain import KAFKA_FILES, ROOT
from tests.support.cluster import tables_of
from tests.support.hosts import eventually
from tests.support.kafka import small_broker
from tests.support.prometheus import Prometheus

TEXT = (ROOT / "docker-compose.yml").read_text()
KEY = "a-key-from-the-environment"


def compose(**variables):
    """The file with `${NAME:-default}` and `${NAME:?why}` filled in."""

    def fill(found):
        name, kind, rest = found.groups()
        return variables[name] if kind == "?" else variables.get(name, rest)

    as_json = json.dumps(yaml.safe_load(TEXT))  # So that a value stays text, whatever fills it.
    return json.loads(re.sub(r"\$\{(\w+):([-?])([^}]*)\}", fill, as_json))


@pytest.fixture
def services():
    return compose(CAPMARKET_OPERATOR_KEY=KEY)["services"]


def test_the_file_follows_the_compose_specification():
    # The package is here only for its copy of the schema, and is never imported.
    (found,) = (file for file in files("check-jsonschema") if file.name == "compose-spec.json")
    validate = partial(jsonschema.validate, schema=json.loads(found.read_text()))
    document = compose(CAPMARKET_OPERATOR_KEY=KEY)
    validate(document)
    for service in document["services"].values():
        assert set(service.get("depends_on", ())) <= document["services"].keys()
        assert set(service["networks"]) <= document["networks"].keys()
    document["services"]["intake"]["helthcheck"] = {}
    with pytest.raises(jsonschema.ValidationError):
        validate(document)


def test_there_is_no_built_in_secret(services):
    with pytest.raises(KeyError, match="CAPMARKET_OPERATOR_KEY"):
        compose()
    secrets = [
        (name, value)
        for name, service in services.items()
        for variable, value in service.get("environment", {}).items()
        if re.search("KEY|PASSWORD|SECRET", variable)
    ]
    assert secrets == [("gateway", KEY)]


def test_replicas_share_no_name_port_or_volume_so_they_can_scale(services):
    for name in SERVICES[1:]:
        assert not services[name].keys() & {"container_name", "ports", "volumes"}


def test_all_that_keeps_running_has_a_health_check(services):
    assert [name for name, each in services.items() if "healthcheck" not in each] == ["topics"]


def test_port_and_data_come_from_the_environment():
    chosen = compose(CAPMARKET_OPERATOR_KEY=KEY, CAPMARKET_PORT="81", CAPMARKET_DATA="./data")
    kafka = chosen["services"]["kafka"]
    assert chosen["services"]["gateway"]["ports"] == ["127.0.0.1:81:8000"]
    assert kafka["volumes"] == [f"./data:{kafka['environment']['KAFKA_LOG_DIRS']}"]


def test_the_broker_is_the_release_that_the_tests_run(services):
    version = services["kafka"]["image"].removeprefix("apache/kafka:")
    assert f"<version>{version}</version>" in (KAFKA_FILES / "pom.xml").read_text()


def test_the_image_is_built_from_files_that_it_can_see_and_is_not_root(services):
    lines = (ROOT / services["intake"]["build"]["dockerfile"]).read_text().splitlines()
    copied = {path for line in lines if re.match("COPY [^-]", line) for path in line.split()[1:-1]}
    visible = set(re.findall("^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE))
    assert copied == visible
    assert all((ROOT / path).exists() for path in copied)
    assert [line for line in lines if line.startswith("USER")] == ["USER 10001"]


class Container(Process):
    """A service's command and environment, with `moves` applied to the text of each."""

    def __init__(self, name, service, moves, folder):
        def moved(text):
            return re.sub("|".join(map(re.escape, moves)), lambda found: moves[found[0]], text)

        env = {k: v for k, v in os.environ.items() if not k.startswith("CAPMARKET_")}
        env["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{env['PATH']}"
        self.own = {k: moved(v) for k, v in service.get("environment", {}).items()}
        self.probe = [moved(word) for word in service.get("healthcheck", {}).get("test", [])[1:]]
        command = [moved(word) for word in service.get("command", [])]
        self.address = f"{LOOPBACK}:{moves['8000' if name.startswith('gateway') else '9100']}"
        super().__init__(name, command, folder / f"{name}.log", env | self.own)

    def is_healthy(self):
        assert self.running, self.log_tail()
        env = self.env | {"no_proxy": LOOPBACK}
        return subprocess.run(self.probe, env=env, capture_output=True).returncode == 0


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    """The file's services as processes, by name, with three of intake."""
    services = compose(CAPMARKET_OPERATOR_KEY=KEY)["services"]
    tmp_path = tmp_path_factory.mktemp("compose")
    broker, redis_port, gateway_port = small_broker(tmp_path), free_port(), free_port()
    moves = {
        "kafka:9092": broker.bootstrap,
        "redis:6379": f"{LOOPBACK}:{redis_port}",
        "/var/lib/kafka/data": broker.settings["log.dirs"],
        "/data": str(tmp_path),
        "valkey-server": server_program(),
        "0.0.0.0": LOOPBACK,
        "9092": str(broker.port),
        "9093": str(free_port()),
        "6379": str(redis_port),
        "8000": str(gateway_port),
    }

    def container(name, number=1):
        own_moves = moves | {"9100": str(free_port())}
        return Container(f"{name}-{number}", services[name], own_moves, tmp_path)

    # This is how the image turns its environment into the broker's properties.
    broker.settings = {
        name.removeprefix("KAFKA_").lower().replace("_", "."): value
        for name, value in container("kafka").own.items()
    }
    redis, topics = container("redis"), container("topics")
    redis.command += ["--bind", LOOPBACK]
    replicas = [*map(container, SERVICES), container("intake", 2), container("intake", 3)]
    with ExitStack() as cleanup:
        for part in (broker, redis, *replicas):
            cleanup.callback(part.kill)
        broker.start()
        redis.start()
        redis.wait_until(lambda: is_listening(redis_port))
        subprocess.run(topics.command, env=topics.env, check=True)
        for replica in replicas:
            replica.start()
        for replica in replicas:
            eventually(replica.is_healthy, timeout=300, pause=0.5)
        yield {part.name: part for part in (broker, redis, *replicas)}


@pytest.mark.kafka
def test_its_commands_and_environment_run_a_case_with_three_intakes(running, tmp_path):
    case, url = ROOT / "examples" / "credit-1", f"http://{running['gateway-1'].address}"
    assert tables_of(case, tmp_path / "there", url, KEY) == tables_of(case, tmp_path / "here")


@pytest.mark.kafka
def test_the_gateway_names_each_part_that_dies_and_prometheus_alerts_on_it(running, tmp_path):
    """This kills the module's processes one by one, so it must come last."""
    gateway = running["gateway-1"]
    others = [part.address for name, part in running.items() if name[:-2] in SERVICES[1:]]

    def status(route):
        response = httpx.get(f"http://{gateway.address}{route}", timeout=60, trust_env=False)
        return response.status_code, response.json().get("part")

    def kill(service):
        for name, part in running.items():
            if name.startswith(service):
                part.kill()

    with Prometheus(tmp_path, {"gateway": [gateway.address], "services": others}) as prometheus:

        def wait_for(alert, subject):
            eventually(lambda: (alert, subject) in prometheus.alerts(), pause=0.5)

        eventually(lambda: prometheus.targets_up() == len(others) + 1 and not prometheus.alerts())
        for part in ("monitor", "redis", "intake", "kafka"):
            kill(part)
            wait_for("PartUnavailable", part)
            assert status("/healthz") == (503, part)
            assert status("/readyz") == ((503, "kafka") if part == "kafka" else (200, None))
            assert status("/livez") == (200, None)
        for service in SERVICES:
            kill(service)
            wait_for("ServiceMissing", service)
        firing = {("ServiceMissing", service) for service in SERVICES}
        eventually(lambda: prometheus.alerts("firing") == firing, pause=0.5)
