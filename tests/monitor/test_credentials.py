import ssl

import pytest
from faust.transport.drivers.aiokafka import credentials_to_aiokafka_auth

from capmarket_core.runtime.kafka.settings import SettingsError
from capmarket_monitor.credentials import credentials


def client_settings(security):
    return credentials_to_aiokafka_auth(credentials(security))


@pytest.mark.parametrize("mechanism", ["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"])
def test_a_password_over_tls_reaches_the_client_with_verification_on(mechanism):
    given = {"sasl.mechanism": mechanism, "sasl.username": "u", "sasl.password": "p"}
    client = client_settings({"security.protocol": "sasl_ssl", **given})
    context = client.pop("ssl_context")
    assert (context.verify_mode, context.check_hostname) == (ssl.CERT_REQUIRED, True)
    assert client == {
        "security_protocol": "SASL_SSL",
        "sasl_mechanism": mechanism,
        "sasl_plain_username": "u",
        "sasl_plain_password": "p",
    }


@pytest.mark.parametrize(
    ("security", "protocol"), [({}, "PLAINTEXT"), ({"security.protocol": "ssl"}, "SSL")]
)
def test_the_protocol_is_the_one_asked_for(security, protocol):
    assert client_settings(security)["security_protocol"] == protocol


@pytest.mark.parametrize(
    ("security", "named"),
    [
        ({"ssl.keystore.location": "a.p12"}, "CAPMARKET_KAFKA_SSL_KEYSTORE_LOCATION"),
        ({"security.protocol": "sasl_ssl", "sasl.mechanism": "OAUTHBEARER"}, "OAUTHBEARER"),
        ({"security.protocol": "sasl_ssl"}, "Kerberos .* is not supported as installed"),
        ({"security.protocol": "ssl", "ssl.ca.location": "missing.pem"}, "CAPMARKET_KAFKA_SSL"),
    ],
)
def test_a_setting_that_cannot_be_honoured_is_named(security, named):
    with pytest.raises(SettingsError, match=named):
        credentials(security)
