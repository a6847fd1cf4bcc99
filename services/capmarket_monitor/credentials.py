"""Kafka's TLS and SASL settings, from librdkafka's names into Faust's terms."""

import ssl
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path

from faust.auth import Credentials, GSSAPICredentials, SASLCredentials, SSLCredentials

from capmarket_core.runtime.kafka.settings import SettingsError

_PASSWORD_MECHANISMS = ("PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512")
_UNDERSTOOD = {
    "security.protocol",
    "ssl.ca.location",
    "ssl.ca.pem",
    "ssl.certificate.location",
    "ssl.key.location",
    "ssl.key.password",
    "ssl.cipher.suites",
    "ssl.endpoint.identification.algorithm",
    "enable.ssl.certificate.verification",
    "sasl.mechanism",
    "sasl.mechanisms",
    "sasl.username",
    "sasl.password",
    "sasl.kerberos.service.name",
}


def credentials(security: Mapping[str, str]) -> Credentials | None:
    """The monitor's credentials. A setting that its client cannot honour is an error."""
    if unknown := sorted(security.keys() - _UNDERSTOOD):
        names = ", ".join(f"CAPMARKET_KAFKA_{name.upper().replace('.', '_')}" for name in unknown)
        raise SettingsError(f"the monitor's Kafka client does not support {names}")
    protocol = security.get("security.protocol", "plaintext").upper()
    context = _tls(security) if protocol.endswith("SSL") else None
    if not protocol.startswith("SASL"):
        return None if context is None else SSLCredentials(context)
    known = ", ".join(_PASSWORD_MECHANISMS)
    mechanism = security.get("sasl.mechanism", security.get("sasl.mechanisms", "GSSAPI")).upper()
    if mechanism == "GSSAPI":
        if find_spec("gssapi") is None:
            raise SettingsError(
                "Kerberos (GSSAPI) is not supported as installed. "
                f"Set CAPMARKET_KAFKA_SASL_MECHANISM to one of {known}"
            )
        service = security.get("sasl.kerberos.service.name", "kafka")
        return GSSAPICredentials(kerberos_service_name=service, ssl_context=context)
    if mechanism not in _PASSWORD_MECHANISMS:
        raise SettingsError(f"the monitor signs in by {known}, and not by {mechanism}")
    return SASLCredentials(
        username=security.get("sasl.username"),
        password=security.get("sasl.password"),
        ssl_context=context,
        mechanism=mechanism,
    )


def _tls(security: Mapping[str, str]) -> ssl.SSLContext:
    authority = security.get("ssl.ca.location")
    is_folder = authority is not None and Path(authority).is_dir()
    try:
        context = ssl.create_default_context(
            cafile=None if is_folder else authority,
            capath=authority if is_folder else None,
            cadata=security.get("ssl.ca.pem"),
        )
        if certificate := security.get("ssl.certificate.location"):
            key, password = security.get("ssl.key.location"), security.get("ssl.key.password", "")
            context.load_cert_chain(certificate, key, password)
        if ciphers := security.get("ssl.cipher.suites"):
            context.set_ciphers(ciphers)
    except OSError as error:
        raise SettingsError(f"cannot use the CAPMARKET_KAFKA_SSL settings: {error}") from error
    verifies = security.get("enable.ssl.certificate.verification", "true").lower() != "false"
    if not verifies or security.get("ssl.endpoint.identification.algorithm", "").lower() == "none":
        context.check_hostname = False
    if not verifies:
        context.verify_mode = ssl.CERT_NONE
    return context
