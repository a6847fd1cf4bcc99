"""Every service works with a broker that wants TLS and a password, and compresses its topics."""

import subprocess
from dataclasses import replace

import pytest

from capmarket_core.runtime.kafka.admin import create_topics
from capmarket_core.runtime.kafka.settings import KafkaSettings
from capmarket_core.runtime.kafka.topics import Topics
from capmarket_core.runtime.ports import Unavailable
from infra.process import LOOPBACK, free_port
from infra.toolchain import ROOT
from tests.support.cluster import running_cluster, tables_of
from tests.support.kafka import set_topic, small_broker

pytestmark = pytest.mark.kafka

PASSWORD = "only-for-this-test"


@pytest.fixture(scope="module")
def kafka(tmp_path_factory):
    """Settings for a listener that takes nothing but a password over TLS."""
    folder, address = tmp_path_factory.mktemp("tls"), f"{LOOPBACK}:{free_port()}"
    store, certificate = str(folder / "broker.p12"), str(folder / "broker.pem")
    keytool = ["keytool", "-keystore", store, "-storepass", PASSWORD, "-alias", "broker"]
    identity = ["-keyalg", "RSA", "-dname", "CN=broker", "-ext", f"SAN=IP:{LOOPBACK}"]
    subprocess.run([*keytool, "-genkeypair", *identity], check=True)
    subprocess.run([*keytool, "-exportcert", "-rfc", "-file", certificate], check=True)
    login = "org.apache.kafka.common.security.plain.PlainLoginModule"
    protocols = "PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SASL_SSL:SASL_SSL"
    broker = small_broker(folder)
    broker.settings |= {
        "listeners": f"{broker.settings['listeners']},SASL_SSL://{address}",
        "listener.security.protocol.map": protocols,
        "compression.type": "zstd",
        "sasl.enabled.mechanisms": "PLAIN",
        "listener.name.sasl_ssl.plain.sasl.jaas.config": f'{login} required user_me="{PASSWORD}";',
        "ssl.keystore.type": "PKCS12",
        "ssl.keystore.location": store,
        "ssl.keystore.password": PASSWORD,
    }
    try:
        broker.start()
        yield KafkaSettings.from_env(
            {
                "CAPMARKET_KAFKA_BOOTSTRAP": f"SASL_SSL://{address}",
                "CAPMARKET_KAFKA_SECURITY_PROTOCOL": "SASL_SSL",
                "CAPMARKET_KAFKA_SSL_CA_LOCATION": certificate,
                "CAPMARKET_KAFKA_SASL_MECHANISM": "PLAIN",
                "CAPMARKET_KAFKA_SASL_USERNAME": "me",
                "CAPMARKET_KAFKA_SASL_PASSWORD": PASSWORD,
            }
        )
    finally:
        broker.kill()


def test_a_case_runs_over_tls_sasl_and_every_codec_and_no_log_shows_the_password(kafka, tmp_path):
    create_topics(kafka, partitions=2)
    for service, codec in {"intake": "lz4", "credit": "snappy", "imports": "gzip"}.items():
        set_topic(kafka, Topics(kafka.prefix).journal(service), "compression.type", codec)
    case = ROOT / "examples" / "credit-1"
    with running_cluster(tmp_path, kafka=kafka, replicas={}) as cluster:
        there = tables_of(case, tmp_path / "there", cluster.url, cluster.operator_key)
    assert there == tables_of(case, tmp_path / "here")
    assert [p.name for p in cluster.processes.values() if PASSWORD in p.log.read_text()] == []


def test_a_wrong_password_is_reported_as_such(kafka):
    wrong = replace(kafka, security={**kafka.security, "sasl.password": "mistyped"})
    with pytest.raises(Unavailable, match="Authentication failed"):
        create_topics(wrong)
