"""Which Kafka to use, and how to sign in to it."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

_ENV = "CAPMARKET_KAFKA_"
_PASSED_THROUGH = ("SECURITY_PROTOCOL", "SSL_", "SASL_", "ENABLE_SSL_")
_PREFIX = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}")


class SettingsError(Exception):
    """A setting is missing or malformed. The message names its variable."""


@dataclass(frozen=True)
class KafkaSettings:
    """`prefix` starts the name of every topic, group and transaction of one deployment.

    `security` holds TLS and SASL properties by librdkafka's names, such as `sasl.username`.
    A replica that is silent for `session_timeout_ms` loses its partitions.
    """

    bootstrap: str
    prefix: str = "capmarket"
    security: Mapping[str, str] = field(default_factory=dict, repr=False)
    session_timeout_ms: int = 6_000
    transaction_timeout_ms: int = 10_000

    @classmethod
    def from_env(cls, env: Mapping[str, str] = os.environ) -> "KafkaSettings":
        """`CAPMARKET_KAFKA_SSL_CA_LOCATION` becomes `ssl.ca.location`, and so on."""
        given = {k.removeprefix(_ENV): v for k, v in env.items() if k.startswith(_ENV) and v}
        if "BOOTSTRAP" not in given:
            raise SettingsError(f"set {_ENV}BOOTSTRAP to Kafka's address, such as localhost:9092")
        prefix = given.get("PREFIX", cls.prefix)
        if not _PREFIX.fullmatch(prefix):
            raise SettingsError(f"{_ENV}PREFIX takes up to 64 letters, digits, - and _: {prefix!r}")
        return cls(
            bootstrap=given["BOOTSTRAP"],
            prefix=prefix,
            security={
                name.lower().replace("_", "."): value
                for name, value in given.items()
                if name.startswith(_PASSED_THROUGH)
            },
            session_timeout_ms=_millis(given, "SESSION_TIMEOUT_MS", cls.session_timeout_ms),
            transaction_timeout_ms=_millis(
                given, "TRANSACTION_TIMEOUT_MS", cls.transaction_timeout_ms
            ),
        )

    def client(self) -> dict[str, str]:
        """What every confluent-kafka client needs to connect."""
        return {"bootstrap.servers": self.bootstrap, **self.security}


def _millis(given: Mapping[str, str], name: str, default: int) -> int:
    text = given.get(name, str(default))
    if not (text.isdecimal() and 1_000 <= int(text) <= 900_000):
        raise SettingsError(f"{_ENV}{name} must be a whole number from 1000 to 900000: {text!r}")
    return int(text)
